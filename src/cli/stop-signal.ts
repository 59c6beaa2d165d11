/** Resolves when the process is asked to stop. Call it before starting, so that no signal is missed. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    // The handlers stay: under npm, one Ctrl-C arrives twice, and the second must not cut the drain short.
    for (const signal of ["SIGINT", "SIGTERM"]) {
      process.on(signal, () => {
        resolve();
      });
    }
  });
}
