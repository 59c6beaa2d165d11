import type { ApolloClient } from "@apollo/client";
import { useApolloClient } from "@apollo/client/react";
import { useState } from "react";
import type { MetaError } from "./mutations";
import { OVERVIEW } from "./overview";

/** An expected failure, or a fault such as a lost connection. */
export type Failure = MetaError | Error;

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
    const result = await perform(client, ...args);
    // A failure can change a status too. If this read fails, the overview says so itself.
    await client.refetchQueries({ include: [OVERVIEW] }).catch(() => undefined);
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

  return {
    ...outcome,
    successes,
    reset: () => {
      setOutcome(({ pending }) => ({ pending }));
    },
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
