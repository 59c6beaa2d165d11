import { describe, expect, it } from "vitest";
import { DAY, HOUR } from "#built/clock";
import { Ticket } from "#built/graphql/server/ticket";
import { Limits } from "#built/limits/limits";
import { DEMO_APP } from "#built/simulator/index";
import { holdLock } from "../support/database.js";
import { instagramError, RENEWAL_PATHS, useKinds } from "../support/kinds.js";
import { figuresAt, METRICS_TOKEN } from "../support/metrics.js";
import { useReceiver } from "../support/receiver.js";

const receiver = await useReceiver();
const { world, connect, answer } = useKinds({ ...receiver.settings, METRICS_TOKEN });
const overview = () => world.service().metaOverview();

it("counts accounts by kind and status, and sets self-renewing expiries apart", async () => {
  await connect("FACEBOOK_USER");
  world.meta.advanceClock(55 * DAY);
  const [, revoked, instagram] = [
    await connect("FACEBOOK_USER"),
    await connect("FACEBOOK_USER"),
    await connect("INSTAGRAM"),
  ];
  world.meta.changePassword(revoked.personId);
  await revoked.verifyTokens({});

  const { accountCounts, expiries, asOf } = await overview();
  expect(accountCounts.map(Object.values)).toEqual([
    ["FACEBOOK_USER", "ACTIVE", 1],
    ["FACEBOOK_USER", "EXPIRING", 1],
    ["FACEBOOK_USER", "REVOKED", 1],
    ["INSTAGRAM", "ACTIVE", 1],
  ]);
  expect([expiries.length, expiries[0].day]).toEqual([61, `${asOf.slice(0, 10)}T00:00:00.000Z`]);
  const { nodes } = await world.service().metaAccounts({ status: ["EXPIRING"] });
  const dayOf = ({ expiresAt }) => `${expiresAt.slice(0, 10)}T00:00:00.000Z`;
  expect(
    expiries.filter(({ selfRenewing, needingLogin }) => selfRenewing + needingLogin > 0),
  ).toEqual([
    { day: dayOf(nodes[0]), selfRenewing: 0, needingLogin: 1 },
    { day: dayOf(instagram.account), selfRenewing: 1, needingLogin: 1 },
  ]);
});

it("names the accounts whose renewal is failing", async () => {
  const [failing] = [await connect("INSTAGRAM"), await connect("THREADS")];
  answer(RENEWAL_PATHS.INSTAGRAM, instagramError(2, "Try again later"), { status: 500 });
  world.meta.advanceClock(40 * DAY);
  await world.runJobs();
  const { failingRenewals, expiries } = await overview();
  expect(expiries.filter(({ needingLogin }) => needingLogin > 0)).toMatchObject([
    { needingLogin: 1, selfRenewing: 0 },
  ]);
  expect(failingRenewals).toEqual({
    count: 1,
    accounts: [{ id: failing.accountId, renewalFailingSince: expect.any(String) }],
  });
});

it("counts undelivered events", async () => {
  for (let n = 0; n < 6; n++) await connect("FACEBOOK_USER");
  const oldest = (count) => `position IN (SELECT position FROM events ORDER BY 1 LIMIT ${count})`;
  await world.database.query(
    `UPDATE events SET attempts = 1 WHERE ${oldest(3)}; UPDATE events SET next_attempt_at = NULL WHERE ${oldest(1)}`,
  );
  expect((await overview()).undeliveredEvents).toEqual({
    areSent: true,
    waiting: 3,
    retrying: 2,
    givenUp: 1,
  });
});

