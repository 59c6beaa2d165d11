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
import { isDeauthorized, statusOf, type TokenStatus } from "../status.js";
import { checkAccounts, checkGrants } from "./check-tokens.js";

/** Reports of one token within this time share a check, on all replicas. */
const SHARED_FOR = 10 * SECOND;

/** How long a report waits for another replica's check. */
const PATIENCE = 5 * SECOND;
const LOOK_EVERY = SECOND / 10;

const checks = new SharedRuns<void>();

export interface RejectedToken {
  accountId: string;
  /** Absent for the account's own token. */
  pageId?: string;
  /** Confines a person to their own accounts. */
  userId?: string;
  /** Default: true. */
  overridesHold?: boolean;
}

/** Checks the one token that Meta has refused to a caller, and returns its status after that. */
export async function reportRejectedToken(
  deps: Dependencies,
  report: RejectedToken,
): Promise<TokenStatus> {
  checkName("accountId", report.accountId);
  if (report.pageId !== undefined) checkMetaId("pageId", report.pageId);
  const { account, grant } = await findReported(deps, report);
  if (isDeauthorized(account)) return statusOf(deps, grant ?? account);

  const { pageId, overridesHold = true } = report;
  const key = digest([account.id, pageId, account.version, overridesHold].join());
  await checks.join(deps, key, () => checkOnce(deps, key, { account, grant, overridesHold }));
  const after = await findReported(deps, report);
  return statusOf(deps, after.grant ?? after.account);
}

/** The first report of a window makes the check, and leaves its outcome for the others to wait for. */
async function checkOnce(
  deps: Dependencies,
  key: string,
  { account, grant, overridesHold }: { account: Account; grant?: Grant; overridesHold: boolean },
): Promise<void> {
  const { sharedChecks } = deps.store;
  const now = deps.clock();
  const endsAt = later(now, SHARED_FOR);
  if (await sharedChecks.begin(key, now, endsAt)) {
    const meta = deps.graph.client(account);
    const options = { doubt: "reported", overridesHold } as const;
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
): Promise<{ account: Account; grant?: Grant }> {
  const [account] = isUuid(accountId) ? await store.accounts.withIds([accountId]) : [];
  if (!account || account.userId !== (userId ?? account.userId)) throw notConnected();
  if (pageId === undefined) return { account };
  const [grant] = await store.grants.ofPages(accountId, [pageId]);
  if (grant) return { account, grant };
  throw new MetaError("NOT_CONNECTED", "This account has no token stored for this Page.");
}
