import type { EntityManager } from "typeorm";
import type { Findings } from "../entities/audit-event.js";
import type { AuditAction, FailedField } from "./actions.js";

/** Who is acting, and in which request. */
export interface Origin {
  actor: { kind: string; id?: string };
  requestId?: string;
}

/** What was done, and to whose data. */
export interface AuditEntry {
  action: AuditAction | FailedField;
  /** Default: OK. */
  outcome?: string;
  userId?: string;
  accountId?: string;
  /** With `accountId`, names a grant. The id itself is not stored. */
  pageId?: string;
  target?: string;
  findings?: Findings;
}

/** How a proxied call that was recorded as OK has really ended. */
export interface AuditOutcome {
  id: string;
  outcome: string;
  graphCode?: number;
  graphSubcode?: number;
}

const ERASED_AT_ONCE = 10_000;

/**
 * SQL for a record's `target`, which is null once its account is being deleted. Until the record is
 * committed, the lock keeps a deletion waiting, so that the erasure which follows sees the record.
 */
export const ERASABLE_TARGET = `CASE WHEN "accountId" IS NULL
  OR EXISTS (SELECT FROM accounts WHERE id = "accountId" FOR KEY SHARE SKIP LOCKED) THEN target END`;

/**
 * Adds to the audit log. A record with a target goes to `audit_events`, because it may have to lose a
 * deleted person's device id or path, and that must not lock every partition. So do those with findings,
 * which are rare, and any that are added together with either. All others go to `audit_records`, and never change.
 */
export class AuditLog {
  constructor(private readonly manager: EntityManager) {}

  /** Adds any number of entries in one statement. */
  async add({ actor, requestId }: Origin, now: Date, entries: AuditEntry[]): Promise<void> {
    if (entries.length === 0) return;
    const entry = `$1::timestamptz, $2::text, $3::text, $4::text, action, coalesce(outcome, 'OK'), "userId", "accountId",
      (SELECT serial FROM page_grants WHERE account_id = "accountId" AND page_id = "pageId")`;
    const given = `json_to_recordset($5)
      AS given (action text, outcome text, "userId" text, "accountId" uuid, "pageId" text, target text, findings jsonb)`;
    await this.manager.query(
      entries.some(({ target, findings }) => (target ?? findings) !== undefined)
        ? `INSERT INTO audit_events
             (occurred_at, request_id, actor_kind, actor_id, action, outcome, user_id, account_id, grant_serial, target, findings)
           SELECT ${entry}, ${ERASABLE_TARGET}, findings FROM ${given}`
        : `SELECT add_audit_records(array_agg((${entry})::audit_entry)) FROM ${given}`,
      [now, requestId, actor.kind, actor.id, JSON.stringify(entries.map(withNamedAction))],
    );
  }

  /** Each record moves to the end of the log with its outcome, so that whoever follows the log gets to see that. */
  async replaceOutcomes(outcomes: AuditOutcome[], now: Date): Promise<void> {
    await this.manager.query(
      `UPDATE audit_events e SET id = DEFAULT, occurred_at = $2, outcome = given.outcome,
         graph_code = "graphCode", graph_subcode = "graphSubcode",
         target = (SELECT ${ERASABLE_TARGET} FROM (SELECT e.account_id AS "accountId") whose)
       FROM json_to_recordset($1) AS given (id bigint, outcome text, "graphCode" int, "graphSubcode" int)
       WHERE e.id = ANY($3) AND e.id = given.id`,
      [JSON.stringify(outcomes), now, outcomes.map(({ id }) => id)],
    );
  }

  /** Whether a user's records may hold a target, such as a device id. A long log is not read to its end. */
  async mayNameDevices(userId: string): Promise<boolean> {
    const [{ may }] = await this.manager.query<[{ may: boolean }]>(
      `SELECT count(target) > 0 OR count(*) = ${ERASED_AT_ONCE} AS may
       FROM (SELECT target FROM audit_events WHERE user_id = $1 LIMIT ${ERASED_AT_ONCE}) records`,
      [userId],
    );
    return may;
  }

  /** Blanks `target` in one batch of a user's records, newest first. Returns where to go on, if anywhere. */
  async eraseTargets(userId: string, beforeId: string | undefined): Promise<string | undefined> {
    const [batch] = await this.manager.query<{ lastId: string }[]>(
      `WITH batch AS MATERIALIZED (
         SELECT id, target FROM audit_events WHERE user_id = $1 AND ($2::bigint IS NULL OR id < $2)
         ORDER BY id DESC LIMIT ${ERASED_AT_ONCE}),
       erased AS (
         UPDATE audit_events SET target = NULL
         WHERE id = ANY(ARRAY(SELECT id FROM batch WHERE target IS NOT NULL)))
       SELECT min(id) AS "lastId" FROM batch HAVING count(*) = ${ERASED_AT_ONCE}`,
      [userId, beforeId],
    );
    return batch?.lastId;
  }
}

function withNamedAction({ action, ...entry }: AuditEntry): object {
  return { ...entry, action: typeof action === "string" ? action : action.field };
}
