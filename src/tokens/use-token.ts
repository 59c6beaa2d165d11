import { attempt, MetaError } from "../meta-error.js";
import { deadToken, graphCodesOf, refusedDuringHold, unavailable } from "../meta/failures.js";
import type { GraphClient } from "../meta/graph-client.js";
import type { Account } from "../store/entities/account.js";
import type { Dependencies } from "./dependencies.js";
import { mayStillWork, refusalFor, stateAt } from "./status.js";
import type { Answers } from "./watch/ask-meta.js";
import { checkAccounts } from "./watch/check-tokens.js";
import { namesCause } from "./watch/evidence.js";
import { applyFinding, ifTokenUnchanged } from "./watch/verdicts.js";

/** Calls Meta with an account's stored token, and records whatever that reveals about the token. */
export async function useToken<T>(
  deps: Dependencies,
  account: Account,
  call: (meta: GraphClient, token: string) => Promise<T>,
): Promise<T> {
  const state = stateAt(deps.clock(), account);
  if (!mayStillWork(state)) throw refusalFor(state, account);

  const meta = deps.graph.client(account);
  const token = deps.store.accounts.openToken(account);
  const result = await attempt(call(meta, token));
  if (!(result instanceof MetaError)) {
    if (state === "ACTION_REQUIRED")
      await ifTokenUnchanged(deps, account, async (tx, stored) => {
        if (stored.state === state) await applyFinding(tx, stored, { state: "LIVE" });
      });
    return result;
  }

  const refusal = result.details.remedy === "inspect-token" ? await askWhy(meta, token) : undefined;
  throw await settleRefusal(deps, account, refusal ?? result);
}

/** Meta's refusal of the token, if an inspection yields one. */
export async function askWhy(meta: GraphClient, token: string): Promise<MetaError | undefined> {
  const inspection = await attempt(meta.inspect(token));
  return inspection instanceof MetaError && inspection.details.verdict ? inspection : undefined;
}

/** Has a failure of an account's token weighed as a check would weigh it. Returns what to tell the caller. */
export async function settleRefusal(
  deps: Dependencies,
  account: Account,
  refusal: MetaError,
): Promise<MetaError> {
  if (!refusal.details.verdict) return refusal;
  const checked = await checkAccounts(deps, deps.graph.client(account), [account], { refusal });
  return (
    (await whyDead(deps, account, checked, refusal)) ??
    unavailable("refused the token without a cause, and then accepted it", graphCodesOf(refusal))
  );
}

/** What to tell the caller who met `refusal`, after a check of the token. Undefined if Meta accepted it. */
export async function whyDead(
  { store }: Dependencies,
  { id, version }: Account,
  { answers: [answer], held, failures: [failure] }: Answers<Account>,
  refusal: MetaError,
): Promise<MetaError | undefined> {
  const finding = answer?.finding;
  if (failure) return failure;
  if (held.length > 0) return refusedDuringHold(graphCodesOf(refusal));
  if (!finding || finding.state === "LIVE") return undefined;
  if (!namesCause(finding)) {
    // A hold may have begun since the answer.
    const [stored] = await store.accounts.withIds([id]);
    if (stored?.version === version && mayStillWork(stored.state))
      return stored.state === "LIVE"
        ? refusedDuringHold(graphCodesOf(refusal))
        : refusalFor(stored.state);
  }
  return finding.reason === refusal.details.verdict?.reason ? refusal : deadToken(finding.state);
}
