import type { Bench } from "./bench.js";
import { query } from "./databases.js";
import { load, type Round, type Target } from "./load.js";
import { median, printSeries } from "./report.js";

export type Contender = Target & { databaseUrl: string; tokensPerReply?: number };

type Figure = "perSecond" | "medianMs" | "p99Ms";

const UNITS: Record<Figure, string> = {
  perSecond: "a second",
  medianMs: "ms at the median",
  p99Ms: "ms at the 99th percentile",
};

/**
 * Loads the contenders in turn, round after round, and prints the figures. Returns the way to the
 * ratio of two contenders' medians, by the first figure.
 */
export async function compare<Name extends string>(
  { size }: Bench,
  contenders: Record<Name, Contender>,
  connections: number,
  figures: [Figure, ...Figure[]],
): Promise<(one: Name, other: Name) => number> {
  const entries = Object.entries<Contender>(contenders);
  const rounds = new Map<string, Round[]>(entries.map(([name]) => [name, []]));
  // Round 0 warms up. The order turns round, so that nobody always follows the same contender.
  for (let round = 0; round <= size.rounds; round++) {
    for (const [name, contender] of round % 2 === 0 ? entries : [...entries].reverse()) {
      const result = await auditedLoad(contender, connections, size.roundSeconds);
      if (round > 0) rounds.get(name)?.push(result);
    }
  }
  const seriesOf = (name: string, figure: Figure): number[] =>
    rounds.get(name)?.map((round) => round[figure]) ?? [];
  for (const figure of figures)
    printSeries(
      UNITS[figure],
      Object.fromEntries(entries.map(([name]) => [name, seriesOf(name, figure)])),
    );
  return (one, other) => median(seriesOf(one, figures[0])) / median(seriesOf(other, figures[0]));
}

/** A round that must add one record to the audit log for each token. The log grows from round to round. */
async function auditedLoad(
  contender: Contender,
  connections: number,
  seconds: number,
): Promise<Round> {
  const ask = async (sql: string, values?: unknown[]): Promise<number> =>
    Number((await query<{ figure: string }>(contender.databaseUrl, sql, values))[0]?.figure);
  const lastId = await ask("SELECT nextval('audit_events_id_seq') AS figure");
  const round = await load(contender, connections, seconds);
  const added = await ask(
    `SELECT (SELECT count(*) FROM audit_events WHERE id > $1)
       + (SELECT count(*) FROM audit_records WHERE (id >> 14)::int >= ($1 >> 14)::int AND id > $1) AS figure`,
    [lastId],
  );
  if (added !== round.replies * (contender.tokensPerReply ?? 1))
    throw new Error(`${round.replies} replies left ${added} audit records.`);
  return round;
}
