import type { EntityManager } from "typeorm";

/** No index finds refusals, so only this many of a user's newest records are read. */
const RECORDS_READ = 500;

/** An account's proxied calls of one method and path, of which Meta has refused the latest. */
export interface RefusedCall {
  accountId: string;
  /** The method and path. */
  call: string;
  /** The first id in the path or else the account's own, and the Page whose token was used. */
  objectId: string | null;
  pageId: string | null;
  graphCode: number | null;
  graphSubcode: number | null;
  refusedAt: Date;
  /** What has followed, and may have mended the cause: a login, or a change in the status of the token used. */
  hasLoginSince: boolean;
  hasStatusChangeSince: boolean;
}

/** Reads Meta's recent refusals from the audit log. */
export class RefusedCalls {
  constructor(private readonly manager: EntityManager) {}

  /** The newest first. A later success of the same call cancels a refusal, and so does removing its Page. */
  ofAccounts(accountIds: readonly string[], since: Date): Promise<RefusedCall[]> {
    return this.manager.query(
      `SELECT a.id AS "accountId", call,
         coalesce(substring(call FROM '/((?:act_)?[0-9]+)'), a.meta_user_id) AS "objectId",
         g.page_id AS "pageId",
         graph_code AS "graphCode", graph_subcode AS "graphSubcode", occurred_at AS "refusedAt",
         (occurred_at <= a.logged_in_at) IS TRUE AS "hasLoginSince",
         (occurred_at <= coalesce(g.status_changed_at, a.status_changed_at)) IS TRUE AS "hasStatusChangeSince"
       FROM accounts a, LATERAL (
         SELECT DISTINCT ON (call, grant_serial) *
         FROM (SELECT * FROM audit_events WHERE (user_id, id) < (a.user_id, ${2n ** 63n - 1n}) AND user_id >= a.user_id
                 ORDER BY user_id DESC, id DESC LIMIT ${RECORDS_READ}) newest,
           regexp_replace(target, ' /v[0-9.]+/', ' /') call
         WHERE account_id = a.id AND action = 'graph.called' AND outcome IN ('OK', 'META_ERROR')
           AND call IS NOT NULL AND occurred_at > $2
         ORDER BY call, grant_serial, id DESC) latest
         LEFT JOIN page_grants g ON g.serial = grant_serial
       WHERE a.id = ANY($1) AND outcome = 'META_ERROR' AND (grant_serial IS NULL OR g.serial IS NOT NULL)
       ORDER BY latest.id DESC`,
      [accountIds, since],
    );
  }
}
