import { beforeEach, describe, expect, it } from "vitest";
import { DAY, HOUR, later, MINUTE } from "#built/clock";
import { announceExpiry } from "#built/tokens/watch/announce-expiry";
import { checkDueTokens } from "#built/tokens/watch/check-due-tokens";
import {
  CLIENT_CODE,
  INSPECT,
  oauthError,
  PASSWORD_CHANGED,
  useReplay,
} from "../support/replay.js";
import { depsOf, inspections } from "../support/core.js";
import { useReceiver } from "../support/receiver.js";
import { times } from "../support/serving.js";
import { explained, standing } from "../support/statuses.js";

const receiver = await useReceiver();
const { world, answer, stall, logInAgain } = useReplay(receiver.settings);
beforeEach(
  async () =>
    void (await world.database.query(
      "DELETE FROM users; DELETE FROM events; DELETE FROM call_counts",
    )),
);

const ACTIVE = ["ACTIVE", "ACTIVE"];
const UNEXPLAINED = ["REVOKED UNEXPLAINED", "REVOKED UNEXPLAINED"];
const BARE_190 = oauthError(190, "Error validating access token.");

const misjudge = ({ personId }, at) => world.meta.misjudge({ personId, at });

async function watch(deps, ms: number) {
  world.meta.advanceClock(ms);
  while (await checkDueTokens(deps));
}

describe("a verdict without a cause", () => {
  it("retires nothing when the token itself is accepted", async () => {
    const user = await world.connectedUser({ pages: 1 });
    misjudge(user, "inspection");

    expect((await user.verifyTokens()).complete).toBe(true);
    await watch(await depsOf(world), 2 * DAY);
    expect((await user.fetchPageTokens()).pageTokens).toHaveLength(1);
    expect((await user.exchangeToken({ accessToken: user.longLivedToken })).action).toBe(
      "RETRY_LATER",
    );
    answer(CLIENT_CODE, BARE_190);
    expect((await user.generateClientCode({ deviceId: "tv" })).action).toBe("RETRY_LATER");

    expect(await standing(user)).toEqual(ACTIVE);
  });

  it("retires nothing while the second question goes unanswered", async () => {
    const user = await world.connectedUser({ pages: 1 });
    misjudge(user, "inspection");
    answer("/me", oauthError(100, "Unknown"));
    expect((await user.verifyTokens()).code).toBe("META_UNAVAILABLE");
    expect(await standing(user)).toEqual(ACTIVE);
  });

  it("takes the cause that the second answer names", async () => {
    const user = await world.connectedUser({ pages: 1 });
    misjudge(user, "inspection");
    answer("/me", PASSWORD_CHANGED);
    await user.verifyTokens();
    expect(await standing(user)).toEqual(times(2, () => "REVOKED PASSWORD_CHANGED"));
  });
});

it("asks a Page that has left the listing with its own token, whatever the inspection says", async () => {
  const user = await world.connectedUser({ pages: 1 });
  world.meta.removeRole({ personId: user.personId, pageId: user.pages[0].id });
  answer(INSPECT, { data: { is_valid: true, app_id: user.account.appId, scopes: [] } });

  await user.fetchPageTokens();
  expect(await standing(user)).toEqual(["ACTIVE", "REVOKED ROLE_LOST"]);
  await user.verifyTokens();
  expect(await standing(user)).toEqual(["ACTIVE", "REVOKED ROLE_LOST"]);
});

