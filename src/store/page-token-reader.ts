import type { EntityManager } from "typeorm";
import type { AuditEntry, Origin } from "./audit-log.js";
import { type Grant, GRANT_COLUMNS, GRANT_JOINS } from "./grants.js";

/** One caller's request for a Page's token. `userId` is what confines a person to their own. */
export interface PageTokenQuery {
  pageId: string;
  userId: string | undefined;
  appId: string | undefined;
  /** Grants to pass over, by serial. */
  except: string[];
  now: Date;
  origin: Origin;
  /** What to record if the grant is served. */
  release: Required<Pick<AuditEntry, "action" | "outcome">>;
}

/** The best grant that fits a query. */
export interface Choice extends Grant {
  serial: string;
  /** Whether it is live and the only app's. Only then has its release been recorded. */
  isServed: boolean;
}

// Choosing and recording are one statement: the audit row is committed before any result is seen.
const CHOOSE_AND_RECORD = `
  WITH chosen AS MATERIALIZED (
    SELECT * FROM (
      SELECT ${GRANT_COLUMNS}, g.serial,
        live AND min(a.app_id) FILTER (WHERE live) OVER () = max(a.app_id) FILTER (WHERE live) OVER () AS "isServed"
      FROM page_grants g ${GRANT_JOINS},
        LATERAL (SELECT g.state = 'LIVE' AND coalesce(g.expires_at > $5, true) AS live) liveness
      WHERE g.page_id = $1 AND a.user_id = coalesce($2, a.user_id) AND a.app_id = coalesce($3, a.app_id)
        AND g.serial <> ALL($4)
      ORDER BY live DESC, cardinality(g.tasks) DESC, g.version DESC LIMIT 1) best),
  recorded AS (
    INSERT INTO audit_events
      (occurred_at, request_id, actor_kind, actor_id, action, outcome, user_id, account_id, grant_serial)
    SELECT $5, $6, $7, $8, $9, $10, "userId", "accountId", serial FROM chosen WHERE "isServed")
  SELECT * FROM chosen`;

/** Finds the grant to serve for a Page: a live one, then the most capable, then the newest. */
export class PageTokenReader {
  constructor(private readonly manager: EntityManager) {}

  async choose({
    pageId,
    userId,
    appId,
    except,
    now,
    origin,
    release,
  }: PageTokenQuery): Promise<Choice | undefined> {
    const { actor, requestId } = origin;
    const [choice] = await this.manager.query<Choice[]>(CHOOSE_AND_RECORD, [
      pageId,
      userId,
      appId,
      except,
      now,
      requestId,
      actor.kind,
      actor.id,
      release.action,
      release.outcome,
    ]);
    return choice;
  }
}
