import type { GraphClient } from "../meta/graph-client.js";
import { attempt, MetaError } from "../meta/meta-error.js";
import type { Account } from "../store/entities/account.js";
import type { Dependencies } from "./dependencies.js";
import { mayStillWork, refusalFor, stateAt } from "./status.js";
import { ALIVE, judgeAccount } from "./verdicts.js";

/** Calls Meta with an account's stored token, and records whatever that reveals about the token. */
export async function useToken<T>(
  deps: Dependencies,
  account: Account,
  call: (meta: GraphClient, token: string) => Promise<T>,
): Promise<T> {
  const state = stateAt(deps.clock(), account);
  if (!mayStillWork(state)) throw refusalFor(state);

  const meta = deps.graph.client(account);
  const token = deps.store.accounts.openToken(account);
  const result = await attempt(call(meta, token));
  if (!(result instanceof MetaError)) {
    if (state === "ACTION_REQUIRED") await judgeAccount(deps, account, ALIVE);
    return result;
  }

  const failure =
    result.details.remedy === "inspect-token" ? await askWhy(meta, token, result) : result;
  if (failure.details.verdict) await judgeAccount(deps, account, failure.details.verdict);
  throw failure;
}

/** The verdict on the token if Meta has one, or else the failure that raised the question. */
export async function askWhy(
  meta: GraphClient,
  token: string,
  failure: MetaError,
): Promise<MetaError> {
  const inspection = await attempt(meta.inspect(token));
  return inspection instanceof MetaError && inspection.details.verdict ? inspection : failure;
}
