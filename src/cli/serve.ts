import { startGateway } from "../app.js";
import { parseConfig } from "../config/config.js";
import { runService } from "./run-service.js";

/** `tokenkeep serve` */
export function serve(): Promise<void> {
  return runService(parseConfig, async (config, surroundings) => {
    const gateway = await startGateway(config, surroundings);
    surroundings.logger.info({ url: gateway.url, proxyUrl: gateway.proxyUrl }, "Listening.");
    return gateway;
  });
}
