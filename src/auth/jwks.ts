import { createLocalJWKSet, errors, type JWTVerifyGetKey } from "jose";
import { z } from "zod";
import { type Clock, HOUR, MINUTE, SECOND } from "../clock.js";
import type { Logger } from "../telemetry/logger.js";
import { AccessError } from "./caller.js";

const FRESH_FOR = 10 * MINUTE;

/** How long known keys outlast an outage of the sign-in system. */
const USABLE_FOR = HOUR;

/** Made-up key ids must not turn into a flood of requests to the sign-in system. */
const COOLDOWN = 10 * SECOND;

const keySet = z.object({ keys: z.array(z.looseObject({ kty: z.string() })) });

/** Downloads a JWKS, following no redirect. */
export async function fetchJwks(url: URL): Promise<z.infer<typeof keySet>> {
  const response = await fetch(url, { redirect: "error", signal: AbortSignal.timeout(5 * SECOND) });
  if (!response.ok) throw new Error(`The JWKS URL answered with HTTP ${response.status}.`);
  const parsed = keySet.safeParse(await response.json().catch(() => undefined));
  if (!parsed.success) throw new Error("The JWKS URL did not answer with a key set.");
  return parsed.data;
}

/**
 * The sign-in system's public keys. jose's own remote set is not used because it turns everyone
 * away the moment that a refresh fails.
 */
export class RemoteKeys {
  #keys: JWTVerifyGetKey | undefined;
  #fetchedAt = -Infinity;
  #triedAt = -Infinity;
  #download: Promise<void> = Promise.resolve();

  constructor(
    private readonly url: URL,
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {}

  readonly getKey: JWTVerifyGetKey = async (header, token) => {
    if (this.#age() > FRESH_FOR) await this.#refresh();
    try {
      return await this.#usableKeys()(header, token);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error;
      await this.#refresh();
      // With the download failing, an unknown key may be a new one rather than a forged one.
      if (this.#fetchedAt < this.#triedAt) throw keysUnavailable();
      return this.#usableKeys()(header, token);
    }
  };

  #usableKeys(): JWTVerifyGetKey {
    if (!this.#keys || this.#age() > USABLE_FOR) throw keysUnavailable();
    return this.#keys;
  }

  #age(): number {
    return this.clock().getTime() - this.#fetchedAt;
  }

  #refresh(): Promise<void> {
    const now = this.clock().getTime();
    if (now - this.#triedAt < COOLDOWN) return this.#download;
    this.#triedAt = now;
    this.#download = fetchJwks(this.url).then(
      (jwks) => {
        this.#keys = createLocalJWKSet(jwks);
        this.#fetchedAt = now;
      },
      (error: unknown) => {
        this.logger.warn({ error }, "The JWKS could not be fetched.");
      },
    );
    return this.#download;
  }
}

function keysUnavailable(): AccessError {
  return new AccessError(
    "SERVICE_UNAVAILABLE",
    "The sign-in system's keys cannot be fetched, so the JWT cannot be checked. Try again shortly.",
  );
}
