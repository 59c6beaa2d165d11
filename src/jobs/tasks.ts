import { z } from "zod";
import { attempt, MetaError } from "../meta-error.js";
import { isPassing } from "../meta/failures.js";
import type { Account } from "../store/entities/account.js";
import type { JobName } from "../store/jobs.js";
import { isListed } from "../tokens/assets/list-again.js";
import { syncAssets } from "../tokens/assets/sync-assets.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { confirmDeletion } from "../tokens/leave/delete-person.js";
import { eraseDeviceIds } from "../tokens/leave/erase-device-ids.js";
import { syncPages } from "../tokens/pages/sync-pages.js";
import { renewDueTokens } from "../tokens/renew/renew-due-tokens.js";
import { revokePreviousTokens } from "../tokens/renew/revoke-previous.js";
import { hasChosen } from "../tokens/status.js";
import { announceExpiry } from "../tokens/watch/announce-expiry.js";
import { checkDueTokens } from "../tokens/watch/check-due-tokens.js";
import { reviewHolds } from "../tokens/watch/review-holds.js";
import { verifyAfterNews } from "../tokens/watch/verify-tokens.js";
import { deliverEvents } from "./deliver-events.js";
import { DONE, type JobWork, type Outcome, outcomeAfter } from "./run-job.js";
import { sweep } from "./sweep.js";
import type { WebhookSender } from "./webhook-sender.js";

const accountPayload = z.object({ accountId: z.uuid(), pageIds: z.array(z.string()).default([]) });
const erasurePayload = z.object({ userId: z.string(), beforeId: z.string() });

/** Jobs that share a number of slots. No job can take a slot of another lane. */
export interface LanePlan {
  slots: number;
  jobs: Partial<Record<JobName, JobWork>>;
}

/** What each job does, and in which lane. */
export function planLanes(sender: WebhookSender | undefined): LanePlan[] {
  // Each sweep takes one slot at most, so four are always left for news of a revocation.
  const prompt = {
    announce_expiry: sweep(announceExpiry),
    check_due_tokens: sweep(checkDueTokens),
    deliver_events: sweep(async (deps) => sender !== undefined && deliverEvents(deps, sender)),
    prune: sweep(({ store, clock, policy }) => store.prune(clock(), policy.auditRetentionMs)),
    rate_pages: sweep(({ store }) => store.pageHealth.rateSome()),
    renew_due_tokens: sweep(renewDueTokens),
    review_holds: sweep(reviewHolds),
    verify_account: forAccount(verifyAccount),
  };
  const bulk = {
    sync_pages: forAccount(syncAccount),
    revoke_previous: forAccount(revokePrevious),
    confirm_deletion: forAccount((deps, account) =>
      confirmDeletion(deps, account).then(() => DONE),
    ),
    erase_device_ids: goOnErasing,
  };
  return [
    { slots: 11, jobs: prompt },
    { slots: 3, jobs: bulk },
  ];
}

function forAccount(
  work: (deps: Dependencies, account: Account, pageIds: string[]) => Promise<Outcome>,
): JobWork {
  return async ({ deps }, payload) => {
    const { accountId, pageIds } = accountPayload.parse(payload);
    const [account] = await deps.store.accounts.withIds([accountId]);
    return account ? work(deps, account, pageIds) : DONE;
  };
}

async function verifyAccount(
  deps: Dependencies,
  account: Account,
  pageIds: string[],
): Promise<Outcome> {
  const { failure, damage } = await verifyAfterNews(deps, account, pageIds);
  // Another worker may have the key that this one lacks.
  if (damage) return { isDone: false };
  return failure ? outcomeAfter(deps, failure) : DONE;
}

async function syncAccount(deps: Dependencies, account: Account): Promise<Outcome> {
  if (!(await isListed(deps.store, account))) return DONE;
  const pausedUntil = await deps.graph.backgroundPausedUntil(account.appId);
  if (pausedUntil) return { putOffMs: pausedUntil.getTime() - deps.clock().getTime() };
  if (!hasChosen(account)) {
    const { complete, areChecked } = await syncPages(deps, account);
    return { isDone: complete && areChecked };
  }
  // A list that Meta refuses today is asked for again tomorrow.
  const { failures, areChecked } = await syncAssets(deps, account);
  const passing = failures.find(isPassing);
  return passing ? outcomeAfter(deps, passing) : { isDone: areChecked };
}

/** No refusal ends this job, since a token that has leaked still works. */
async function revokePrevious(deps: Dependencies, account: Account): Promise<Outcome> {
  const failure = await attempt(revokePreviousTokens(deps, account));
  if (!(failure instanceof MetaError)) return DONE;
  return failure.details.retryAt ? outcomeAfter(deps, failure) : { isDone: false };
}

const goOnErasing: JobWork = async ({ deps }, payload) => {
  const { userId, beforeId } = erasurePayload.parse(payload);
  await eraseDeviceIds(deps.store, userId, beforeId);
  return DONE;
};
