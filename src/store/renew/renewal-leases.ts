import type { EntityManager } from "typeorm";
import { later, SECOND, systemClock } from "../../clock.js";
import { skewSql } from "../database/clock-skew.js";
import { inIndexOrder } from "../database/plans.js";
import type { Account } from "../entities/account.js";
import { IS_RENEWED } from "../entities/token-state.js";

/** A lease that its process has not extended for this long has run out. */
const LEASE = 30 * SECOND;

const SKEW = skewSql("$2");

/** Selects those of the accounts in `$3` that still have their token and that nobody has locked. */
const holding = (condition: string): string => `
  SELECT given.id, next_renewal_at FROM json_to_recordset($3) AS given (id uuid, version bigint), LATERAL (
    SELECT next_renewal_at FROM accounts WHERE id = given.id AND version = given.version AND ${condition}
    FOR NO KEY UPDATE SKIP LOCKED) locked`;

type Holder = Pick<Account, "id" | "version">;

/** Which due renewals to look for. */
export interface DueRenewals {
  now: Date;
  limit: number;
  appId: string;
  /** Null to take tokens whenever they expire. */
  expiringBefore: Date | null;
}

/** Lets one process at a time renew a token. The lease stands in the row of every account that holds the token. */
export class RenewalLeases {
  constructor(private readonly manager: EntityManager) {}

  /** The apps that have tokens to renew, whether or not they are still configured. One look in the index finds each. */
  appIds(): Promise<string[]> {
    const firstAfter = (id: string): string =>
      `(SELECT app_id FROM accounts WHERE ${IS_RENEWED} AND app_id > ${id} ORDER BY app_id, next_renewal_at LIMIT 1)`;
    return this.#idsInIndexOrder(
      `WITH RECURSIVE apps (id) AS (
         SELECT ${firstAfter("''")} UNION ALL SELECT ${firstAfter("apps.id")} FROM apps WHERE apps.id IS NOT NULL)
       SELECT id FROM apps WHERE id IS NOT NULL`,
    );
  }

  /** The ids of a batch of accounts whose renewal is due and not under way. Locked rows are passed over. */
  due({ appId, now, limit, expiringBefore }: DueRenewals): Promise<string[]> {
    return this.#idsInIndexOrder(
      `SELECT id FROM accounts
       WHERE ${IS_RENEWED} AND next_renewal_at <= $1 AND expires_at > $1 AND renewing_until IS NULL
         AND app_id = $3 AND coalesce(expires_at < $4, true)
       ORDER BY next_renewal_at LIMIT $2 FOR NO KEY UPDATE SKIP LOCKED`,
      [now, limit, appId, expiringBefore],
    );
  }

  /** Takes the lease in all these rows or in none. With `onlyIfDue`, one of them must still be due. */
  async take(holders: Holder[], now: Date, { onlyIfDue = false } = {}): Promise<boolean> {
    const [, count] = await this.manager.query<[unknown, number]>(
      `WITH free AS MATERIALIZED (${holding("renewing_until IS NULL")})
       UPDATE accounts SET renewing_until = $1::timestamptz - ${SKEW}
       WHERE id = ANY(ARRAY(SELECT id FROM free)) AND (SELECT count(*) = $4 AND (bool_or(next_renewal_at <= $5) OR NOT $6) FROM free)`,
      [...parametersOf(holders, now), holders.length, now, onlyIfDue],
    );
    return count > 0;
  }

  /** Shows that the renewal's process is alive. */
  async extend(holders: Holder[], now: Date): Promise<void> {
    await this.manager.query(
      `UPDATE accounts SET renewing_until = $1::timestamptz - ${SKEW}
       WHERE id = ANY(ARRAY(SELECT id FROM (${holding("renewing_until IS NOT NULL")}) leased))`,
      parametersOf(holders, now),
    );
  }

  /** The ids of some accounts whose lease has run out. */
  runOut(now: Date, limit: number): Promise<string[]> {
    return this.#idsInIndexOrder(
      `SELECT id FROM accounts WHERE renewing_until <= $1
       ORDER BY renewing_until LIMIT $2 FOR NO KEY UPDATE SKIP LOCKED`,
      [now, limit],
    );
  }

  async #idsInIndexOrder(sql: string, values: unknown[] = []): Promise<string[]> {
    const rows = await inIndexOrder(this.manager, (manager) =>
      manager.query<{ id: string }[]>(sql, values),
    );
    return rows.map(({ id }) => id);
  }
}

function parametersOf(holders: Holder[], now: Date): unknown[] {
  return [
    later(now, LEASE),
    systemClock(),
    JSON.stringify(holders.map(({ id, version }) => ({ id, version }))),
  ];
}
