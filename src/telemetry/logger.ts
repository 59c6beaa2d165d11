import { type DestinationStream, type Logger, pino } from "pino";
import { errorCode } from "../system-error.js";
import { redact } from "./redact.js";
import { areSpansOn, traceFields } from "./spans.js";

export type { Logger };

/** A JSON logger. Errors go under the key `error`, which keeps what they carry out of the log. */
export function createLogger(
  level: string,
  destination: DestinationStream = batchedStdout(),
): Logger {
  return pino(
    {
      level,
      timestamp: isoTime(),
      formatters: { level: (label) => ({ level: label }) },
      serializers: { error: describeError },
      mixin: areSpansOn() ? traceFields : undefined,
    },
    destination,
  );
}

/** pino's own format for the time, made once for all the lines of a millisecond. */
function isoTime(): () => string {
  let [madeAt, text] = [0, ""];
  return () => {
    const now = Date.now();
    if (now !== madeAt) [madeAt, text] = [now, pino.stdTimeFunctions.isoTime()];
    return text;
  };
}

/** Standard output, written once for each turn of the event loop rather than once for each line. */
function batchedStdout(): DestinationStream {
  const stdout = pino.destination({ sync: true });
  let pending = "";
  const flush = (): void => {
    if (pending) stdout.write(pending);
    pending = "";
  };
  process.once("exit", flush);
  return {
    write(line) {
      if (!pending) setImmediate(flush);
      pending += line;
    },
  };
}

/** An error's kind, redacted message and frames, without the request or row attached to it. */
export function describeError(error: unknown): { type: string; message: string; at?: string[] } {
  if (!(error instanceof Error)) return { type: typeof error, message: "Not an Error." };
  // A failed connection to a host with several addresses has a code but no message.
  const message = error.message || (errorCode(error) ?? "");
  const at = error.stack?.split("\n").filter((line) => line.startsWith("    at "));
  return { type: error.name, message: redact(message), at: at?.map((line) => line.slice(7)) };
}
