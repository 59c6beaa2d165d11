import type { ResultOf } from "gql.tada";
import { failureOf, leavesOutcomeUnknown } from "./failure";
import { graphql } from "./graphql";

export const REFUSAL = graphql(`
  fragment Refusal on MetaError {
    message
    requestId
    retryAt
    graphCode
    traceId
  }
`);
export type Refusal = ResultOf<typeof REFUSAL>;

/** A mutation that was refused, or of which nobody can say whether it ran. */
export type Mishap = { type: "failed" | "unknown"; message: string } & Partial<Refusal>;

export function refused(refusal: Refusal): Mishap {
  return { type: "failed", ...refusal };
}

/** Makes a failure of any kind an outcome too. */
export async function orMishap<Outcome>(attempt: Promise<Outcome>): Promise<Outcome | Mishap> {
  try {
    return await attempt;
  } catch (error) {
    const failure = failureOf(error);
    return { type: leavesOutcomeUnknown(failure) ? "unknown" : "failed", ...failure };
  }
}

export function resultOf<Result>({ data }: { data?: { result: Result } }): Result {
  if (!data) throw new Error("The reply has neither data nor errors.");
  return data.result;
}
