import { isDeepStrictEqual } from "node:util";
import { later, SECOND } from "../../clock.js";
import { groupBy, tryEach } from "../../lists.js";
import type { MetaError } from "../../meta-error.js";
import { unavailable } from "../../meta/failures.js";
import type { GraphClient } from "../../meta/graph-client.js";
import type { Account } from "../../store/entities/account.js";
import type { Grant } from "../../store/pages/grants.js";
import { listIfChosen } from "../assets/list-again.js";
import { hasOtherTargets, isOutdated, recordPermissions } from "../assets/record-permissions.js";
import { audit, ownerOf } from "../audit.js";
import { type Dependencies, inTransaction } from "../dependencies.js";
import { announcementsAfter } from "../expiry.js";
import { endAbandonedLeases } from "../renew/lease.js";
import { nextRenewalOf } from "../renew/schedule.js";
import { isBeingRenewed, mayStillWork, statusChangeTime } from "../status.js";
import { type Answers, askMeta, type CheckOptions } from "./ask-meta.js";
import { factsOf, type Finding } from "./evidence.js";
import { endedAccountsOf, learnScopesFromPages } from "./page-scopes.js";
import { changesState, withCause } from "./transitions.js";
import { applyFinding, type GrantFinding, ifTokenUnchanged, judgeGrants } from "./verdicts.js";

/** Asks Meta about the user tokens of up to one batch of accounts, and records what it says. */
export async function checkAccounts(
  deps: Dependencies,
  meta: GraphClient,
  accounts: Account[],
  options: CheckOptions = {},
): Promise<Answers<Account>> {
  await endAbandonedLeases(deps, accounts);
  const result = await askMeta(deps, meta, accounts, options);
  const now = deps.clock();
  const unchanged: Account[] = [];
  const writes: (() => Promise<void>)[] = [];
  for (const { row, finding } of result.answers) {
    const targets = factsOf(finding)?.targets;
    const isRetargeted = targets !== undefined && hasOtherTargets(row, targets);
    const isNews =
      finding && (changesState(row, finding, now) || isRetargeted || newFactsOf(row, finding));
    if (isNews) writes.push(() => recordAccountNews(deps, row, finding, result.failures));
    else unchanged.push(withCause(row, finding));
  }
  await deps.store.checkSchedule.passAccounts(unchanged, now);
  await tryEach(writes);
  return result;
}

/** Asks Meta about up to one batch of Page tokens, and records what it says. */
export async function checkGrants(
  deps: Dependencies,
  meta: GraphClient,
  grants: Grant[],
  options: CheckOptions = {},
): Promise<Answers<Grant>> {
  const ended = await endedAccountsOf(deps, grants);
  const result = await askMeta(deps, meta, grants, options);
  const now = deps.clock();
  const unchanged: Grant[] = [];
  const redated: Grant[] = [];
  const moved: GrantFinding[] = [];
  for (const { row, finding } of result.answers) {
    const { expiresAt = row.expiresAt } = factsOf(finding) ?? {};
    const grant = withCause({ ...row, expiresAt }, finding);
    if (finding && changesState(grant, finding, now)) moved.push({ grant, finding });
    else (isDeepStrictEqual(expiresAt, row.expiresAt) ? unchanged : redated).push(grant);
  }
  await deps.store.checkSchedule.passGrants(unchanged, now);
  await tryEach([
    ...[...groupBy(moved, ({ grant }) => grant.accountId).values()].map(
      (ofAccount) => () => judgeGrants(deps, ofAccount),
    ),
    ...[...groupBy(redated, ({ accountId }) => accountId).values()].map(
      (ofAccount) => () => recordNewExpiries(deps, ofAccount),
    ),
    () => learnScopesFromPages(deps, ended, result.answers),
  ]);
  return result;
}

/** Whether Meta answered for none of a batch, and so will not for the next. */
export function isUnanswered({ answers, held, failures }: Answers<unknown>): boolean {
  return answers.length + held.length === 0 && failures.length > 0;
}

type AccountFacts = Pick<Account, "scopes" | "dataAccessExpiresAt" | "expiresAt">;

function newFactsOf(account: Account, finding: Finding): AccountFacts | undefined {
  const facts = factsOf(finding);
  if (!facts) return undefined;
  const {
    scopes = account.scopes,
    dataAccessExpiresAt = account.dataAccessExpiresAt,
    expiresAt = account.expiresAt,
  } = facts;
  const known = [account.scopes, account.dataAccessExpiresAt, account.expiresAt];
  if (isDeepStrictEqual(known, [scopes, dataAccessExpiresAt, expiresAt])) return undefined;
  return { scopes, dataAccessExpiresAt, expiresAt };
}

/** If the finding has to be set aside, that is added to `failures`. */
function recordAccountNews(
  deps: Dependencies,
  checked: Account,
  finding: Finding,
  failures: MetaError[],
): Promise<void> {
  return ifTokenUnchanged(deps, checked, async (tx, stored) => {
    if (finding.state !== "LIVE" && mayStillWork(stored.state) && isBeingRenewed(stored)) {
      failures.push(
        unavailable("refused the token while it was being renewed, so that answer was set aside", {
          retryAt: later(tx.clock(), 10 * SECOND),
        }),
      );
      return;
    }
    // A slow answer must not bring back a token that has been retired since it was asked about.
    if (mayStillWork(finding.state) && stored.state !== checked.state) return;

    const told = factsOf(finding);
    const isStale = told !== undefined && isOutdated(told, checked, stored);
    let account = stored;
    const facts = isStale ? undefined : newFactsOf(stored, finding);
    if (facts) {
      account = await tx.store.accounts.update(stored, {
        ...facts,
        ...announcementsAfter(stored, facts),
        ...(!stored.renewalFailingSince && {
          nextRenewalAt: nextRenewalOf(tx, stored, facts),
        }),
        statusChangedAt: statusChangeTime(tx, stored, { ...facts, state: stored.state }),
      });
      await audit(tx, [{ action: "account.updated", ...ownerOf(stored) }]);
    }
    const targets = isStale ? undefined : told?.targets;
    // Assets come and go with their permissions.
    if (await recordPermissions(tx, account, { formerScopes: stored.scopes, targets }))
      await listIfChosen(tx, account);
    if (changesState(account, finding, tx.clock())) await applyFinding(tx, account, finding);
    else await tx.store.checkSchedule.passAccounts([account], tx.clock());
  });
}

function recordNewExpiries(deps: Dependencies, grants: [Grant, ...Grant[]]): Promise<void> {
  return inTransaction(deps, grants[0], async (tx) => {
    await tx.store.checkSchedule.passGrants(grants, tx.clock());
    await audit(
      tx,
      grants.map(({ userId, accountId, pageId }) => ({
        action: "page.updated",
        userId,
        accountId,
        pageId,
      })),
    );
  });
}
