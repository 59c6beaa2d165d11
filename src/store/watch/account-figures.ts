import type { EntityManager } from "typeorm";
import type { AccountKind } from "../../meta/tokens.js";
import { Account } from "../entities/account.js";
import { IS_WATCHED } from "../entities/token-state.js";
import type { Outlook } from "./account-filter.js";
import { statusSql } from "./account-search.js";
import { type Concern, concernsSql, isFailing } from "./concerns.js";

/** A number of accounts that are alike. */
export interface AccountGroup {
  kind: AccountKind;
  status: string;
  /** For tokens that still work and expire within the span: on which of its days, from 0. */
  day: number | null;
  count: number;
  selfRenewing: number;
  failing: number;
}

/** Sums over the accounts of all users. */
export class AccountFigures {
  constructor(private readonly manager: EntityManager) {}

  groups({ now, horizon }: Outlook, span: { start: Date; end: Date }): Promise<AccountGroup[]> {
    // Sorting all accounts would take longer than the scan, and the planner cannot see how few groups there are.
    return this.manager.transaction(async (own) => {
      await own.query("SET LOCAL enable_sort = off");
      return own.query(
        `SELECT kind, ${statusSql("$1", "$2")} AS status,
           CASE WHEN expires_at > $1 AND expires_at < $4 AND ${IS_WATCHED} THEN date_part('day', expires_at - $3)::int END AS day,
           count(*)::int, count(next_renewal_at) FILTER (WHERE renewal_failing_since IS NULL)::int AS "selfRenewing",
           count(*) FILTER (WHERE ${isFailing("$1")})::int AS failing
         FROM accounts GROUP BY 1, 2, 3`,
        [now, horizon, span.start, span.end],
      );
    });
  }

  async concerns({ now, horizon }: Outlook): Promise<Record<Concern, number>> {
    const { ASSET_LOST, ...ofColumns } = concernsSql({ now: "$1", horizon: "$2" });
    const counts = Object.entries(ofColumns).map(
      ([name, condition]) => `count(*) FILTER (WHERE ${condition})::int AS "${name}"`,
    );
    // In a FILTER, each account would be compared with all that have lost something.
    const [row] = await this.manager.query<[Record<Concern, number>]>(
      `SELECT ${counts.join()}, (SELECT count(*)::int FROM accounts account WHERE ${ASSET_LOST}) AS "ASSET_LOST"
       FROM accounts account`,
      [now, horizon],
    );
    return row;
  }

  /** The accounts whose last renewal failed, those that expire soonest first. */
  failingRenewals(now: Date, limit: number): Promise<Account[]> {
    return this.manager
      .createQueryBuilder(Account, "account")
      .where(isFailing(":now"), { now })
      .orderBy("expires_at")
      .limit(limit)
      .getMany();
  }
}
