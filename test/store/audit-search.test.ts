import { randomUUID } from "node:crypto";
import fc from "fast-check";
import { expect, it } from "vitest";
import { DAY, HOUR, later } from "#built/clock";
import { newRequestId } from "#built/request-id";
import { depsOf } from "../support/core.js";
import { useWorld } from "../support/world.js";

const world = useWorld();
const SEED = 13;

it("gives back every entry as it was made, under any filter, wherever and however it is stored", async () => {
  const { store } = await depsOf(world);
  const users = [await world.connectedUser({ pages: 2 }), await world.connectedUser({ pages: 1 })];
  const gone = await world.connectedUser();
  await gone.disconnectAccount({ accountId: gone.account.id });
  await world.database.query("TRUNCATE audit_events, audit_records");

  const owners = [...users, gone].flatMap(({ id: userId, account, pages }) => [
    { userId },
    { userId, accountId: account.id },
    ...pages.map(({ id }) => ({ userId, accountId: account.id, pageId: id })),
  ]);
  const actors = [
    ...users.map(({ id }) => ({ kind: "person", id })),
    { kind: "service", id: randomUUID() },
    { kind: "system" },
  ];
  const made = fc.record({
    // Some of these times have a partition, and some have none.
    hours: fc.integer({ min: -24, max: 96 }),
    actor: fc.constantFrom<any>(...actors),
    owner: fc.constantFrom<any>({}, ...owners),
    action: fc.constantFrom("page_token.released", "user_token.released", "account.updated"),
    outcome: fc.constantFrom("OK", "OK", "WITHHELD"),
    target: fc.constantFrom(undefined, undefined, undefined, "tv"),
    request: fc.constantFrom(
      newRequestId,
      () => randomUUID(),
      () => undefined,
    ),
  });
  const start = world.meta.now();
  const expected: any[] = [];
  for (const { hours, actor, owner, request, ...rest } of fc.sample(made, {
    seed: SEED,
    numRuns: 300,
  })) {
    const time = later(start, hours * HOUR);
    const requestId = request(time);
    await store.auditLog.add({ actor, requestId }, time, [{ ...owner, ...rest }]);
    // Gaps spread the records over several blocks of ids.
    const [{ id }] = await world.database.query(
      "SELECT setval('audit_events_id_seq', last_value + 300) - 300 AS id FROM audit_events_id_seq",
    );
    expected.unshift({
      ...{ userId: null, accountId: null, pageId: null, ...owner, ...rest },
      ...{ id, occurredAt: time.toISOString(), actorKind: actor.kind, actorId: actor.id ?? null },
      // A record that comes after its account's deletion keeps no target.
      ...{
        requestId: requestId ?? null,
        target: (owner.accountId !== gone.account.id && rest.target) || null,
      },
    });
  }

  const auditor = world.service();
  const names = ["userId", "accountId", "pageId", "actorId", "requestId", "action", "outcome"];
  const record = fc.constantFrom(...expected);
  const search = fc.record({
    like: record,
    by: fc.subarray(names, { maxLength: 2 }),
    since: fc.option(record, { freq: 2 }),
    until: fc.option(record, { freq: 2 }),
    first: fc.constantFrom(17, 500),
  });
  await fc.assert(
    fc.asyncProperty(search, async ({ like, by, since, until, first }) => {
      const equal = by.filter((name) => like[name] !== null);
      const filter = Object.fromEntries(equal.map((name) => [name, like[name]]));
      const span = { since: since?.occurredAt, until: until?.occurredAt };
      const found: unknown[] = [];
      for (let after, hasNextPage = true; hasNextPage;) {
        const page = await auditor.metaAuditEvents({ ...filter, ...span, first, after });
        found.push(...page.nodes);
        ({ endCursor: after, hasNextPage } = page.pageInfo);
      }
      expect(found).toEqual(
        expected
          .filter((each) => equal.every((name) => each[name] === like[name]))
          .filter(
            ({ occurredAt }) =>
              occurredAt >= (span.since ?? "") && occurredAt < (span.until ?? "z"),
          ),
      );
    }),
    { seed: SEED, numRuns: 100 },
  );
});

it("finds nothing, and does not fail, for ids and cursors that no record has", async () => {
  const auditor = world.service();
  const since = later(world.meta.now(), 400 * DAY).toISOString();
  const after = Buffer.from("9".repeat(18)).toString("base64url");
  for (const filter of [
    { requestId: "no id" },
    { requestId: "ffffffff-ffff-7fff-bfff-ffffffffffff" },
    { requestId: "00000000-0000-7000-8000-000000000000" },
    { requestId: "00000000-0000-7" },
    { after, since },
    { until: "0001-01-01T00:00:00Z" },
  ])
    expect((await auditor.metaAuditEvents(filter)).nodes, JSON.stringify(filter)).toEqual([]);
});
