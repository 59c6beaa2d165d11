/** `SOAK=20` makes the randomised tests twenty times as long. */
export const SOAK = Math.max(1, Math.ceil(Number(process.env.SOAK) || 1));

/** Options for a test whose length grows with `SOAK`. */
export const SOAKING = { timeout: 90_000 * SOAK };

export const SEED = 20_261_221;
