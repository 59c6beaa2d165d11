import type { EntityManager } from "typeorm";
import { systemClock } from "../clock.js";
import type { PauseKey } from "../limits/pause-keys.js";
import { skewSql } from "./database/clock-skew.js";
import type { Pause } from "./entities/pause.js";

/** The running pauses whose keys begin with the same two words: an app's id, and what is paused. */
export interface PauseGroup {
  appId: string;
  word: string;
  count: number;
  endsAt: Date;
}

/** A pause with which Meta holds back some of an account's calls. */
export interface AccountPause {
  accountId: string;
  /** As the key has it, and so without an ad account's prefix. Null if the pause is of the account, its user or its app. */
  assetId: string | null;
  /** Null if the pause is not of one use case. */
  useCase: string | null;
  endsAt: Date;
}

const holds = (id: string): string => `(
  EXISTS (SELECT FROM page_grants WHERE account_id = a.id AND page_id = ${id})
  OR EXISTS (SELECT FROM account_assets WHERE account_id = a.id AND asset_id IN (${id}, 'act_' || ${id})))`;

/** Queries on the pauses that all replicas keep to. */
export class Pauses {
  constructor(private readonly manager: EntityManager) {}

  /** The end of each of these pauses that is still running. */
  running(keys: PauseKey[], now: Date): Promise<Map<PauseKey, Date>> {
    return this.#running(now, "AND key = ANY($3)", keys);
  }

  allRunning(now: Date, limit: number): Promise<Map<PauseKey, Date>> {
    return this.#running(now, "LIMIT $3", limit);
  }

  groups(now: Date): Promise<PauseGroup[]> {
    return this.manager.query(
      `SELECT split_part(key, ' ', 1) AS "appId", split_part(key, ' ', 2) AS word, count(*)::int, max(ends_at + skew) AS "endsAt"
       FROM pauses, (SELECT ${skewSql("$2")} AS skew) clock WHERE ends_at + skew > $1 GROUP BY 1, 2 ORDER BY 2`,
      [now, systemClock()],
    );
  }

  /** The running pauses of these apps whose keys have one of these as their second word, in the order of the keys. */
  list(
    { appIds, words }: { appIds: string[]; words: string[] },
    now: Date,
    afterKey: string | undefined,
    limit: number,
  ): Promise<Pause[]> {
    return this.manager.query(
      `SELECT key, ends_at + skew AS "endsAt" FROM pauses, (SELECT ${skewSql("$2")} AS skew) clock
       WHERE ends_at + skew > $1 AND split_part(key, ' ', 1) = ANY($3) AND split_part(key, ' ', 2) = ANY($4) AND key > $5
       ORDER BY key LIMIT $6`,
      [now, systemClock(), appIds, words, afterKey ?? "", limit],
    );
  }

  /** It reads the keys that `Throttle` makes. The last word of an asset's may name the one account or Page whose calls wait. */
  ofAccounts(accountIds: readonly string[], now: Date): Promise<AccountPause[]> {
    return this.manager.query(
      `SELECT a.id AS "accountId", CASE WHEN word[2] = 'asset' THEN word[3] END AS "assetId",
         CASE WHEN word[2] <> 'user' THEN word[4] END AS "useCase", max(ends_at + skew) AS "endsAt"
       FROM (SELECT ${skewSql("$2")} AS skew) clock, pauses, string_to_array(key, ' ') word, accounts a
       WHERE ends_at + skew > $1 AND a.id = ANY($3) AND a.app_id = word[1] AND CASE word[2]
         WHEN 'app' THEN true
         WHEN 'user' THEN key = a.app_id || ' user ' || a.user_id
         WHEN 'account' THEN word[3] = a.id::text AND word[4] <> 'tokens'
         WHEN 'asset' THEN word[4] <> 'tokens' AND (word[5] = a.id::text OR ${holds("coalesce(word[5], word[3])")}) END
       GROUP BY 1, 2, 3 ORDER BY 1, 2, 3`,
      [now, systemClock(), accountIds],
    );
  }

  async countRunning(prefix: string, now: Date): Promise<number> {
    return (await this.#running(now, "AND starts_with(key, $3)", prefix)).size;
  }

  /** Starts or lengthens pauses. */
  async extend(pauses: Map<PauseKey, Date>): Promise<void> {
    await this.manager.query(
      `INSERT INTO pauses (key, ends_at)
       SELECT key, ends_at - ${skewSql("$3")} FROM unnest($1::text[], $2::timestamptz[]) AS given (key, ends_at) ORDER BY 1
       ON CONFLICT (key) DO UPDATE SET ends_at = greatest(pauses.ends_at, excluded.ends_at)`,
      [[...pauses.keys()], [...pauses.values()], systemClock()],
    );
  }

  /** Has pauses end by this time. Returns whether any would have lasted longer. */
  async shorten(keys: PauseKey[], end: Date): Promise<boolean> {
    const stored = `$2::timestamptz - ${skewSql("$3")}`;
    const [, count] = await this.manager.query<[unknown, number]>(
      `UPDATE pauses SET ends_at = ${stored} WHERE key = ANY($1) AND ends_at > ${stored}`,
      [keys, end, systemClock()],
    );
    return count > 0;
  }

  async #running(now: Date, narrowing: string, value: unknown): Promise<Map<PauseKey, Date>> {
    const pauses = await this.manager.query<Pause[]>(
      `SELECT key, ends_at + skew AS "endsAt" FROM pauses, (SELECT ${skewSql("$2")} AS skew) clock
       WHERE ends_at + skew > $1 ${narrowing}`,
      [now, systemClock(), value],
    );
    return new Map(pauses.map(({ key, endsAt }) => [key, endsAt]));
  }
}
