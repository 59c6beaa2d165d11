import { z } from "zod";
import { DAY, later } from "#built/clock";
import { AuditPartitions } from "#built/store/audit/partitions";
import { connect } from "#built/store/database/data-source";
import { migrate } from "#built/store/database/migrate";
import * as asks from "../asks.js";
import type { Bench } from "../bench.js";
import { query } from "../databases.js";
import { API_KEY } from "../fixture.js";
import { load } from "../load.js";
import { format, median, printHeading, printResult, printSeries } from "../report.js";
import { CONNECTIONS, startTokenkeep } from "./reads.js";

const DAYS = 85;
const OLD_DAY = 80;

const midnight = (daysAgo: number): Date => later(new Date(), -daysAgo * DAY - (Date.now() % DAY));

/**
 * The entries of `$2` reads from the time `$1` on, as in the documented sizing: a thousand a second,
 * of a million accounts. Each request's id begins with its time, as a real one does.
 */
const READS = `
  SELECT at, overlay(gen_random_uuid()::text PLACING
      overlay(lpad(to_hex((extract(epoch FROM at) * 1000)::bigint), 12, '0') PLACING '-' FROM 9 FOR 0) || '-7' FROM 1),
    'service', md5('key')::uuid::text, 'page_token.released', 'OK', 'user-' || account, md5(account::text)::uuid, account
  FROM (SELECT $1::timestamptz + n * interval '1 ms' AS at, (random() * 1e6)::bigint AS account
    FROM generate_series(1, $2) n) reads`;

const found = z.object({
  data: z.object({ metaAuditEvents: z.object({ nodes: z.array(z.unknown()).nonempty() }) }),
});

/** The audit log's size for each read, and the time that its searches take. */
export async function audit(bench: Bench): Promise<void> {
  const { small, rounds, roundSeconds, auditRecords } = bench.size;
  printHeading("The audit log, in bytes for each read");
  const loaded = await startTokenkeep(bench, small, await bench.databases.own(small));
  await load(loaded, CONNECTIONS, rounds * roundSeconds);
  printResult("after a load of pageToken", await bytesForEach(loaded.databaseUrl), { atMost: 150 });

  const url = await bench.databases.own();
  const source = await connect({ url });
  for (let day = DAYS; day > 0; day--)
    await new AuditPartitions(source.manager).makeAhead(midnight(day), DAYS * DAY);
  await source.destroy();
  await addDays(
    url,
    `SELECT add_audit_records(array_agg(entry::audit_entry)) FROM (${READS}) entry`,
    auditRecords,
  );
  printResult("of a million accounts", await bytesForEach(url), { atMost: 150 });
  await timeSearches(bench, url);
}

/** How long the migrations hold up a server that reads and audits as format 1 does. */
export async function upgrade(bench: Bench): Promise<void> {
  const { medium, auditRecords, roundSeconds } = bench.size;
  const url = await bench.databases.ofFirstRelease(medium);
  await addDays(
    url,
    `INSERT INTO audit_events
       (occurred_at, request_id, actor_kind, actor_id, action, outcome, user_id, account_id, grant_serial) ${READS}`,
    auditRecords,
  );
  await query(url, "VACUUM ANALYZE");
  const { port } = await bench.processes.contender("rest", { DATABASE_URL: url });
  const target = { ports: [port], ask: asks.restToken, count: medium };
  await load(target, 4, roundSeconds);

  const [start, progress] = [performance.now(), { isMigrating: true, ms: 0 }];
  const migration = migrate({ url }).finally(() => {
    Object.assign(progress, { isMigrating: false, ms: performance.now() - start });
  });
  const waits = [];
  while (progress.isMigrating) waits.push((await load(target, 4, roundSeconds)).slowestMs);
  await migration;
  printHeading(
    `Migrating ${format(medium)} grants and an audit log of format 1, in ${format(progress.ms)} ms`,
  );
  printResult("slowest read, in ms", Math.max(...waits), { atMost: 2000 });
  await timeSearches(bench, url);
}

async function addDays(url: string, insertReads: string, count: number): Promise<void> {
  for (let day = DAYS; day > 0; day--)
    await query(url, insertReads, [midnight(day), Math.ceil(count / DAYS)]);
}

async function bytesForEach(url: string): Promise<number> {
  const [size] = await query<{ bytes: number }>(
    url,
    `SELECT (sum(pg_total_relation_size(relid)) / (SELECT count(*) FROM audit_records))::float AS bytes
     FROM pg_partition_tree('audit_records')`,
  );
  return size?.bytes ?? NaN;
}

async function timeSearches({ size, processes }: Bench, url: string): Promise<void> {
  const { port } = await processes.tokenkeep("serve", url, { RUN_WORKER: "false" });
  const dayOf = (daysAgo: number): string =>
    `since: "${midnight(daysAgo).toISOString()}", until: "${midnight(daysAgo - 1).toISOString()}"`;
  const [old] = await query<{ id: string }>(
    url,
    "SELECT request_id AS id FROM audit_log WHERE occurred_at BETWEEN $1 AND $2 LIMIT 1",
    [midnight(OLD_DAY), midnight(OLD_DAY - 1)],
  );
  const msToFind = async (filter: string): Promise<number> => {
    const start = performance.now();
    const response = await fetch(`http://127.0.0.1:${port}/graphql`, {
      method: "POST",
      headers: { "content-type": "application/json", authorization: `Bearer ${API_KEY}` },
      body: JSON.stringify({ query: `{ metaAuditEvents(${filter}) { nodes { id } } }` }),
    });
    found.parse(await response.json());
    return performance.now() - start;
  };

  const [recent, aged, byRequest]: [number[], number[], number[]] = [[], [], []];
  for (let round = 0; round < size.rounds; round++) {
    recent.push(await msToFind(dayOf(1)));
    aged.push(await msToFind(dayOf(OLD_DAY)));
    byRequest.push(await msToFind(`requestId: "${old?.id ?? ""}"`));
  }
  printHeading(`Searching ${format(size.auditRecords)} audit records`);
  printSeries("ms", { yesterday: recent, "80 days ago": aged, "one request": byRequest });
  printResult("80 days ago / yesterday", median(aged) / median(recent), { atMost: 1.5 });
}