describe("a retired token", () => {
  async function retiredUser(pages = 1) {
    const user = await world.connectedUser({ pages });
    misjudge(user, "everywhere");
    await user.verifyTokens();
    expect(new Set(await standing(user))).toEqual(new Set(["REVOKED UNEXPLAINED"]));
    return user;
  }

  it("comes back at verifyTokens, with the events of a recovery", async () => {
    const user = await retiredUser();
    misjudge(user, null);
    await user.verifyTokens();
    await world.runJobs();

    expect(await standing(user)).toEqual(ACTIVE);
    expect(await user.pageToken({ pageId: user.pages[0].id })).toHaveProperty("accessToken");
    expect(receiver.storyOf(user, "account")).toEqual([
      "account.connected first_login",
      "account.revoked",
      "account.connected recovered",
    ]);
    expect(receiver.storyOf(user, "page")).toEqual([
      "page.granted",
      "page.lost REVOKED",
      "page.granted",
    ]);
  });

  it("comes back by the watcher, after a named cause or a wrong clock too", async () => {
    const [named, expired] = await Promise.all(times(2, () => world.connectedUser({ pages: 1 })));
    answer(INSPECT, { data: { is_valid: false, ...PASSWORD_CHANGED } }, { times: 1 });
    expect((await named.verifyTokens()).pages).toMatchObject([{ status: "REVOKED" }]);
    // As format 1 left an account after a sweep whose clock was a year ahead.
    await world.database.query(
      `UPDATE accounts SET state = 'EXPIRED', status_changed_at = NULL, next_check_at = $2 WHERE id = $1`,
      [expired.account.id, later(world.meta.now(), 365 * DAY)],
    );
    expect(await standing(expired)).toEqual(["EXPIRED UNEXPLAINED", "ACTIVE"]);

    world.meta.advanceClock(2 * HOUR);
    await world.runJobs();
    await world.runJobs();

    expect([await standing(named), await standing(expired)]).toEqual([ACTIVE, ACTIVE]);
  });

  it("is asked about at growing intervals for 30 days, and after that only on request", async () => {
    const user = await retiredUser(0);
    const deps = await depsOf(world);
    const hours: number[] = [];
    for (let hour = 2; hour <= 36 * 24; hour += hour < 48 ? 2 : 8) {
      world.meta.clearRequests();
      await watch(deps, (hour <= 48 ? 2 : 8) * HOUR);
      if (inspections(world).length > 0) hours.push(hour);
    }
    // Each wait is at least as long as all before it, but for the last, which ends with the 30 days.
    expect([hours[0], hours.at(-1), hours.length]).toEqual([2, 720, expect.toBeOneOf([9, 10])]);
    expect(hours.slice(1, -1).filter((hour, n) => hour < 2 * hours[n])).toEqual([]);

    misjudge(user, null);
    expect((await user.verifyTokens()).account.status).toBe("ACTIVE");
  });

  it("is not brought back by an answer from before its death", async () => {
    const user = await world.connectedUser({ pages: 1 });
    await world.database.query("UPDATE accounts SET scopes = '{}'");
    const finish = await stall(INSPECT, user.verifyTokens);
    world.meta.changePassword(user.personId);
    await user.generateClientCode({ deviceId: "tv" });
    expect((await finish()).account.status).toBe("REVOKED");
  });

  it("brings back more Pages than one batch holds, and asks about each only a few times", async () => {
    const user = await retiredUser(120);
    misjudge(user, null);
    world.meta.clearRequests();
    await user.reportRejectedToken({ accountId: user.account.id });
    await world.runJobs();

    const live = "SELECT count(*)::int FROM page_grants WHERE state = 'LIVE'";
    expect(await world.database.query(live)).toEqual([{ count: 120 }]);
    expect(inspections(world).flat().length).toBeLessThan(3 * 120);
  });
});

describe("a sweep", () => {
  it("holds the verdicts when an unusual share names no cause, and still acts on those that name one", async () => {
    const [changed, ...others] = await Promise.all(
      times(7, () => world.connectedUser({ pages: 1 })),
    );
    world.meta.changePassword(changed.personId);
    for (const user of others) misjudge(user, "everywhere");
    const deps = await depsOf(world);

    await watch(deps, 2 * DAY);
    await watch(deps, 2 * HOUR);

    for (const user of others) expect(await standing(user)).toEqual(ACTIVE);
    expect((await standing(changed))[0]).toBe("REVOKED PASSWORD_CHANGED");
    expect(world.logs.join()).toMatch(/"level":"error"[^\n]*unusual share/);
    expect(await deps.metrics.registry.metrics()).toContain('checks_total{outcome="held"} 24');

    expect(world.logs.join()).toMatch(new RegExp(`${others[1].account.id}[^\n]*still served`));

    expect((await others[1].fetchPageTokens()).code).toBe("META_UNAVAILABLE");
    expect(await standing(others[1])).toEqual(ACTIVE);
    await others[0].verifyTokens();
    expect(await standing(others[0])).toEqual(UNEXPLAINED);

    await watch(deps, 3 * DAY);
    for (const user of others) expect(await standing(user)).toEqual(UNEXPLAINED);
  });

  it("holds them in a small installation too, where no batch has five accounts", async () => {
    const users = await Promise.all(times(12, () => world.connectedUser()));
    for (const user of users) misjudge(user, "everywhere");
    await world.database.query(
      `UPDATE accounts SET next_check_at = $1::timestamptz + n * interval '90 min'
       FROM unnest($2::uuid[]) WITH ORDINALITY AS given (account, n) WHERE id = account`,
      [world.meta.now(), users.map(({ account }) => account.id)],
    );
    const deps = await depsOf(world);

    for (let step = 0; step < 12; step++) await watch(deps, 90 * MINUTE);

    const statuses = await Promise.all(users.map(async (user) => (await standing(user))[0]));
    expect(statuses).toEqual(times(12, () => "ACTIVE"));
    await world.runJobs();
    expect(receiver.storyOf(users[0]).slice(1)).toEqual([
      "account.revoked",
      "account.connected recovered",
    ]);
  });

  it("retires the tokens of one person, however many they are", async () => {
    const user = await world.connectedUser({ pages: 12 });
    misjudge(user, "everywhere");
    await watch(await depsOf(world), 2 * DAY);
    expect(await standing(user)).toEqual(times(13, () => "REVOKED UNEXPLAINED"));
  });

  it("announces a Page token that has run out, without a call to Meta", async () => {
    const user = await world.connectedUser({ pages: 1 });
    const expiresAt = later(world.meta.now(), MINUTE);
    await world.database.query("UPDATE page_grants SET expires_at = $1", [expiresAt]);
    expect((await user.fetchPageTokens()).pageTokens[0].expiresAt).toBe(expiresAt.toISOString());
    world.meta.advanceClock(MINUTE);
    world.meta.clearRequests();
    await world.runJobs();

    expect(receiver.eventsFor(user, "page.lost")).toMatchObject([
      {
        data: {
          status: "EXPIRED",
          statusReason: "RAN_OUT",
          statusChangedAt: expiresAt.toISOString(),
        },
      },
    ]);
    expect(world.meta.requests).toEqual([]);
  });
});

