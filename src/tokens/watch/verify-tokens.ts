import { HOUR, later } from "../../clock.js";
import type { MetaError } from "../../meta-error.js";
import { GRAPH_BATCH_SIZE } from "../../meta/graph-client.js";
import type { UnsealError } from "../../sealing/key-ring.js";
import type { Account } from "../../store/entities/account.js";
import { LOOKAHEAD } from "../../store/watch/check-times.js";
import { listAfterCheck } from "../assets/list-again.js";
import { auditAlone, ownerOf, statusFindings } from "../audit.js";
import type { Dependencies } from "../dependencies.js";
import { type AccountChoice, findAccount } from "../find-account.js";
import { SharedRuns } from "../shared-runs.js";
import { isDeauthorized, mayStillWork } from "../status.js";
import type { Answers, CheckOptions } from "./ask-meta.js";
import { checkAccounts, checkGrants, isUnanswered } from "./check-tokens.js";
import { reachesPages } from "./evidence.js";

/** How a check of an account's tokens went. */
export interface Verification {
  answered: number;
  /** Whether a hold kept some refusal from counting. */
  isHeld?: boolean;
  /** Why Meta did not answer about some token. */
  failure?: MetaError;
  /** Why some token could not be opened. */
  damage?: UnsealError;
}

/** Checking so few Page tokens is no bulk work, and may use the last of the app's allowance. */
const FEW_PAGES = 10;

/** Enough for a loss, a recovery and their echoes. */
const ROUNDS_IN_AN_HOUR = 3;

const verifications = new SharedRuns<Verification>();

/** Checks an account's token and its Page tokens with Meta now. Throws if Meta answers for none. */
export async function verifyTokens(
  deps: Dependencies,
  choice: AccountChoice,
  { overrulesHold = false } = {},
): Promise<Verification & { account: Account }> {
  const account = await findAccount(deps.store, choice);
  const verification = await verifications.join(
    deps,
    `${account.id} ${account.version} ${String(overrulesHold)}`,
    () =>
      verify(deps, account, { overrulesHold }, (tally) =>
        checkAllGrants(deps, account, { overrulesHold }, tally),
      ),
  );
  if (verification.failure && verification.answered === 0) throw verification.failure;
  const { userId, id: accountId } = account;
  return { ...verification, account: await findAccount(deps.store, { userId, accountId }) };
}

/** A check that a caller has asked for. It overrules a hold, and each caller's is recorded with its result. */
export async function verifyOnRequest(
  deps: Dependencies,
  choice: AccountChoice,
): Promise<{ account: Account; complete: boolean }> {
  const { account, failure, damage } = await verifyTokens(deps, choice, { overrulesHold: true });
  const complete = !failure && !damage;
  await listAfterCheck(deps, [account]);
  await auditAlone(deps, [
    {
      action: "account.checked",
      outcome: complete ? "OK" : "INCOMPLETE",
      findings: statusFindings(deps, account),
      ...ownerOf(account),
    },
  ]);
  return { account, complete };
}

/**
 * Checks an account after news that concerns it. It joins no run, which may have asked before the
 * news. It is quick, and may use the allowance that bulk work may not. Of more Page tokens than one
 * batch holds, it checks those that the news names, or else leaves them to the watcher.
 */
export function verifyAfterNews(
  deps: Dependencies,
  account: Account,
  namedPageIds: string[],
): Promise<Verification> {
  const { grants } = deps.store;
  return verify(deps, account, {}, async (tally) => {
    const some = await grants.ofAccount(account.id, GRAPH_BATCH_SIZE + 1);
    const isAll = some.length <= GRAPH_BATCH_SIZE;
    const chosen = isAll ? some : await grants.ofPages(account.id, namedPageIds);
    const checked = await checkGrants(deps, deps.graph.client(account), chosen);
    tally(checked);
    const isExplained = checked.answers.some(({ finding }) => finding && finding.state !== "LIVE");
    if (!isAll && !isExplained) await leaveToWatcher(deps, account);
  });
}

/** The watcher's calls count against no user, so one account cannot send it round again and again. */
async function leaveToWatcher({ store, clock }: Dependencies, { id }: Account): Promise<void> {
  const now = clock();
  const { calls, resetsAt } = await store.callCounts.add(`rounds ${id}`, now, later(now, HOUR));
  const dueAt = calls <= ROUNDS_IN_AN_HOUR ? now : later(resetsAt, LOOKAHEAD);
  await store.checkSchedule.bringGrantsForward(id, dueAt);
  await store.jobs.sweep("check_due_tokens");
}

type Tally = (answers: Answers<unknown>) => void;

async function verify(
  deps: Dependencies,
  account: Account,
  options: CheckOptions,
  checkPages: (tally: Tally) => Promise<void>,
): Promise<Verification> {
  const verification: Verification = { answered: 0 };
  if (isDeauthorized(account)) return verification;
  const tally: Tally = ({ answers, held, failures, damage }) => {
    verification.answered += answers.length + held.length;
    verification.isHeld ||= held.length > 0;
    verification.failure ??= failures[0];
    verification.damage ??= damage[0];
  };

  const ofAccount = await checkAccounts(deps, deps.graph.client(account), [account], options);
  tally(ofAccount);
  const hasJustTakenPages =
    mayStillWork(account.state) && reachesPages(ofAccount.answers[0]?.finding);
  if (!hasJustTakenPages) await checkPages(tally);
  return verification;
}

/** Holds one batch in memory at a time. */
async function checkAllGrants(
  deps: Dependencies,
  account: Account,
  options: CheckOptions,
  tally: Tally,
): Promise<void> {
  const range = { accountId: account.id, afterPageId: "", limit: GRAPH_BATCH_SIZE };
  for (;;) {
    const grants = await deps.store.grants.inRanges([range]);
    const isBulk = range.afterPageId !== "" || grants.length > FEW_PAGES;
    const meta = deps.graph.client(account).with({ isBulk });
    const checked = await checkGrants(deps, meta, grants, options);
    tally(checked);
    const last = grants[GRAPH_BATCH_SIZE - 1];
    if (!last || isUnanswered(checked)) return;
    range.afterPageId = last.pageId;
  }
}
