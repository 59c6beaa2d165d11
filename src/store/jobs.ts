import type { EntityManager } from "typeorm";
import { MINUTE } from "../clock.js";

/** Jobs that find their own work in the tables, and so can run at any time and any number of times. */
export const SWEEPS = [
  "announce_expiry",
  "check_due_tokens",
  "deliver_events",
  "prune",
  "rate_pages",
  "renew_due_tokens",
  "review_holds",
] as const;
export type Sweep = (typeof SWEEPS)[number];

export type AccountJob = "verify_account" | "sync_pages" | "revoke_previous" | "confirm_deletion";
export type JobName = Sweep | AccountJob | "erase_device_ids";

/** Workers take lower numbers first. A sweep needs just one place, so it holds nothing up. */
const PRIORITIES = { sweep: -2, urgent: -1, ordinary: 0, routine: 1 };

/** With graphile-worker's backoff, these span about nine hours. */
const MAX_ATTEMPTS = 11;

/** A job whose worker has given no sign of life for this long is given to another. */
export const ABANDONED_AFTER = 2 * MINUTE;

/** A job as a worker holds it. */
export interface HeldJob {
  id: string;
  task_identifier: string;
  payload: unknown;
  priority: number;
}

/**
 * Queues jobs for graphile-worker. Inside a transaction, a job exists only if that commits. A job
 * merges with an equal one that is waiting, but not with one that has begun and may miss the news.
 */
export class Jobs {
  constructor(private readonly manager: EntityManager) {}

  /** Never call this in a transaction: all processes share the job's row, and would queue for it. */
  sweep(name: Sweep, delayMs = 0): Promise<void> {
    return this.#add(name, [{}], PRIORITIES.sweep, delayMs);
  }

  /** `isUrgent` is for Meta's own news of a change, which goes before all that is merely prudent. */
  forAccounts(
    name: AccountJob,
    accountIds: string[],
    { isUrgent = false, delayMs = 0 } = {},
  ): Promise<void> {
    const payloads = accountIds.map((accountId) => ({ accountId }));
    return this.#add(name, payloads, PRIORITIES[isUrgent ? "urgent" : "ordinary"], delayMs);
  }

  /** The daily listings, which wait for all that somebody has asked for. */
  listRoutinely(accountIds: string[]): Promise<void> {
    return this.#add(
      "sync_pages",
      accountIds.map((accountId) => ({ accountId })),
      PRIORITIES.routine,
    );
  }

  /** An urgent `verify_account` that begins with the Pages which Meta's news names. */
  verifyPagesFirst(accounts: { accountId: string; pageIds: string[] }[]): Promise<void> {
    return this.#add("verify_account", accounts, PRIORITIES.urgent);
  }

  eraseDeviceIds(userId: string, beforeId: string): Promise<void> {
    return this.#add("erase_device_ids", [{ userId, beforeId }], PRIORITIES.ordinary);
  }

  /** Queues a held job anew, with all its attempts. */
  putOff({ task_identifier, payload, priority }: HeldJob, delayMs: number): Promise<void> {
    return this.#add(task_identifier, [payload], priority, delayMs);
  }

  /**
   * Shows that the held jobs are alive, and frees those of workers that are not. graphile-worker
   * would leave them locked for four hours, and would keep a job that has no attempt left for ever.
   * Returns the payloads of the jobs whose worker died in their last attempt. A sweep is never lost, and
   * nor is a job that was queued again, which graphile-worker marks as spent and without a key.
   */
  async renewAndReclaim(held: HeldJob[]): Promise<unknown[]> {
    const lost = await this.manager.query<{ payload: unknown }[]>(
      `WITH found AS MATERIALIZED (
         SELECT id, id = ANY($1) AS is_held, attempts >= max_attempts AS is_spent
         FROM graphile_worker._private_jobs
         WHERE NOT is_available
           AND (id = ANY($1) OR locked_at IS NULL OR locked_at < now() - $2 * interval '1 ms')
         FOR UPDATE SKIP LOCKED),
       renewed AS (
         UPDATE graphile_worker._private_jobs j SET locked_at = now()
         FROM found WHERE j.id = found.id AND is_held AND locked_at IS NOT NULL),
       freed AS (
         UPDATE graphile_worker._private_jobs j SET locked_at = NULL, locked_by = NULL
         FROM found WHERE j.id = found.id AND NOT is_held AND NOT is_spent),
       dropped AS (
         DELETE FROM graphile_worker._private_jobs j USING found
         WHERE j.id = found.id AND NOT is_held AND is_spent RETURNING payload, locked_at, key, priority)
       SELECT payload FROM dropped WHERE locked_at IS NOT NULL AND key IS NOT NULL AND priority <> $3`,
      [held.map(({ id }) => id), ABANDONED_AFTER, PRIORITIES.sweep],
    );
    return lost.map(({ payload }) => payload);
  }

  async #add(name: string, payloads: unknown[], priority: number, delayMs = 0): Promise<void> {
    // A sweep keeps its earliest time, and one for later must not put off one for now.
    const isSweep = priority === PRIORITIES.sweep;
    const prefix = `${name} ${priority} ${isSweep && delayMs > 0 ? "later " : ""}`;
    let left = payloads.map((payload) => JSON.stringify(payload)).sort();
    // add_job adds nothing if a worker takes the equal job at that very moment.
    while (left.length > 0) {
      const missed = await this.manager.query<{ given: string }[]>(
        `SELECT given FROM unnest($2::text[]) AS given, graphile_worker.add_job(
           $1, given::json, job_key => $3 || md5(given), job_key_mode => $4, priority => $5,
           run_at => now() + $6 * interval '1 ms', max_attempts => ${MAX_ATTEMPTS}) AS job
         WHERE job.id IS NULL`,
        [name, left, prefix, isSweep ? "preserve_run_at" : "replace", priority, delayMs],
      );
      left = missed.map(({ given }) => given);
    }
  }
}
