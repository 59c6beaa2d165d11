import type { EntityManager } from "typeorm";
import type { CallCount } from "./entities/call-count.js";

/** Counts callers' operations across all replicas. */
export class CallCounts {
  constructor(private readonly manager: EntityManager) {}

  /** Counts one call. If the caller's window has ended, this call opens one until `nextReset`. */
  async add(key: string, now: Date, nextReset: Date): Promise<Omit<CallCount, "key">> {
    const [count] = await this.manager.query<[Omit<CallCount, "key">]>(
      `INSERT INTO call_counts AS c (key, calls, resets_at) VALUES ($1, 1, $3)
       ON CONFLICT (key) DO UPDATE SET
         calls = CASE WHEN c.resets_at <= $2 THEN 1 ELSE c.calls + 1 END,
         resets_at = CASE WHEN c.resets_at <= $2 THEN $3 ELSE c.resets_at END
       RETURNING calls, resets_at AS "resetsAt"`,
      [key, now, nextReset],
    );
    return count;
  }
}
