import { later, MAX_CLOCK_SKEW, MINUTE } from "../../clock.js";
import type { SignedRequest } from "../../meta/callbacks.js";
import { APP_REMOVED } from "../../meta/token-errors.js";
import type { Account } from "../../store/entities/account.js";
import { type Dependencies, inTransaction } from "../dependencies.js";
import { isDeauthorized, loginVersionOf } from "../status.js";
import { askMeta } from "../watch/ask-meta.js";
import type { ProvenVerdict } from "../watch/evidence.js";
import { applyFinding, retirePages } from "../watch/verdicts.js";
import { removalMarksOf } from "./tombstones.js";

const REMOVAL: ProvenVerdict = { ...APP_REMOVED, evidence: "callback" };

/** Acts on Meta's word that a person has removed the app. */
export async function deauthorize(
  deps: Dependencies,
  appId: string,
  { metaUserId, issuedAt, isOwnSignature }: SignedRequest,
): Promise<void> {
  const accounts = await inTransaction(deps, { metaUserId }, async ({ store }) => {
    await store.accounts.lockPerson({ appId, metaUserId });
    await store.deletions.addTombstone(
      removalMarksOf(deps.graph.app(appId), metaUserId)[0],
      await store.nextVersion(),
      deps.clock(),
    );
    return store.accounts.ofPersons(appId, [metaUserId]);
  });

  for (const account of accounts.filter((each) => !isDeauthorized(each))) {
    // The two times come from two clocks. Unless the login is clearly older, only its token can say.
    const isClearlyOlder = later(account.loggedInAt, MAX_CLOCK_SKEW) < issuedAt;
    if ((isOwnSignature && isClearlyOlder) || (await isRemovalConfirmed(deps, account)))
      await revoke(deps, account);
    else await checkNowAndLater(deps, account);
  }
}

/** Meta's answers can lag behind its callback. */
async function checkNowAndLater({ store }: Dependencies, { id }: Account): Promise<void> {
  await store.jobs.forAccounts("verify_account", [id], { isUrgent: true });
  await store.jobs.forAccounts("verify_account", [id], { delayMs: 10 * MINUTE });
}

async function isRemovalConfirmed(deps: Dependencies, account: Account): Promise<boolean> {
  const meta = deps.graph.client(account);
  const { answers } = await askMeta(deps, meta, [account], { doubt: "reported" });
  return answers.some(
    ({ finding }) => finding?.state === "REVOKED" && finding.reason === REMOVAL.reason,
  );
}

/** Retires an account and its Pages until the person logs in again. None is asked about meanwhile. */
function revoke(deps: Dependencies, judged: Account): Promise<void> {
  return inTransaction(deps, judged, async (tx) => {
    const account = await tx.store.accounts.lock({ id: judged.id });
    // A login since then outranks the removal. A renewal does not.
    if (!account || isDeauthorized(account) || loginVersionOf(account) !== loginVersionOf(judged))
      return;
    if (account.state === "REVOKED") await retirePages(tx, account, REMOVAL);
    else await applyFinding(tx, account, REMOVAL);
    await tx.store.accounts.update(account, {
      statusReason: REMOVAL.reason,
      deauthorizedVersion: account.version,
      nextCheckAt: null,
    });
    await tx.store.checkSchedule.stopCheckingGrants(account.id);
  });
}
