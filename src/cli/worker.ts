import { startLoneWorker } from "../app.js";
import { parseWorkerConfig } from "../config/config.js";
import { runService } from "./run-service.js";

/** `tokenkeep worker` */
export function work(): Promise<void> {
  return runService(parseWorkerConfig, async (config, surroundings) => {
    const worker = await startLoneWorker(config, surroundings);
    surroundings.logger.info({ url: worker.url }, "Working.");
    return worker;
  });
}
