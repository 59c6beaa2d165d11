/** A fault that the operator can fix. Its message says how, and is printed without a stack. */
export class OperatorError extends Error {
  override readonly name = "OperatorError";
}

/** One error for all the faults in the settings. */
export function settingsError(faults: string[]): OperatorError {
  return new OperatorError(["These settings need attention:", ...faults].join("\n  - "));
}
