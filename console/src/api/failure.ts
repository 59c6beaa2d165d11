import { CombinedGraphQLErrors, ServerError, ServerParseError } from "@apollo/client";
import * as z from "zod/mini";

/** Why a request gave no result. */
export interface Failure {
  code: string;
  message: string;
  requestId?: string;
}

const told = z.object({
  message: z.string(),
  extensions: z.object({ code: z.string(), requestId: z.optional(z.string()) }),
});
const reply = z.object({ errors: z.array(told) });

const UNREACHABLE: Failure = {
  code: "UNREACHABLE",
  message: "Tokenkeep did not answer. Check your connection, and that Tokenkeep is running.",
};
const BUSY: Failure = {
  code: "SERVICE_UNAVAILABLE",
  message: "Tokenkeep is busy or cannot reach its database. Try again in a moment.",
};

/** Explains whatever a request threw. */
export function failureOf(error: unknown): Failure {
  if (CombinedGraphQLErrors.is(error)) return firstOf({ errors: error.errors }) ?? UNREACHABLE;
  if (!ServerError.is(error) && !ServerParseError.is(error)) return UNREACHABLE;
  if (error.statusCode === 503) return BUSY;
  return (
    firstOf(parseJson(error.bodyText)) ?? {
      code: "BAD_REPLY",
      message: `The answer had the HTTP status ${error.statusCode}, and was not Tokenkeep's. Check any proxy in front of it.`,
    }
  );
}

/** Whether a mutation that ended in this failure may have been carried out all the same. */
export function leavesOutcomeUnknown(failure: Failure): boolean {
  return ["UNREACHABLE", "BAD_REPLY", "SERVICE_UNAVAILABLE", "INTERNAL_SERVER_ERROR"].includes(
    failure.code,
  );
}

function firstOf(body: unknown): Failure | undefined {
  const first = reply.safeParse(body).data?.errors[0];
  return first && { message: first.message, ...first.extensions };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
