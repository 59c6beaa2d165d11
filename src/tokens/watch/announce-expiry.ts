import { DAY, later } from "../../clock.js";
import { groupBy } from "../../lists.js";
import { RAN_OUT } from "../../meta/token-errors.js";
import type { Account } from "../../store/entities/account.js";
import type { Outlook } from "../../store/watch/account-filter.js";
import type { Dependencies, Transaction } from "../dependencies.js";
import { announce, type Change } from "../events.js";
import { outlookOf, stateAt } from "../status.js";
import type { ProvenVerdict } from "./evidence.js";
import { applyFinding, ifTokenUnchanged, judgeGrants } from "./verdicts.js";

const BATCH_SIZE = 100;
const BY_THE_CLOCK: ProvenVerdict = { ...RAN_OUT, evidence: "clock" };

/** Announces one batch of the expiries that the clock has brought. Returns whether there was any. */
export async function announceExpiry(deps: Dependencies): Promise<boolean> {
  const outlook = outlookOf(deps);
  const grants = await deps.store.grants.runOut(outlook.now, BATCH_SIZE);
  const findings = grants.map((grant) => ({ grant, finding: BY_THE_CLOCK }));
  for (const ofAccount of groupBy(findings, ({ grant }) => grant.accountId).values()) {
    await judgeGrants(deps, ofAccount);
  }

  const accounts = await deps.store.accountSearch.unannounced(outlook, BATCH_SIZE);
  // Each is read again under its lock, where it shows whether another worker has got there first.
  for (const found of accounts) {
    await ifTokenUnchanged(deps, found, async (tx, account) => {
      const state = stateAt(outlook.now, account);
      if (state === "EXPIRED") await applyFinding(tx, account, BY_THE_CLOCK);
      if (state === "LIVE") await warn(tx, account, outlook);
    });
  }
  return grants.length + accounts.length > 0;
}

async function warn(tx: Transaction, account: Account, { now, horizon }: Outlook): Promise<void> {
  const isNear = (deadline: Date | null): boolean => deadline !== null && deadline <= horizon;
  const changes: Change[] = [];
  const { expiryAnnounced, dataAccessAnnounced } = account;
  const isEnding = isNear(account.expiresAt) && !awaitsRenewal(now, account);
  if (isEnding && !expiryAnnounced) changes.push({ type: "account.expiring", reason: "token" });
  if (isNear(account.dataAccessExpiresAt) && !dataAccessAnnounced) {
    changes.push({ type: "account.expiring", reason: "data_access" });
  }
  await tx.store.accounts.update(account, {
    expiryAnnounced: expiryAnnounced || isEnding,
    dataAccessAnnounced: dataAccessAnnounced || isNear(account.dataAccessExpiresAt),
  });
  await announce(tx, account, changes);
}

/** Nobody is warned of an end that a renewal is about to put off, unless it is a day away. */
function awaitsRenewal(
  now: Date,
  { nextRenewalAt, renewalFailingSince, expiresAt }: Account,
): boolean {
  return (
    nextRenewalAt !== null &&
    renewalFailingSince === null &&
    expiresAt !== null &&
    expiresAt > later(now, DAY)
  );
}
