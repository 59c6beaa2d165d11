import { readEnvironment, readEnvText } from "../config/environment.js";
import { findMistakes } from "../config/mistakes.js";
import { createLogger } from "../telemetry/logger.js";

/** All that these print is a JSON log. */
const LOGGING_COMMANDS = ["serve", "worker"];

/** Runs before each command, since a misspelt name may be why the command then fails. */
export function warnOfMistakes(command: string): void {
  // It has these in its report.
  if (command === "doctor") return;
  const mistakes = findMistakes(
    readEnvironment(command === "generate" ? [] : undefined),
    readEnvText(),
  );
  const logger = LOGGING_COMMANDS.includes(command)
    ? createLogger("warn", process.stdout)
    : undefined;
  for (const mistake of mistakes) {
    if (logger) logger.warn(mistake);
    else console.error(`Warning: ${mistake}`);
  }
}
