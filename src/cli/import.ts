import { createReadStream } from "node:fs";
import { addAbortSignal } from "node:stream";
import { openCore } from "../app.js";
import { parseCoreConfig } from "../config/config.js";
import { OperatorError } from "../config/operator-error.js";
import { errorCode } from "../system-error.js";
import { createLogger } from "../telemetry/logger.js";
import { OPERATOR } from "../tokens/origin.js";
import { commandContext } from "./beside-dev.js";
import { keepHeapSmall } from "./heap.js";
import type { ColumnFlags } from "./import/columns.js";
import { importRows } from "./import/import-rows.js";
import { readRows } from "./import/read-rows.js";
import { ImportSummary } from "./import/report.js";
import { stopSignal } from "./stop-signal.js";

export interface ImportFlags extends ColumnFlags {
  pages?: boolean;
  dryRun?: boolean;
  encoding?: string;
}

/** `tokenkeep import` */
export async function importFile(file: string, flags: ImportFlags): Promise<void> {
  keepHeapSmall();
  const { pages = false, dryRun = false, ...reading } = flags;
  const { environment, clock } = await commandContext();
  const config = parseCoreConfig(environment);
  const stop = new AbortController();
  void stopSignal().then(() => {
    stop.abort(new OperatorError("Stopped. Run the same command again to finish."));
  });

  const logger = createLogger(config.logLevel, process.stderr);
  const core = await openCore(config, { clock, logger });
  const deps = { ...core.deps, graph: core.deps.graph.inBackground(), origin: OPERATOR };
  const report = new ImportSummary(process.stderr, dryRun);
  try {
    const rows = readRows(readBytes(file, stop.signal), { ...reading, warn: report.say });
    await importRows(deps, rows, { pages, dryRun, report, stop });
    if (report.hasFailures) process.exitCode = 1;
  } finally {
    report.close();
    await core.close();
  }
}

async function* readBytes(file: string, signal: AbortSignal): AsyncGenerator<Buffer> {
  const stream = file === "-" ? process.stdin : createReadStream(file);
  try {
    yield* addAbortSignal(signal, stream);
  } catch (error) {
    const code = errorCode(error) ?? "unknown";
    // The name is left out: it is whatever was typed, which may be a token.
    throw new OperatorError(`The file cannot be read (${code}).`);
  }
}
