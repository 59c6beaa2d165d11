/** A fault that the operator can fix. Its message says how, and is printed without a stack. */
export class OperatorError extends Error {
  override readonly name = "OperatorError";
}
