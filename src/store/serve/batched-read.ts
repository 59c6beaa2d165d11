import pg from "pg";
import type { Clock } from "../../clock.js";
import type { AuditAction } from "../audit/actions.js";
import { ERASABLE_TARGET, type Origin } from "../audit/audit-log.js";
import { Batcher } from "./batcher.js";

/** What every read carries, for the record that it leaves if its token is served. */
export interface Audited {
  origin: Origin;
  record: { action: AuditAction; outcome: string; target?: string };
}

export interface Recorded {
  /** The id of the read's record, if that has a target. */
  recordId?: string;
}

/** One way to choose a token. */
export interface Chooser<Query, Row> {
  name: string;
  /** The columns of `wanted`, with their types, and their values for one query. */
  columns: string;
  valuesOf: (query: Query) => object;
  /**
   * Selects one row at most for the row `wanted`, at the time `$2`. Among its columns are "isServed",
   * "userId", "accountId" and the serial of the grant, if there is one.
   */
  sql: string;
  /** SQL for those two of a read's record, if they depend on what is chosen. */
  actionAndOutcome?: string;
  /** Makes a row of what JSON has carried, in place: spreading a parsed object is slow. */
  revive: (row: AsJson<Row>) => Row;
}

export type AsJson<Row> = {
  [Name in keyof Row]: Date extends Row[Name] ? string | null : Row[Name];
};

export function dateOf(time: string | null): Date | null {
  return time === null ? null : new Date(time);
}

// Choosing and recording are one statement: the audit records are committed before any result is seen.
// Each row of `wanted` is matched by its own filters alone, and finds its way back by its number.
// The answer is one JSON value, which Node reads faster than pg reads rows.
const chosenFor = ({ columns, sql }: Statement): string => `
  json_to_recordset($1)
    AS wanted (n int, request text, "actorKind" text, actor text, action text, outcome text, target text, ${columns}),
  LATERAL (${sql}) chosen`;

const entryOf = ({ actionAndOutcome = "action, outcome" }: Statement): string =>
  `$2, request, "actorKind", actor, ${actionAndOutcome}, "userId", "accountId", serial::bigint`;

type Statement = Pick<Chooser<never, never>, "columns" | "sql" | "actionAndOutcome">;

/** How a read is recorded. A record with a target belongs in the table whose records can be erased. */
const RECORDINGS = {
  compact: (statement: Statement): string => `
    SELECT array_to_json(array_agg(chosen)) AS choices, array_to_json(array_agg(n)) AS numbers,
      add_audit_records(array_agg((${entryOf(statement)})::audit_entry) FILTER (WHERE "isServed"))
    FROM ${chosenFor(statement)}`,
  targeted: (statement: Statement): string => `
    WITH found AS MATERIALIZED (
      SELECT wanted.*, to_json(chosen) AS choice, "isServed", "userId", "accountId", serial, nextval('audit_events_id_seq') AS record
      FROM ${chosenFor(statement)}),
    recorded AS (
      INSERT INTO audit_events
        (id, occurred_at, request_id, actor_kind, actor_id, action, outcome, user_id, account_id, grant_serial, target)
      SELECT record, ${entryOf(statement)}, ${ERASABLE_TARGET} FROM found WHERE "isServed")
    SELECT json_agg(choice) AS choices, json_agg(n) AS numbers, json_agg(record::text) AS records FROM found`,
};

type Recording = keyof typeof RECORDINGS;

/**
 * Reads tokens, and records their release. Requests that arrive together share one statement and one
 * commit. Nothing is cached, so a revocation holds on the very next read.
 */
export class BatchedRead<Query extends Audited, Row extends Recorded> {
  readonly #batches: Record<Recording, Batcher<Query, Row | undefined>>;

  constructor(
    private readonly chooser: Chooser<Query, Row>,
    private readonly pool: pg.Pool,
    private readonly clock: Clock,
    isPrepared: boolean,
  ) {
    const batcherFor = (recording: Recording): Batcher<Query, Row | undefined> => {
      const statement = {
        name: isPrepared ? `${chooser.name}_${recording}` : undefined,
        text: RECORDINGS[recording](chooser),
      };
      return new Batcher((queries) => this.#chooseEach(statement, queries));
    };
    this.#batches = { compact: batcherFor("compact"), targeted: batcherFor("targeted") };
  }

  choose(query: Query): Promise<Row | undefined> {
    return this.#batches[query.record.target === undefined ? "compact" : "targeted"].add(query);
  }

  async #chooseEach(
    statement: pg.QueryConfig,
    queries: readonly Query[],
  ): Promise<(Row | undefined | Error)[]> {
    try {
      return await this.#chooseAll(statement, queries);
    } catch (error) {
      if (queries.length === 1 || !isAboutOneRow(error)) throw error;
      // PostgreSQL refused a row and rolled all back, so each query gets a try of its own.
      const tries = await Promise.allSettled(
        queries.map((query) => this.#chooseAll(statement, [query])),
      );
      return tries.map((one) =>
        one.status === "fulfilled"
          ? one.value[0]
          : one.reason instanceof Error
            ? one.reason
            : error,
      );
    }
  }

  async #chooseAll(
    { name, text }: pg.QueryConfig,
    queries: readonly Query[],
  ): Promise<(Row | undefined)[]> {
    const wanted = queries.map((query, n) =>
      Object.assign(this.chooser.valuesOf(query), {
        n,
        request: query.origin.requestId,
        actorKind: query.origin.actor.kind,
        actor: query.origin.actor.id,
        action: query.record.action,
        outcome: query.record.outcome,
        target: query.record.target,
      }),
    );
    const { rows } = await this.pool.query<{
      choices: AsJson<Row>[] | null;
      numbers: number[] | null;
      records?: string[] | null;
    }>({
      name,
      text,
      values: [JSON.stringify(wanted), this.clock()],
    });

    const chosen = new Array<Row | undefined>(queries.length).fill(undefined);
    rows[0]?.numbers?.forEach((n, at) => {
      const row = rows[0]?.choices?.[at];
      const revived = (chosen[n] = row && this.chooser.revive(row));
      if (revived && rows[0]?.records) revived.recordId = rows[0].records[at];
    });
    return chosen;
  }
}

/** Bad data or a broken constraint. Anything else would fail every retry too. */
function isAboutOneRow(error: unknown): error is pg.DatabaseError {
  return error instanceof pg.DatabaseError && /^2[23]/.test(error.code ?? "");
}
