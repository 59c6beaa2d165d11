import { setTimeout as sleep } from "node:timers/promises";
import { later, SECOND } from "../../clock.js";
import { MetaError } from "../../meta-error.js";
import { unavailable } from "../../meta/failures.js";
import { digest } from "../../sealing/digest.js";
import type { Account } from "../../store/entities/account.js";
import type { Grant } from "../../store/pages/grants.js";
import { isUuid } from "../../text.js";
import type { Dependencies } from "../dependencies.js";
import { notConnected } from "../find-account.js";
import { checkMetaId, checkName } from "../input.js";
import { SharedRuns } from "../shared-runs.js";
import { isBeingRenewed, isDeauthorized, statusOf, type TokenStatus } from "../status.js";
import { checkAccounts, checkGrants } from "./check-tokens.js";

/** Reports of one token within this time share a check, on all replicas. */
const SHARED_FOR = 10 * SECOND;

/** How long a report waits for another replica's check, or for a renewal to store the token's successor. */
const PATIENCE = 5 * SECOND;
const LOOK_EVERY = SECOND / 10;

const checks = new SharedRuns<void>();
const renewals = new SharedRuns<void>();

export interface RejectedToken {
  accountId: string;
  /** Absent for the account's own token. */
  pageId?: string;
  /** Confines a person to their own accounts. */
  userId?: string;
}

/** A reported token as it is stored. Without `grant`, it is the account's own. */
export interface Reported {
  account: Account;
  grant?: Grant;
}

/** Checks the one token that Meta has refused to a caller, and returns its status after that. */
export async function reportRejectedToken(
  deps: Dependencies,
  report: RejectedToken,
): Promise<TokenStatus> {
  checkName("accountId", report.accountId);
  if (report.pageId !== undefined) checkMetaId("pageId", report.pageId);
  const { account, grant } = await checkRejected(deps, report);
  return statusOf(deps, grant ?? account);
}

/** Returns the token as it is stored after the check. If `isStale` says that another was refused, it needs none. */
export async function checkRejected(
  deps: Dependencies,
  report: RejectedToken,
  isStale: (stored: Reported) => boolean = () => false,
): Promise<Reported> {
  let reported = await findReported(deps, report);
  if (!reported.grant && isBeingRenewed(reported.account)) {
    await renewals.join(deps, report.accountId, () => awaitRenewal(deps, report.accountId));
    reported = await findReported(deps, report);
  }
  const { account } = reported;
  if (isDeauthorized(account) || isStale(reported)) return reported;

  const key = digest([account.id, report.pageId, account.version].join());
  await checks.join(deps, key, () => checkOnce(deps, key, reported));
  return findReported(deps, report);
}

async function awaitRenewal({ reads }: Dependencies, accountId: string): Promise<void> {
  for (let waited = 0; waited < PATIENCE; waited += LOOK_EVERY) {
    await sleep(LOOK_EVERY);
    const [account] = await reads.accounts.withIds([accountId]);
    if (!account || !isBeingRenewed(account)) return;
  }
}

/** The first report of a window makes the check, and leaves its outcome for the others to wait for. */
async function checkOnce(
  deps: Dependencies,
  key: string,
  { account, grant }: Reported,
): Promise<void> {
  const { sharedChecks } = deps.store;
  const now = deps.clock();
  const endsAt = later(now, SHARED_FOR);
  if (await sharedChecks.begin(key, now, endsAt)) {
    const meta = deps.graph.client(account);
    const options = { doubt: "reported" } as const;
    const { failures, damage } = await (grant
      ? checkGrants(deps, meta, [grant], options)
      : checkAccounts(deps, meta, [account], options));
    const [obstacle] = [...failures, ...damage];
    await sharedChecks.finish(key, obstacle ? "failed" : "answered");
    if (obstacle) throw obstacle;
    return;
  }

  for (let waited = 0; waited < PATIENCE; waited += LOOK_EVERY) {
    const outcome = await sharedChecks.outcomeOf(key);
    if (outcome === "answered") return;
    if (outcome !== "under way") break;
    await sleep(LOOK_EVERY);
  }
  throw unavailable("has not answered the check of this token", { retryAt: endsAt });
}

async function findReported(
  { store }: Dependencies,
  { accountId, pageId, userId }: RejectedToken,
): Promise<Reported> {
  const [account] = isUuid(accountId) ? await store.accounts.withIds([accountId]) : [];
  if (!account || account.userId !== (userId ?? account.userId)) throw notConnected();
  if (pageId === undefined) return { account };
  const [grant] = await store.grants.ofPages(accountId, [pageId]);
  if (grant) return { account, grant };
  throw new MetaError("NOT_CONNECTED", "This account has no token stored for this Page.");
}
