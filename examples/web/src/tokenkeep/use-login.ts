import type { ApolloClient } from "@apollo/client";
import { useEffect, useState } from "react";
import { type LastLogin, recallLogin, rememberLogin, rememberOutcome } from "./last-login";
import { DialogError, type LoginReturn, type TakeLoginReturn } from "./login-return";
import {
  BEGIN_LOGIN,
  COMPLETE_LOGIN,
  EXCHANGE_TOKEN,
  FETCH_PAGE_TOKENS,
  mutate,
  type MetaError,
} from "./mutations";
import { cachedAccounts } from "./overview";
import type { LoginTarget } from "./platform";
import { type Action, isOutcomeUnknown, useAction } from "./use-action";

/** Has the person log in with Facebook, granting also what is missing. Undefined if they cancel. */
export type GetFacebookToken = (missingScopes: string[]) => Promise<string | undefined>;

/** A redirect to Facebook's dialog and back, or a token from elsewhere, such as Meta's SDK. */
export type LoginMethod =
  { redirectUri: string; takeReturn: TakeLoginReturn } | { getFacebookToken: GetFacebookToken };

/** Connects or reconnects an account. */
export interface Login extends Action<unknown, [target: LoginTarget]> {
  /** Whether the person is back from Facebook, and the result is not yet in. */
  completing: boolean;
  last: LastLogin;
}

type Step = { target: LoginTarget } | { returned: LoginReturn };
type Outcome = MetaError | { __typename: "ExchangeTokenPayload"; account: { id: string } };

/** The only code that knows how a login reaches Tokenkeep. */
export function useLogin(method: LoginMethod): Login {
  const [returning, setReturning] = useState(false);
  const action = useAction((client, step: Step) => {
    setReturning("returned" in step);
    return "returned" in step
      ? complete(client, step.returned)
      : begin(client, method, step.target);
  });

  // However often this runs, the return is there to take only once.
  useEffect(() => {
    const returned = "takeReturn" in method && method.takeReturn();
    if (returned) action.run({ returned });
  });

  return {
    ...action,
    completing: returning && action.pending,
    last: recallLogin(),
    run: (target) => {
      action.run({ target });
    },
    reset: () => {
      rememberOutcome(undefined);
      action.reset();
    },
  };
}

async function begin(
  client: ApolloClient,
  method: LoginMethod,
  target: LoginTarget,
): Promise<Outcome | undefined> {
  const { platform, jobs, missingScopes = [] } = target;
  rememberLogin(target, cachedAccounts(client));
  if ("getFacebookToken" in method) {
    const accessToken = await method.getFacebookToken(missingScopes);
    return accessToken === undefined
      ? undefined
      : recorded(mutate(client, EXCHANGE_TOKEN, { accessToken }));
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
  const result = await recorded(mutate(client, COMPLETE_LOGIN, { ...returned }));
  if (result.__typename !== "MetaError" && result.account.pages.nodes.length > 0) {
    // This only spares the person a wait: the gateway revives the Pages by itself too.
    await mutate(client, FETCH_PAGE_TOKENS, { accountId: result.account.id }).catch(
      () => undefined,
    );
  }
  return result;
}

/** Keeps the tab's record of a call that stores a login, so that a reload knows how far it got. */
async function recorded<Result extends Outcome>(call: Promise<Result>): Promise<Result> {
  // Back can send a spent login again, which leaves the first one's outcome as it was.
  const earlier = recallLogin().outcome;
  rememberOutcome({ unansweredSince: Date.now() });
  try {
    const result = await call;
    if (result.__typename !== "MetaError") rememberOutcome({ accountId: result.account.id });
    // The account is stored even so, but this error does not name it.
    else rememberOutcome(result.code === "PERMISSION_MISSING" ? {} : earlier);
    return result;
  } catch (error) {
    if (!isOutcomeUnknown(error)) rememberOutcome(earlier);
    throw error;
  }
}