describe("news of one token reaches the same person under another user", () => {
  it.each([
    [
      "a password change",
      ({ personId }) => world.meta.changePassword(personId),
      times(2, () => "REVOKED PASSWORD_CHANGED"),
    ],
    [
      "a checkpoint",
      ({ personId }) => world.meta.setCheckpoint(personId, true),
      times(2, () => "ACTION_REQUIRED CHECKPOINT"),
    ],
    [
      "a lost role",
      ({ personId, pages }) => world.meta.removeRole({ personId, pageId: pages[0].id }),
      ["ACTIVE", "REVOKED ROLE_LOST"],
    ],
  ])("after %s", async (_, happen, expected) => {
    const user = await world.connectedUser({ pages: 1 });
    const twin = { ...world.person(), personId: user.personId };
    await logInAgain(twin);
    await twin.fetchPageTokens();
    happen(user);

    await user.verifyTokens();
    await world.runJobs();
    expect(await standing(twin)).toEqual(expected);
  });
});

it("explains a status through a token's life, in the schema and in events", async () => {
  const near = (time, expected) =>
    expect(Math.abs(Date.parse(time) - expected)).toBeLessThan(MINUTE);
  const user = await world.connectedUser({ pages: 1 });
  const deps = await depsOf(world);
  const born = world.meta.now().getTime();
  const { account, pages } = await explained(user);
  expect(pages).toMatchObject([
    { accountId: user.account.id, userId: user.id, statusReason: null },
  ]);
  for (const token of [account, ...pages]) {
    near(token.statusChangedAt, born);
    near(token.lastCheckedAt, born);
  }

  await watch(deps, 54 * DAY);
  const expiring = await explained(user);
  expect(expiring.account).toMatchObject({ status: "EXPIRING", statusReason: "RAN_OUT" });
  near(expiring.account.statusChangedAt, born + 53 * DAY);
  near(expiring.account.lastCheckedAt, born + 54 * DAY);
  near(expiring.pages[0].lastCheckedAt, born + 54 * DAY);
  expect(expiring.pages[0].statusChangedAt).toBe(pages[0].statusChangedAt);

  world.meta.advanceClock(7 * DAY);
  const { status, ...expired } = (await explained(user)).account;
  expect([status, expired.statusReason]).toEqual(["EXPIRED", "RAN_OUT"]);
  near(expired.statusChangedAt, born + 60 * DAY);
  await announceExpiry(deps);
  await world.runJobs();
  expect(receiver.eventsFor(user, "account.expired")).toMatchObject([{ data: expired }]);

  await logInAgain(user);
  near((await explained(user)).account.statusChangedAt, born + 61 * DAY);
  await world.database.query("UPDATE accounts SET data_access_expires_at = $1", [world.meta.now()]);
  expect(await standing(user)).toEqual(["EXPIRING DATA_ACCESS_ENDING", "ACTIVE"]);
});
