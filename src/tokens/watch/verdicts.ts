import type { Account } from "../../store/entities/account.js";
import type { TokenState } from "../../store/entities/token-state.js";
import type { Grant } from "../../store/pages/grants.js";
import { nextCheckOf } from "../../store/watch/check-times.js";
import type { TokenKey } from "../../store/watch/doubted-tokens.js";
import { audit, ownerOf } from "../audit.js";
import { type Dependencies, inTransaction, type Transaction } from "../dependencies.js";
import { announce, type Change } from "../events.js";
import { isDeauthorized, mayStillWork, type StoredToken } from "../status.js";
import { type Acceptance, type Finding, namesCause, reachesPages } from "./evidence.js";
import { holdOf } from "./hold.js";
import { changesState, statusAfter } from "./transitions.js";

const ACCOUNT_CHANGES: Record<TokenState, Change> = {
  LIVE: { type: "account.connected", reason: "recovered" },
  EXPIRED: { type: "account.expired" },
  REVOKED: { type: "account.revoked" },
  ACTION_REQUIRED: { type: "account.action_required" },
};

/** What was found of one Page token. `grant` has the expiry that Meta last gave. */
export interface GrantFinding {
  grant: Grant;
  finding: Finding;
}

/**
 * Runs `work` on the locked account, if it still holds the token that `judged` held. After a new
 * login or a deletion, what was learnt is about a token that we no longer have, and is dropped.
 * So is all that is learnt once the person has removed the app.
 */
export async function ifTokenUnchanged(
  deps: Dependencies,
  judged: Account,
  work: (tx: Transaction, account: Account) => Promise<void>,
): Promise<void> {
  await inTransaction(deps, judged, async (tx) => {
    const account = await tx.store.accounts.lock({ id: judged.id });
    if (account?.version === judged.version && !isDeauthorized(account)) await work(tx, account);
  });
}

/** The findings that no hold keeps back. Asked under the account's lock, this cannot cross with `restore`. */
async function withoutHeld<Judged extends { finding: Finding }>(
  tx: Transaction,
  { appId }: Account,
  judged: Judged[],
): Promise<Judged[]> {
  const free = judged.filter(
    ({ finding }) => finding.state === "LIVE" || namesCause(finding) || finding.overrulesHold,
  );
  return free.length < judged.length && (await holdOf(tx, appId)) === "running" ? free : judged;
}

/** Undoes the retirement of those of a locked account's tokens for which Meta has named no cause. */
export async function restore(tx: Transaction, account: Account, keys: TokenKey[]): Promise<void> {
  if (isDeauthorized(account)) return;
  const finding: Acceptance = { state: "LIVE", isUndoing: true };
  const isInDoubt = ({ statusReason }: StoredToken): boolean => statusReason === "UNEXPLAINED";
  if (keys.some(({ pageId }) => pageId === undefined) && isInDoubt(account))
    await applyFinding(tx, account, finding);
  const grants = await tx.store.grants.ofPages(
    account.id,
    keys.flatMap(({ pageId }) => pageId ?? []),
  );
  await setGrantStates(
    tx,
    account,
    grants.filter(isInDoubt).map((grant) => ({ grant, finding })),
  );
}

/** Records a finding about an account that the transaction has locked. */
export async function applyFinding(
  tx: Transaction,
  account: Account,
  finding: Finding,
): Promise<void> {
  const now = tx.clock();
  if (!changesState(account, finding, now)) return;
  if ((await withoutHeld(tx, account, [{ finding }])).length === 0) return;
  const status = statusAfter(account, finding, now);
  const nextCheckAt = nextCheckOf(account.id, status, now);
  const changed = await tx.store.accounts.update(account, { ...status, nextCheckAt });
  await announce(tx, changed, [ACCOUNT_CHANGES[finding.state]]);

  if (reachesPages(finding)) await retirePages(tx, changed, finding);
  // Page tokens outlive an expiry. Whether they share any other change, only they can tell.
  await spreadNews(tx, changed, [finding], !reachesPages(finding) && finding.state !== "EXPIRED");
}

/** Applies to all a locked account's Page tokens a finding that reaches them. */
export async function retirePages(
  tx: Transaction,
  account: Account,
  finding: Finding,
): Promise<void> {
  const grants = await tx.store.grants.ofAccount(account.id);
  await setGrantStates(
    tx,
    account,
    grants.map((grant) => ({ grant, finding })),
  );
}

/** Records findings about some Page tokens of one account, each only if it is still the stored one. */
export async function judgeGrants(
  deps: Dependencies,
  judged: [GrantFinding, ...GrantFinding[]],
): Promise<void> {
  const [{ grant: owner }] = judged;
  await inTransaction(deps, owner, async (tx) => {
    const account = await tx.store.accounts.lock({ id: owner.accountId });
    if (!account || isDeauthorized(account)) return;
    const findings = await setGrantStates(tx, account, judged);
    // A password change, a checkpoint or a recovery concerns the person's other tokens too. They are
    // asked rather than judged, because the cause may predate the latest login.
    const concernsAccount = findings.some(
      (finding) =>
        finding.state !== account.state && (mayStillWork(finding.state) || reachesPages(finding)),
    );
    await spreadNews(tx, account, findings, concernsAccount);
  });
}

/** Has the same person checked under every other user, and with `alsoHere` under this one. */
async function spreadNews(
  { store }: Transaction,
  account: Account,
  findings: Finding[],
  alsoHere: boolean,
): Promise<void> {
  // The clock and a hold speak of one token only, and a callback reaches all the person's accounts itself.
  const isFromCheck = (finding: Finding): boolean =>
    finding.state === "LIVE"
      ? !finding.isUndoing
      : !["clock", "callback"].includes(finding.evidence);
  if (!findings.some(isFromCheck)) return;
  const accounts = await store.accounts.ofPersons(account.appId, [account.metaUserId]);
  await store.jobs.forAccounts(
    "verify_account",
    accounts.map(({ id }) => id).filter((id) => alsoHere || id !== account.id),
  );
}

/** Returns the findings that changed something. */
async function setGrantStates(
  tx: Transaction,
  account: Account,
  judged: GrantFinding[],
): Promise<Finding[]> {
  const now = tx.clock();
  const moves = (await withoutHeld(tx, account, judged))
    .filter(({ grant, finding }) => changesState(grant, finding, now))
    .map(({ grant, finding }) => ({
      finding,
      wasLive: grant.state === "LIVE",
      grant: { ...grant, ...statusAfter(grant, finding, now) },
    }));
  const changedIds = await tx.store.grants.setStatuses(
    account.id,
    moves.map(({ grant }) => grant),
    now,
  );
  const made = moves.filter(({ grant }) => changedIds.has(grant.pageId));

  const changes: Change[] = [];
  const unannounced: string[] = [];
  for (const { grant, wasLive } of made) {
    const { pageId, state } = grant;
    if (state === "LIVE") changes.push({ type: "page.granted", pageId, grant });
    else if (wasLive) changes.push({ type: "page.lost", pageId, status: state, grant });
    else unannounced.push(pageId);
  }
  await announce(tx, account, changes);
  // A Page that was already lost is no news to the company, but its change of state is still audited.
  await audit(
    tx,
    unannounced.map((pageId) => ({ action: "page.updated", ...ownerOf(account), pageId })),
  );
  return made.map(({ finding }) => finding);
}
