import { type ApolloClient, CombinedGraphQLErrors } from "@apollo/client";
import { useApolloClient } from "@apollo/client/react";
import { useState } from "react";
import type { MetaError } from "./mutations";
import { OVERVIEW } from "./overview";
import { useForgetOnStatusChange } from "./use-forget-on-status-change";

/** An expected failure, or a fault such as a lost connection. */
export type Failure = MetaError | Error;

/** Whether the gateway may have acted, although the call failed. */
export function isOutcomeUnknown(failure: unknown): boolean {
  const [cause] = CombinedGraphQLErrors.is(failure) ? failure.errors : [];
  const wasRefused = ["UNAUTHENTICATED", "FORBIDDEN"].includes(String(cause?.extensions?.code));
  return failure instanceof Error && !wasRefused;
}

interface Outcome<Payload> {
  pending: boolean;
  payload?: Payload;
  failure?: Failure;
}

/** Something that a person starts with a button, and how it last ended. */
export interface Action<Payload, Args extends unknown[] = []> extends Outcome<Payload> {
  run: (...args: Args) => void;
  /** Forgets how it last ended. */
  reset: () => void;
  /** How many runs have ended with a payload. */
  successes: number;
}

type Result = { __typename: string } | undefined;
type PayloadOf<R> = Exclude<R, MetaError | undefined>;

/** Runs `perform` on demand, one call at a time. It returns undefined if the person backs out. */
export function useAction<R extends Result, Args extends unknown[] = []>(
  perform: (client: ApolloClient, ...args: Args) => Promise<R>,
  onSuccess?: () => void,
): Action<PayloadOf<R>, Args> {
  const client = useApolloClient();
  const [outcome, setOutcome] = useState<Outcome<PayloadOf<R>>>({ pending: false });
  const [successes, setSuccesses] = useState(0);

  async function run(args: Args): Promise<void> {
    setOutcome({ pending: true });
    // A failure can change a status too, and a call whose answer was lost may have worked.
    // If this read fails, the overview says so itself.
    const result = await perform(client, ...args).finally(() =>
      client.refetchQueries({ include: [OVERVIEW] }).catch(() => undefined),
    );
    if (isPayload(result)) {
      setOutcome({ pending: false, payload: result });
      setSuccesses((count) => count + 1);
      onSuccess?.();
    } else {
      setOutcome({ pending: false, failure: isMetaError(result) ? result : undefined });
    }
  }

  function fail(cause: unknown): void {
    const failure = cause instanceof Error ? cause : new Error("The action failed.", { cause });
    setOutcome({ pending: false, failure });
  }

  function reset(): void {
    setOutcome(({ pending }) => ({ pending }));
  }
  useForgetOnStatusChange(outcome.failure, reset);

  return {
    ...outcome,
    successes,
    reset,
    run: (...args) => {
      if (!outcome.pending) run(args).catch(fail);
    },
  };
}

function isMetaError(result: Result): result is MetaError {
  return result?.__typename === "MetaError";
}

function isPayload<R extends Result>(result: R): result is PayloadOf<R> {
  return result !== undefined && !isMetaError(result);
}
