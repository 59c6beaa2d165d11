import { OperatorError } from "../../config/operator-error.js";
import { MetaError } from "../../meta-error.js";
import { type ImportSummary, position } from "./report.js";
import type { Place } from "./row.js";

export interface Run {
  pages: boolean;
  dryRun: boolean;
  report: ImportSummary;
  /** Aborted, from outside or by a row, with the error that ends the run. */
  stop: AbortController;
}

/** Does a line's work, and reports its failure. A fault that every line would meet is thrown instead. */
export async function reporting(
  { report }: Run,
  place: Place,
  work: () => Promise<void>,
  context = "",
): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof MetaError)) throw error;
    if (error.code === "APP_MISCONFIGURED" && !error.details.concernsOnePerson) {
      throw new OperatorError(`Stopped at line ${position(place)}. ${error.message}`);
    }
    report.fail(place, `${context}${error.code}: ${error.message}`);
  }
}
