import type { Surroundings } from "../app.js";
import { SECOND, systemClock } from "../clock.js";
import type { CoreConfig } from "../config/config.js";
import { type Environment, readEnvironment } from "../config/environment.js";
import { parseTracingConfig } from "../config/tracing.js";
import { isSdkRunning, isWatchedOtherwise } from "../telemetry/hiding.js";
import { createLogger } from "../telemetry/logger.js";
import { turnSpansOn } from "../telemetry/spans.js";
import { keepHeapSmall } from "./heap.js";
import { stopSignal } from "./stop-signal.js";

const LAST_SPANS_WITHIN = 3 * SECOND;

const WATCHED =
  "An agent in this process watches outgoing calls, whose addresses hold the app secret and tokens, and Tokenkeep cannot hide them from it. Turn it off, or have it drop addresses.";

/** Runs a gateway or a worker, with its log and its traces, until the process is told to stop. */
export async function runService<Config extends CoreConfig>(
  parse: (environment: Environment) => Config,
  start: (config: Config, surroundings: Surroundings) => Promise<{ close: () => Promise<void> }>,
): Promise<void> {
  keepHeapSmall();
  const environment = readEnvironment();
  const config = parse(environment);
  const stopped = stopSignal();
  const isWatched = isWatchedOtherwise();
  const stopTracing = await startTracing(environment, (error) => {
    logger.warn({ error }, "Traces could not be sent.");
  });
  const logger = createLogger(config.logLevel);
  if (isWatched) logger.warn(WATCHED);
  const service = await start(config, { clock: systemClock, logger });

  await stopped;
  logger.info("Stopping.");
  await service.close();
  if (!isSdkRunning()) return;
  // An exporter, ours or an agent's, cannot be cut short, and would outlast the time that Kubernetes gives a pod to stop.
  setTimeout(() => {
    logger.warn("Telemetry could not be sent in time, so the last of it may be lost.");
    process.exit();
  }, LAST_SPANS_WITHIN).unref();
  await stopTracing?.();
}

/** An agent's SDK takes our spans too, and a process can have only one. */
async function startTracing(
  environment: Environment,
  onError: (error: unknown) => void,
): Promise<(() => Promise<void>) | undefined> {
  const settings = isSdkRunning() ? undefined : parseTracingConfig(environment);
  Object.assign(process.env, settings);
  const stop = settings && (await import("../telemetry/sdk.js")).startSdk(onError);
  if (isSdkRunning()) turnSpansOn();
  return stop;
}
