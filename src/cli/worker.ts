import { openCore } from "../app.js";
import { systemClock } from "../clock.js";
import { parseConfig } from "../config/config.js";
import { readEnvironment } from "../config/environment.js";
import { startWorker } from "../jobs/worker.js";
import { createLogger } from "../telemetry/logger.js";
import { stopSignal } from "./stop-signal.js";

/** `tokenkeep worker` */
export async function work(): Promise<void> {
  const config = parseConfig(readEnvironment());
  const logger = createLogger(config.logLevel);
  const stopped = stopSignal();
  const core = await openCore(config, { clock: systemClock, logger });
  try {
    const worker = await startWorker(config, core.deps);
    logger.info("Working.");
    await stopped;
    logger.info("Stopping.");
    await worker.close();
  } finally {
    await core.close();
  }
}
