import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { DAY, later } from "#built/clock";
import { newRequestId } from "#built/request-id";
import { depsOf } from "../support/core.js";
import { holdLock } from "../support/database.js";
import { rowsReadDuring, runUncounted, stopAutovacuum } from "../support/rows-read.js";
import { useWorld } from "../support/world.js";

const DAYS = 4;
const EACH_DAY = 40_000;

/** Ids are ordered by blocks of this many, and a page of results may straddle two. */
const BLOCK = 2 ** 14;

/** The entries of reads by one key: a thousand a second at the start of each day, of 10,000 accounts. */
const readsSql = (firstDay: Date) => `
  SELECT at, overlay(gen_random_uuid()::text PLACING
      overlay(lpad(to_hex((extract(epoch FROM at) * 1000)::bigint), 12, '0') PLACING '-' FROM 9 FOR 0) || '-7' FROM 1),
    'service', md5('key')::uuid::text, 'page_token.released', 'OK', 'user-' || md5((n % 10000)::text),
    md5((n % 10000)::text)::uuid, n::bigint
  FROM generate_series(0, ${DAYS * EACH_DAY - 1}) n, LATERAL (SELECT '${firstDay.toISOString()}'::timestamptz
    + n / ${EACH_DAY} * interval '24 hours' + n % ${EACH_DAY} * interval '1 ms') time (at)`;

const FILLS = {
  "this version's records": (reads: string) =>
    `SELECT add_audit_records(array_agg(entry::audit_entry)) FROM (${reads}) entry`,
  "records of format 1": (reads: string) => `INSERT INTO audit_events
    (occurred_at, request_id, actor_kind, actor_id, action, outcome, user_id, account_id, grant_serial) ${reads}`,
};

describe.each(Object.entries(FILLS))("a log of %s, with no statistics", (name, fill) => {
  const world = useWorld();
  let auditor, firstDay: Date;

  async function rowsToFind(filter: object, count: number) {
    return rowsReadDuring(world.database, async () =>
      expect((await auditor.metaAuditEvents(filter)).nodes).toHaveLength(count),
    );
  }

  beforeAll(() => {
    auditor = world.service();
    firstDay = later(world.meta.now(), -DAYS * DAY - (world.meta.now().getTime() % DAY));
  });

  // The search for leaks would read every row.
  afterAll(() => world.database.query("TRUNCATE audit_events, audit_records"));

  it("takes at most 150 bytes a read in partitions", async () => {
    const { store } = await depsOf(world);
    for (let day = 0; day < DAYS; day++)
      await store.auditPartitions.makeAhead(later(firstDay, day * DAY), 90 * DAY);
    await stopAutovacuum(world.database);
    await runUncounted(world.database, fill(readsSql(firstDay)));

    const [{ bytes }] = await world.database.query(
      "SELECT sum(pg_total_relation_size(relid))::int AS bytes FROM pg_partition_tree('audit_records')",
    );
    const perRead = bytes / (DAYS * EACH_DAY);
    const [least, most] = name.startsWith("this") ? [100, 150] : [0, 5];
    expect(perRead).toSatisfy((each: number) => least < each && each <= most);
  });

  it("reads no more for an old day than for yesterday", async () => {
    for (const day of [0, DAYS - 1]) {
      const [since, until] = [day, day + 1].map((n) => later(firstDay, n * DAY).toISOString());
      expect(await rowsToFind({ since, until }, 50)).toBeLessThan(EACH_DAY + 1000);
    }
  });

  it("gives its newest page, and a user's, without a scan", async () => {
    expect(await rowsToFind({}, 50)).toBeLessThan(2 * BLOCK);
    expect(await rowsToFind({ userId: "nobody" }, 0)).toBeLessThan(100);
  });

  it("finds a request without a scan", async () => {
    const mostRows = name.startsWith("this") ? 300 : 2 * EACH_DAY + 1000;
    const requestId = newRequestId(later(firstDay, 10_000));
    expect(await rowsToFind({ requestId }, 0)).toBeLessThan(mostRows);
  });

  it.runIf(name.startsWith("this"))("finds an account's records without a scan", async () => {
    const [{ accountId }] = await world.database.query(`SELECT md5('7')::uuid AS "accountId"`);
    expect(await rowsToFind({ accountId }, 16)).toBeLessThan(100);
  });
});

describe("a log that both versions wrote at once", () => {
  const world = useWorld();
  afterAll(() => world.database.query("TRUNCATE audit_events, audit_records"));

  it("reads no record of later days to find an old day's", async () => {
    const firstDay = later(world.meta.now(), -DAYS * DAY - (world.meta.now().getTime() % DAY));
    await (await depsOf(world)).store.auditPartitions.makeAhead(firstDay, 90 * DAY);
    await stopAutovacuum(world.database);
    const [compact, released] = Object.values(FILLS);
    await runUncounted(world.database, compact(`${readsSql(firstDay)} LIMIT 100`));
    await runUncounted(
      world.database,
      released(`${readsSql(firstDay)} WHERE n >= ${3 * EACH_DAY}`),
    );

    const auditor = world.service();
    const rows = await rowsReadDuring(world.database, async () => {
      const until = later(firstDay, DAY).toISOString();
      expect((await auditor.metaAuditEvents({ until })).nodes).toHaveLength(50);
    });
    expect(rows).toBeLessThan(1000);
  });
});

describe("a search that takes too long", () => {
  const world = useWorld();

  it("is cut off with advice, while reads go on", async () => {
    const user = await world.connectedUser({ pages: 1 });
    const auditor = world.service();
    await holdLock(world.database, "LOCK audit_events");

    const search = auditor.send("metaAuditEvents", { outcome: "RARE" });
    expect(await user.pageToken({ pageId: user.pages[0].id })).toHaveProperty("accessToken");
    expect((await search).errors).toMatchObject([
      {
        message: expect.stringMatching(/cut off.*since and until/),
        extensions: { code: "LIMIT_EXCEEDED" },
      },
    ]);
  });
});
