import type { Task } from "graphile-worker";
import { z } from "zod";
import { MetaError } from "../meta/meta-error.js";
import type { Account } from "../store/entities/account.js";
import type { AccountJob, Sweep } from "../store/jobs.js";
import { announceExpiry } from "../tokens/announce-expiry.js";
import { checkDueTokens } from "../tokens/check-due-tokens.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { fetchPageTokens } from "../tokens/fetch-page-tokens.js";
import { verifyTokens } from "../tokens/verify-tokens.js";
import { deliverEvents } from "./deliver-events.js";
import { sweep } from "./sweep.js";
import type { WebhookSender } from "./webhook-sender.js";

const accountPayload = z.object({ accountId: z.uuid() });

/** What each job does. */
export function createTasks(
  deps: Dependencies,
  sender: WebhookSender | undefined,
  stopping: AbortSignal,
): Record<Sweep | AccountJob, Task> {
  const sweeping = (step: () => Promise<boolean>): Task => sweep(step, stopping, deps.logger);
  return {
    announce_expiry: sweeping(() => announceExpiry(deps)),
    check_due_tokens: sweeping(() => checkDueTokens(deps)),
    deliver_events: sweeping(async () => sender !== undefined && deliverEvents(deps, sender)),
    prune: sweeping(() => deps.store.prune(deps.clock(), deps.policy.auditRetentionMs)),

    verify_account: forAccount(deps, "verify_account", async ({ id: accountId, userId }) => {
      const { failure } = await verifyTokens(deps, { userId, accountId });
      return failure?.action !== "RETRY_LATER";
    }),
    sync_pages: forAccount(deps, "sync_pages", async ({ id: accountId, userId }) => {
      // Page tokens are kept only for accounts whose app has asked for them.
      if (!(await deps.store.grants.existFor(accountId))) return true;
      return (await fetchPageTokens(deps, { userId, accountId })).complete;
    }),
  };
}

/** A task about one account. `work` returns whether it is finished; if not, the job runs again. */
function forAccount(
  deps: Dependencies,
  name: AccountJob,
  work: (account: Account) => Promise<boolean>,
): Task {
  return async (payload, { job }) => {
    const { accountId } = accountPayload.parse(payload);
    try {
      const [account] = await deps.store.accounts.withIds([accountId]);
      if (!account) return;
      const restEnd = await deps.graph.restEnd(account.appId);
      // Waiting for Meta's limits can take hours, and must not use up the job's attempts.
      if (restEnd) {
        await deps.store.jobs.forAccounts(
          name,
          [accountId],
          restEnd.getTime() - deps.clock().getTime(),
        );
        return;
      }
      if (await work(account)) return;
    } catch (error) {
      if (!(error instanceof MetaError))
        deps.logger.error({ job: name, accountId, error }, "A job failed.");
      else if (error.action !== "RETRY_LATER" && error.action !== "FIX_CONFIGURATION") return;
    }
    // The queue stores this message, so it says nothing of the cause.
    if (job.attempts < job.max_attempts)
      throw new Error("The job is unfinished, and will run again.");
    deps.logger.warn({ job: name, accountId }, "A job was given up.");
  };
}
