import type { EntityManager } from "typeorm";
import { inIndexOrder } from "../database/plans.js";
import { Account } from "../entities/account.js";
import { IS_WATCHED } from "../entities/token-state.js";
import {
  type AccountFilter,
  fewCandidates,
  lacksSql,
  type Outlook,
  searchSql,
} from "./account-filter.js";
import { concernsSql } from "./concerns.js";

/** The twin of `statusOf`, for filtering and counting. A test holds the two to the same answers. */
export function statusSql(
  now: string,
  horizon: string,
  firstDeadline = "least(expires_at, data_access_expires_at)",
): string {
  return `CASE
    WHEN state <> 'REVOKED' AND expires_at <= ${now} THEN 'EXPIRED'
    WHEN state <> 'LIVE' THEN state
    WHEN ${firstDeadline} <= ${horizon} THEN 'EXPIRING'
    ELSE 'ACTIVE' END`;
}

/** The twin of `awaitsRenewal`. */
const AWAITS_RENEWAL = `next_renewal_at IS NOT NULL AND renewal_failing_since IS NULL
  AND expires_at > CAST(:now AS timestamptz) + interval '24 hours'`;

/** Finds accounts across all users, by what the clock has done to them. */
export class AccountSearch {
  constructor(private readonly manager: EntityManager) {}

  /** Matching accounts in the order of their ids. */
  find(
    filter: AccountFilter,
    outlook: Outlook,
    afterId: string | undefined,
    limit: number,
  ): Promise<Account[]> {
    return inIndexOrder(this.manager, async (manager) => {
      const ids = await fewCandidates(manager, filter, outlook);
      const query = manager
        .createQueryBuilder(Account, "account")
        .setParameters({ ...filter, ...outlook, afterId, ids });
      if (ids) query.andWhere("id = ANY(:ids)");
      if (filter.statuses) query.andWhere(`${statusSql(":now", ":horizon")} = ANY(:statuses)`);
      if (filter.expiresBefore) query.andWhere("expires_at < :expiresBefore");
      if (filter.expiresAfter) query.andWhere("expires_at >= :expiresAfter");
      if (filter.appId) query.andWhere("app_id = :appId");
      if (filter.kinds) query.andWhere("kind = ANY(:kinds)");
      if (filter.concern)
        query.andWhere(concernsSql({ now: ":now", horizon: ":horizon" })[filter.concern]);
      if (filter.lacksAssetId) query.andWhere(lacksSql(":lacksAssetId"));
      if (filter.search !== undefined) query.andWhere(searchSql(filter.search, ":search"));
      if (afterId) query.andWhere("id > :afterId");
      return query.orderBy("id").limit(limit).getMany();
    });
  }

  /** Some accounts whose expiry, or its approach, has not been announced. Locked ones are passed over. */
  unannounced(outlook: Outlook, limit: number): Promise<Account[]> {
    // One query for each index.
    const searches = [
      [`${IS_WATCHED} AND expires_at <= :now`, "expires_at"],
      [
        `state = 'LIVE' AND NOT expiry_announced AND expires_at <= :horizon AND NOT (${AWAITS_RENEWAL})`,
        "expires_at",
      ],
      [
        "state = 'LIVE' AND NOT data_access_announced AND data_access_expires_at <= :horizon",
        "data_access_expires_at",
      ],
    ] as const;
    return inIndexOrder(this.manager, async (manager) => {
      for (const [condition, order] of searches) {
        const accounts = await manager
          .createQueryBuilder(Account, "account")
          .where(condition, { ...outlook })
          .orderBy(order)
          .limit(limit)
          .setLock("for_no_key_update")
          .setOnLocked("skip_locked")
          .getMany();
        if (accounts.length > 0) return accounts;
      }
      return [];
    });
  }
}
