import { type EntityManager, In, MoreThan } from "typeorm";
import { systemClock } from "../clock.js";
import { skewSql } from "./database/clock-skew.js";
import { inIndexOrder } from "./database/plans.js";
import { Event } from "./entities/event.js";

export type NewEvent = Pick<Event, "subject" | "type" | "data">;
export type DueEvent = Pick<Event, "id" | "type" | "occurredAt" | "data" | "attempts">;

/** Undelivered events: those not yet tried, those to be tried again, and those given up. */
export type EventCounts = Record<"waiting" | "retrying" | "givenUp", number>;

export type Delivery = "WAITING" | "RETRYING" | "GIVEN_UP";

/** An event without its contents, and how its delivery stands. */
export interface UndeliveredEvent extends Omit<Event, "data" | "subject"> {
  delivery: Delivery;
  accountId: string;
  userId: string;
}

const firstUntried = (condition: string): string =>
  `SELECT id, subject, position FROM events WHERE attempts = 0 AND ${condition} ORDER BY subject, position LIMIT 1`;

// An event waits for the first attempt of its subject's earlier ones. The oldest events may all be one
// subject's, so the claim looks at only a few of those, and then steps from subject to subject.
// IS TRUE keeps the planner from finding an event by its time rather than by its id.
const CLAIM = `
  WITH RECURSIVE heads AS (
    (${firstUntried("true")})
    UNION ALL SELECT next.* FROM heads, LATERAL (${firstUntried("subject > heads.subject")}) next),
  oldest AS (SELECT id FROM events WHERE next_attempt_at <= $1 ORDER BY next_attempt_at LIMIT $3),
  others AS (
    (SELECT id FROM events WHERE attempts > 0 AND next_attempt_at <= $1 ORDER BY next_attempt_at LIMIT $3)
    UNION ALL SELECT id FROM heads),
  due AS MATERIALIZED (
    SELECT e.id FROM (SELECT id FROM oldest UNION ALL SELECT id FROM others WHERE id NOT IN (TABLE oldest)) candidate,
      LATERAL (
        SELECT id FROM events e WHERE id = candidate.id AND (next_attempt_at <= $1) IS TRUE
          AND position <= coalesce((SELECT position FROM (${firstUntried("subject = e.subject")}) head), position)
        FOR UPDATE SKIP LOCKED) e
    LIMIT $3)
  UPDATE events SET next_attempt_at = $2 WHERE id = ANY(ARRAY(TABLE due))
  RETURNING id, type, occurred_at AS "occurredAt", data, attempts`;

/** The outbox. An event is written with the change that it tells of, and deleted once delivered. */
export class Events {
  /** Whether events have been queued through this object, and a delivery should begin. */
  hasAdded = false;

  constructor(private readonly manager: EntityManager) {}

  /** Queues any number of events. */
  async add(events: NewEvent[], now: Date): Promise<void> {
    await this.manager.query(
      `INSERT INTO events (id, occurred_at, next_attempt_at, subject, type, data)
       SELECT gen_random_uuid(), $2, $2::timestamptz - ${skewSql("$3")}, given.*
       FROM json_to_recordset($1) AS given (subject text, type text, data jsonb)`,
      [JSON.stringify(events), now, systemClock()],
    );
    this.hasAdded = true;
  }

  /** Takes due events away from other workers until `leaseEnd`, when they fall due again. */
  async claim(now: Date, leaseEnd: Date, limit: number): Promise<DueEvent[]> {
    const [claimed] = await inIndexOrder(this.manager, (manager) =>
      manager.query<[DueEvent[], number]>(CLAIM, [now, leaseEnd, limit]),
    );
    return claimed;
  }

  async remove(id: string): Promise<void> {
    await this.manager.delete(Event, { id });
  }

  async recordFailure(
    { id, attempts }: Pick<Event, "id" | "attempts">,
    lastFailure: string,
    nextAttemptAt: Date | null,
  ): Promise<void> {
    await this.manager.update(
      Event,
      { id },
      { attempts: attempts + 1, lastFailure, nextAttemptAt },
    );
  }

  async count(): Promise<EventCounts> {
    const [counts] = await this.manager.query<[EventCounts]>(
      `SELECT count(*) FILTER (WHERE attempts = 0)::int AS waiting,
         count(next_attempt_at) FILTER (WHERE attempts > 0)::int AS retrying,
         (count(*) - count(next_attempt_at))::int AS "givenUp" FROM events`,
    );
    return counts;
  }

  /** Oldest first. It reads the whole table. */
  undelivered(
    deliveries: Delivery[] | undefined,
    afterPosition: string | undefined,
    limit: number,
  ): Promise<UndeliveredEvent[]> {
    return this.manager.query(
      `SELECT id, position, type, occurred_at AS "occurredAt", attempts, next_attempt_at AS "nextAttemptAt",
         last_failure AS "lastFailure", delivery, data->>'accountId' AS "accountId", data->>'userId' AS "userId"
       FROM events, LATERAL (SELECT CASE
         WHEN attempts = 0 THEN 'WAITING' WHEN next_attempt_at IS NULL THEN 'GIVEN_UP' ELSE 'RETRYING' END) state (delivery)
       WHERE coalesce(delivery = ANY($1), true) AND coalesce(position > $2, true) ORDER BY position LIMIT $3`,
      [deliveries, afterPosition, limit],
    );
  }

  /** Events whose last attempt failed, oldest first, whether or not they have been given up. */
  failed(limit: number): Promise<Event[]> {
    return this.manager.find(Event, {
      where: { attempts: MoreThan(0) },
      order: { position: "ASC" },
      take: limit,
    });
  }

  /** The undelivered events of these users. It reads the whole table. */
  ofUsers(userIds: string[]): Promise<Event[]> {
    return this.manager
      .createQueryBuilder(Event, "event")
      .where("data->>'userId' = ANY(:userIds)", { userIds })
      .getMany();
  }

  /** Starts the delivery of failed events afresh: those named, or else all. Returns their number. */
  async resend(ids: string[] | undefined, now: Date): Promise<number> {
    const { affected = 0 } = await this.manager.update(
      Event,
      { attempts: MoreThan(0), ...(ids && { id: In(ids) }) },
      { attempts: 0, nextAttemptAt: now },
    );
    return affected;
  }
}
