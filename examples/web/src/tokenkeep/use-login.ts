import type { ApolloClient } from "@apollo/client";
import { useEffect, useState } from "react";
import { DialogError, type LoginReturn, type TakeLoginReturn } from "./login-return";
import {
  BEGIN_LOGIN,
  COMPLETE_LOGIN,
  EXCHANGE_TOKEN,
  FETCH_PAGE_TOKENS,
  mutate,
  type MetaError,
} from "./mutations";
import { type Jobs, type Platform, rememberLoginAt } from "./platform";
import { type Action, useAction } from "./use-action";

/** Has the person log in with Facebook, granting also what is missing. Undefined if they cancel. */
export type GetFacebookToken = (missingScopes: string[]) => Promise<string | undefined>;

/** What a login is to mend. */
export interface Wish {
  jobs?: Jobs;
  /** The permissions as the gateway has named them, for an error without jobs and for Meta's SDK. */
  missingScopes?: string[];
}

/** A redirect to Facebook's dialog and back, or a token from elsewhere, such as Meta's SDK. */
export type LoginMethod =
  { redirectUri: string; takeReturn: TakeLoginReturn } | { getFacebookToken: GetFacebookToken };

/** Connects or reconnects an account. */
export interface Login extends Action<unknown, [platform: Platform, wish?: Wish]> {
  /** Whether the person is back from Facebook, and the result is not yet in. */
  completing: boolean;
}

type Step = { platform: Platform; wish: Wish } | { returned: LoginReturn };
type Outcome = MetaError | { __typename: "ExchangeTokenPayload" } | undefined;

/** The only code that knows how a login reaches Tokenkeep. */
export function useLogin(method: LoginMethod): Login {
  const [returning, setReturning] = useState(false);
  const action = useAction((client, step: Step) => {
    setReturning("returned" in step);
    return "returned" in step
      ? complete(client, step.returned)
      : begin(client, method, step.platform, step.wish);
  });

  // However often this runs, the return is there to take only once.
  useEffect(() => {
    const returned = "takeReturn" in method && method.takeReturn();
    if (returned) action.run({ returned });
  });

  return {
    ...action,
    completing: returning && action.pending,
    run: (platform, wish = {}) => {
      rememberLoginAt(platform);
      action.run({ platform, wish });
    },
  };
}

async function begin(
  client: ApolloClient,
  method: LoginMethod,
  platform: Platform,
  { jobs, missingScopes = [] }: Wish,
): Promise<Outcome> {
  if ("getFacebookToken" in method) {
    const accessToken = await method.getFacebookToken(missingScopes);
    return accessToken === undefined ? undefined : mutate(client, EXCHANGE_TOKEN, { accessToken });
  }
  const begun = await mutate(client, BEGIN_LOGIN, {
    redirectUri: method.redirectUri,
    appId: platform.appId,
    ...(jobs ?? { ...platform.jobs, scopes: missingScopes.length > 0 ? missingScopes : null }),
  });
  if (begun.__typename === "MetaError") return begun;
  location.assign(begun.url);
  return undefined;
}

async function complete(client: ApolloClient, returned: LoginReturn): Promise<Outcome> {
  if ("errorCode" in returned) throw new DialogError(returned.errorCode);
  const result = await mutate(client, COMPLETE_LOGIN, { ...returned });
  if (result.__typename !== "MetaError" && result.account.pages.nodes.length > 0) {
    // This only spares the person a wait: the gateway revives the Pages by itself too.
    await mutate(client, FETCH_PAGE_TOKENS, { accountId: result.account.id }).catch(
      () => undefined,
    );
  }
  return result;
}
