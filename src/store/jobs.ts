import type { EntityManager } from "typeorm";

/** Jobs that find their own work in the tables, and so can run at any time and any number of times. */
export const SWEEPS = ["announce_expiry", "check_due_tokens", "deliver_events", "prune"] as const;
export type Sweep = (typeof SWEEPS)[number];

export type AccountJob = "verify_account" | "sync_pages";

/** With graphile-worker's backoff, these span about nine hours. */
const MAX_ATTEMPTS = 11;

/** Queues jobs for graphile-worker. Inside a transaction, a job exists only if that commits. */
export class Jobs {
  constructor(private readonly manager: EntityManager) {}

  async sweep(name: Sweep, delayMs = 0): Promise<void> {
    await this.#add(name, [{}], delayMs);
  }

  /** A payload holds the account's id and nothing else. */
  async forAccounts(name: AccountJob, accountIds: string[], delayMs = 0): Promise<void> {
    await this.#add(
      name,
      accountIds.map((accountId) => ({ accountId })),
      delayMs,
    );
  }

  async #add(name: string, payloads: object[], delayMs: number): Promise<void> {
    if (payloads.length === 0) return;
    await this.manager.query(
      `SELECT FROM json_array_elements($2) AS payload, graphile_worker.add_job(
         $1, payload, run_at => now() + $3 * interval '1 ms', max_attempts => $4)`,
      [name, JSON.stringify(payloads), delayMs, MAX_ATTEMPTS],
    );
  }
}
