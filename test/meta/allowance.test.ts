import { afterEach, describe, expect, it } from "vitest";
import { HOUR, MINUTE, SECOND } from "#built/clock";
import { INSPECT, LISTING, useReplay } from "../support/replay.js";
import { inspections } from "../support/core.js";
import { times } from "../support/serving.js";
import { standing } from "../support/statuses.js";

const { world, callsTo, logInAgain, stall } = useReplay({ PERSON_CALLS_PER_MINUTE: "100000" });
afterEach(async () => {
  world.meta.setAllowance(null);
  world.meta.setUsage(0);
  world.meta.advanceClock(HOUR);
  await world.database.query("DELETE FROM users");
});

const callsMade = () =>
  world.meta.requests.reduce(
    (sum, { params }) => sum + JSON.parse(params.batch ?? "[1]").length,
    0,
  );

describe("the app's allowance at Meta", () => {
  it("is not spent by one person's bulk work, which is refused before anyone else's", async () => {
    const [heavy, light] = await Promise.all(
      [200, 3].map((pages) => world.connectedUser({ pages })),
    );
    world.meta.clearRequests();
    world.meta.setAllowance(2000);

    for (let round = 0; round < 15; round++) await heavy.verifyTokens();

    expect(callsMade()).toBeLessThan(1000);
    expect(await heavy.fetchPageTokens()).toMatchObject({
      code: "RATE_LIMITED",
      retryAt: expect.any(String),
    });
    expect((await light.verifyTokens()).complete).toBe(true);
    expect((await light.fetchPageTokens()).complete).toBe(true);
    for (const user of [light, heavy]) expect(await logInAgain(user)).toHaveProperty("accessToken");
  });

  it("is not spent by what one person has in flight while Meta is slow", async () => {
    const user = await world.connectedUser({ pages: 50 });
    const accountIds = [user.account.id];
    for (const personId of times(11, () => world.meta.addPerson().id)) {
      for (const { id: pageId } of user.pages) world.meta.addRole({ personId, pageId });
      const { account } = await logInAgain({ ...user, personId });
      await user.fetchPageTokens({ accountId: account.id });
      accountIds.push(account.id);
    }
    world.meta.clearRequests();
    world.meta.setAllowance(600);
    world.meta.injectFault({ path: "/", delayMs: 300, times: Infinity });

    await Promise.all(accountIds.map((accountId) => user.verifyTokens({ accountId })));

    expect(callsMade()).toBeLessThan(0.8 * 600);
  });

  it("is not spent by the checks that one person's webhooks ask for", async () => {
    const { personId } = await world.connectedUser({ pages: 60 });
    await world.addWorker();
    world.meta.clearRequests();

    for (let round = 0; round < 8; round++) {
      await world.meta.revokePermission({ personId, permission: "email" });
      await world.settle();
    }

    expect(inspections(world).flat().length).toBeLessThan(4 * 60);
  });

  it("is not spent by one person's logins either", async () => {
    const [heavy, light] = await Promise.all(times(2, () => world.connectedUser()));
    world.meta.clearRequests();
    world.meta.setAllowance(240);

    for (let round = 0; round < 9; round++) await Promise.all(times(10, () => logInAgain(heavy)));

    expect(callsMade()).toBeLessThan(180);
    expect(await logInAgain(light)).toHaveProperty("accessToken");
  });

  it("keeps its last fifth for logins, single checks and revocations", async () => {
    const [user, small] = await Promise.all([60, 2].map((pages) => world.connectedUser({ pages })));
    const [first] = user.pages.map(({ id }) => id).sort();
    world.meta.setUsage(80);
    expect(await logInAgain(user)).toHaveProperty("accessToken");
    world.meta.clearRequests();

    expect((await user.fetchPageTokens()).code).toBe("RATE_LIMITED");
    expect((await user.verifyTokens()).complete).toBe(false);
    const report = { accountId: user.account.id, pageId: first };
    expect((await user.reportRejectedToken(report)).status).toBe("ACTIVE");
    expect([callsTo(LISTING), callsTo("/")]).toEqual([[], []]);
    expect((await small.verifyTokens()).complete).toBe(true);

    const { personId } = user;
    await world.meta.revokePermission({
      personId,
      permission: "pages_show_list",
      pageIds: [first],
    });
    await world.runJobs();
    expect(await standing(user)).toEqual([
      "ACTIVE",
      "REVOKED UNEXPLAINED",
      ...times(49, () => "ACTIVE"),
    ]);

    world.meta.setUsage(10);
    world.meta.advanceClock(5 * MINUTE);
    expect((await user.fetchPageTokens()).complete).toBe(true);
  });
});

describe("concurrent calls for one account", () => {
  /** Waits until so many of a person's mutations have begun. */
  async function begun({ id }, calls: number) {
    const counted = "SELECT calls FROM call_counts WHERE key = $1";
    await expect.poll(() => world.database.query(counted, [`person ${id}`])).toEqual([{ calls }]);
  }

  /** Lets twenty more calls arrive while the first is with Meta. */
  async function burst(user, path: string, operation) {
    await world.database.query("DELETE FROM call_counts");
    world.meta.clearRequests();
    const finish = await stall(path, operation);
    const others = times(20, () => operation());
    await begun(user, 21);
    await user.metaUser();
    return Promise.all([finish(), ...others]);
  }

  // Those that a busy machine lets arrive late share a second run.
  it("share a check", async () => {
    const user = await world.connectedUser({ pages: 2 });
    const results = await burst(user, INSPECT, () => user.verifyTokens());
    expect(results).toMatchObject(times(21, () => ({ complete: true, pages: [{}, {}] })));
    expect(inspections(world).flat().length).toBeLessThanOrEqual(3 * 3);
  });

  it("share a listing, and each is audited for what it was handed", async () => {
    const user = await world.connectedUser({ pages: 2 });
    const results = await burst(user, LISTING, () => user.fetchPageTokens());
    expect(results).toMatchObject(times(21, () => ({ pageTokens: [{}, {}] })));
    expect(callsTo(LISTING).length).toBeLessThanOrEqual(3);
    const released = await world.database.query(
      "SELECT count(*)::int FROM audit_log WHERE user_id = $1 AND action = 'page_token.released'",
      [user.id],
    );
    expect(released).toEqual([{ count: 2 * 22 }]);
  });

  it("do not take the answer of a run that began long before them", async () => {
    const user = await world.connectedUser();
    const finish = await stall(INSPECT, () => user.verifyTokens());
    world.meta.advanceClock(3 * SECOND);
    world.meta.changePassword(user.personId);
    const later = user.verifyTokens();
    await begun(user, 3);
    await user.metaUser();
    await finish();
    expect((await later).account.status).toBe("REVOKED");
  });
});
