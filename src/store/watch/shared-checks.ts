import type { EntityManager } from "typeorm";
import { systemClock } from "../../clock.js";
import { skewSql } from "../database/clock-skew.js";
import { SharedCheck } from "../entities/shared-check.js";

/** Lets one replica at a time check a reported token, and the others learn how that went. */
export class SharedChecks {
  constructor(private readonly manager: EntityManager) {}

  /** Returns whether the caller is to make the check. It is not if another has begun one that still counts. */
  async begin(key: string, now: Date, endsAt: Date): Promise<boolean> {
    const skew = skewSql("$4");
    const begun = await this.manager.query<unknown[]>(
      `INSERT INTO shared_checks AS c VALUES ($1, $3::timestamptz - ${skew}, 'under way')
       ON CONFLICT (key) DO UPDATE SET ends_at = excluded.ends_at, outcome = excluded.outcome
       WHERE c.ends_at + ${skew} <= $2 RETURNING key`,
      [key, now, endsAt, systemClock()],
    );
    return begun.length > 0;
  }

  async finish(key: string, outcome: "answered" | "failed"): Promise<void> {
    await this.manager.update(SharedCheck, { key }, { outcome });
  }

  async outcomeOf(key: string): Promise<SharedCheck["outcome"] | undefined> {
    return (await this.manager.findOneBy(SharedCheck, { key }))?.outcome;
  }
}