it("shows on any replica what Meta last said of an app's usage, for an hour", async () => {
  const service = (await world.addReplica()).service();
  const standing = async () =>
    (await service.metaOverview()).apps.find(({ id }) => id === DEMO_APP.id);
  const user = await connect("FACEBOOK_USER");
  world.meta.setUsage(92);
  await user.verifyTokens({});
  expect(await standing()).toMatchObject({
    platform: "facebook",
    usagePercent: 92,
    pauses: [
      { scope: "BACKGROUND_WORK", count: 1 },
      { scope: "BULK_WORK", count: 1 },
    ],
  });

  world.meta.advanceClock(HOUR + 1000);
  expect(await standing()).toMatchObject({ usagePercent: null, pauses: [] });
});

it("finds accounts by any id, or by part of a name or handle", async () => {
  const { meta } = world;
  const user = world.person();
  const personId = meta.addPerson({ name: "Ada 100% Lovelace" }).id;
  const { account } = await user.exchangeToken({ accessToken: meta.logIn({ personId }) });
  const instagram = await connect("INSTAGRAM");
  const found = async (search: string) => {
    const query = "query ($search: String) { metaAccounts(search: $search) { nodes { id } } }";
    return (await world.service().request(query, { search })).data.metaAccounts.nodes.map(
      ({ id }) => id,
    );
  };
  for (const search of [account.id, user.id, account.metaUserId, "LOVE", "%"])
    expect(await found(search)).toEqual([account.id]);
  expect(await found((await instagram.current()).username.toUpperCase())).toEqual([
    instagram.accountId,
  ]);
  expect(await found("A_a")).toEqual([]);
});

describe("while a report is stuck", () => {
  const BLOCKED =
    "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
  const ownAccounts = ({ id }) =>
    `{ _entities(representations: [{ __typename: "User", id: "${id}" }]) { ... on User { metaAccounts { id } } } }`;

  /** Returns the function that lets the report finish. */
  async function stickReport(service) {
    const lock = await holdLock(world.database, "LOCK page_ratings");
    const report = service.metaPages();
    await expect.poll(() => world.database.query(BLOCKED)).toHaveLength(1);
    return () => lock.release().then(() => report);
  }

  it("serves tokens, a user's own accounts and other reports", async () => {
    const user = await connect("FACEBOOK_USER", { pages: 1 });
    const service = world.service();
    const finish = await stickReport(service);

    for (const query of [
      `{ pageToken(pageId: "${user.pages[0].id}") { ... on MetaPageToken { accessToken } } }`,
      ownAccounts(user),
      "{ metaAccounts { nodes { id } } }",
      "{ metaAuditEvents { nodes { id } } }",
    ])
      expect((await service.request(query)).errors, query).toBeUndefined();
    await finish();
  });

  it("turns away the reports past 200, and no field that only shares a report's name", async () => {
    const user = await connect("FACEBOOK_USER", { pages: 1 });
    const service = world.service();
    const finish = await stickReport(service);
    const statuses: number[] = [];
    // Each takes 20 places, by its size.
    const asked = Array.from({ length: 10 }, async () => {
      const padding = " ".repeat(19 * 8192);
      statuses.push((await service.request("{ metaPages { nodes { id } } }", { padding })).status);
    });

    await expect.poll(() => statuses).toEqual([503]);
    expect(
      (await service.request(ownAccounts(user), { padding: " ".repeat(19 * 8192) })).status,
    ).toBe(200);
    await Promise.all([finish(), ...asked]);
    expect(statuses).toEqual([503, ...Array(9).fill(200)]);
    expect(await figuresAt(world.url)).toMatchObject({ overloads_total: 1 });
  });
});

it("keeps large reports within their cap, so that they cannot fill the queue of large reads", () => {
  const limits = new Limits();
  const queue = (isReport: boolean) => {
    const ticket = new Ticket(limits, 0);
    if (isReport) ticket.begin({ pool: "report", size: { aliases: 0 } } as any);
    if (!ticket.isRefused) void ticket.takeTurn(0);
    if (ticket.isRefused) ticket.leave();
    return !ticket.isRefused;
  };
  expect(Array.from({ length: 1200 }, () => queue(true)).filter(Boolean)).toHaveLength(200);
  expect(queue(false)).toBe(true);
});
