import { afterEach, beforeAll, describe, expect, it } from "vitest";
import { DAY, MINUTE } from "#built/clock";
import {
  CLIENT_CODE,
  INSPECT,
  LISTING,
  oauthError,
  statuses,
  useReplay,
} from "../support/replay.js";

const { world, answer, logInAgain } = useReplay();

let replica;
beforeAll(async () => {
  replica = await world.addReplica();
});
afterEach(async () => {
  world.meta.setUsage(0);
  await world.database.query("TRUNCATE users CASCADE");
});

const onReplica = (user) => ({ ...user, ...replica.person(user.id) });
const askForCode = (user) => user.generateClientCode({ deviceId: "laptop" });
const minutesUntil = ({ retryAt }) =>
  Math.round((Date.parse(retryAt) - world.meta.now().getTime()) / MINUTE);
const addHeader = (path, name, value) =>
  world.meta.injectFault({ path, headers: { [name]: JSON.stringify(value) } });

/** Expects the user's calls to be refused on the other replica without reaching Meta. */
async function expectPaused(user, retryAt) {
  world.meta.clearRequests();
  const there = onReplica(user);
  for (const result of [
    await askForCode(there),
    await logInAgain(there),
    await there.fetchPageTokens(),
    await there.verifyTokens(),
  ]) {
    expect(result).toMatchObject({ code: "RATE_LIMITED", action: "RETRY_LATER", retryAt });
  }
  expect(world.meta.requests).toEqual([]);
}

describe("a throttled app", () => {
  it("makes no call on any replica until retryAt, and still serves stored tokens", async () => {
    const [user, other] = [await world.connectedUser(), await world.connectedUser({ pages: 1 })];
    world.meta.setUsage(100);
    const refused = await askForCode(user);
    expect(minutesUntil(refused)).toBe(5);
    world.meta.setUsage(0);

    world.meta.advanceClock(4 * MINUTE);
    await expectPaused(other, refused.retryAt);
    const service = replica.service();
    expect((await service.userToken({ userId: other.id })).accessToken).toBe(other.longLivedToken);
    expect(await service.pageToken({ pageId: other.pages[0].id })).toHaveProperty("accessToken");
    expect(await statuses(other)).toEqual({ account: "ACTIVE", pages: ["ACTIVE"] });

    world.meta.advanceClock(MINUTE);
    expect(await askForCode(onReplica(other))).toHaveProperty("clientCode");
  });

  it.each(["call_count", "total_time", "total_cputime"])(
    "is known from %s alone, on a reply that still counts",
    async (figure) => {
      const user = await world.connectedUser();
      addHeader(CLIENT_CODE, "x-app-usage", { [figure]: 100 });
      expect(await askForCode(user)).toHaveProperty("clientCode");
      await expectPaused(user, expect.any(String));
    },
  );

  it("is not inferred from malformed headers", async () => {
    const user = await world.connectedUser();
    for (const text of ["{", "null", "[100]", '{"call_count":"x"}', '{"1":{"call_count":-1}}']) {
      const headers = { "x-app-usage": text, "x-business-use-case-usage": text };
      world.meta.injectFault({ path: CLIENT_CODE, headers });
      expect(await askForCode(user)).toHaveProperty("clientCode");
    }
    expect(await askForCode(user)).toHaveProperty("clientCode");
  });

  it("keeps a client code good for after the pause", async () => {
    const user = await world.connectedUser();
    addHeader(CLIENT_CODE, "x-app-usage", { call_count: 100 });
    const { clientCode: code } = await askForCode(user);
    const redeem = () => user.redeemClientCode({ code, deviceId: "laptop" });
    expect((await redeem()).code).toBe("RATE_LIMITED");
    world.meta.advanceClock(5 * MINUTE);
    expect(await redeem()).toHaveProperty("accessToken");
  });
});

it("pauses a throttled account, and no other, even of the same user", async () => {
  const [user, other] = [await world.connectedUser(), await world.connectedUser()];
  answer(CLIENT_CODE, oauthError(17, "(#17) User request limit reached"), { times: 1 });
  const { retryAt } = await askForCode(user);
  world.meta.clearRequests();
  const there = onReplica(user);
  for (const result of [
    await askForCode(there),
    await there.fetchPageTokens(),
    await there.verifyTokens(),
  ])
    expect(result).toMatchObject({ code: "RATE_LIMITED", retryAt });
  expect(world.meta.requests).toEqual([]);

  expect(await askForCode(onReplica(other))).toHaveProperty("clientCode");
  const { account } = await logInAgain({ ...there, personId: world.meta.addPerson().id });
  expect(await there.generateClientCode({ deviceId: "tv", accountId: account.id })).toHaveProperty(
    "clientCode",
  );
  world.meta.advanceClock(5 * MINUTE);
  expect((await there.verifyTokens({ accountId: user.account.id })).complete).toBe(true);
});

it("pauses a user's logins after Meta has limited one", async () => {
  const [user, other] = [await world.connectedUser(), await world.connectedUser()];
  answer(INSPECT, oauthError(17, "(#17) User request limit reached"), { times: 1 });
  const { retryAt } = await logInAgain(user);
  expect(await logInAgain(onReplica(user))).toMatchObject({ code: "RATE_LIMITED", retryAt });
  expect(await logInAgain(other)).toHaveProperty("account");
});

describe("a throttled Page", () => {
  /** Whether a check on the other replica asks Meta about each of the user's Page tokens. */
  async function pagesAsked(user) {
    world.meta.clearRequests();
    await onReplica(user).verifyTokens();
    const sent = JSON.stringify(world.meta.requests);
    const tokens = await Promise.all(user.pages.map(({ id }) => user.pageToken({ pageId: id })));
    return tokens.map(({ accessToken }) => sent.includes(accessToken ?? expect.unreachable()));
  }

  it("is still checked, since an inspection does not spend its quota", async () => {
    const user = await world.connectedUser({ pages: 2 });
    const usage = { type: "pages", call_count: 100, estimated_time_to_regain_access: 14 };
    addHeader(LISTING, "x-business-use-case-usage", { [user.pages[0].id]: [usage] });
    await user.fetchPageTokens();
    expect(await world.database.query("SELECT FROM pauses")).toHaveLength(1);
    expect(await pagesAsked(user)).toEqual([true, true]);
  });

  it("is left alone once Meta limits its part of a batch of checks", async () => {
    const user = await world.connectedUser({ pages: 2 });
    const item = { code: 400, body: JSON.stringify(oauthError(32, "Page request limit reached")) };
    answer("/", [item, null], { times: 1 });
    expect((await user.verifyTokens()).complete).toBe(false);
    expect((await pagesAsked(user)).sort()).toEqual([false, true]);
  });
});

describe("background work", () => {
  /** The number of requests that the jobs now due make. */
  async function requestsOfJobs() {
    world.meta.clearRequests();
    await world.runJobs();
    return world.meta.requests.length;
  }

  /** A user whose token and Page token are both due for their daily check. */
  async function dueUser() {
    const user = await world.connectedUser({ pages: 1 });
    world.meta.advanceClock(2 * DAY);
    return user;
  }

  it("rests between its calls from 70%, and is not starved by people's calls", async () => {
    const user = await dueUser();
    world.meta.setUsage(75);
    expect(await requestsOfJobs()).toBe(2); // one batch of each kind of token
    await world.database.query("UPDATE accounts SET next_check_at = $1", [world.meta.now()]);
    expect(await requestsOfJobs()).toBe(0);
    world.meta.advanceClock(MINUTE);
    expect(await askForCode(onReplica(user))).toHaveProperty("clientCode");
    expect(await requestsOfJobs()).toBe(1);
  });

  it("finishes a job of several calls once it has begun", async () => {
    const user = await world.connectedUser({ pages: 2 });
    await world.runJobs();
    await world.meta.revokePermission({
      personId: user.personId,
      permission: "pages_show_list",
      pageIds: [user.pages[0].id],
    });
    world.meta.setUsage(75);
    await world.runJobs();
    expect((await user.pageToken({ pageId: user.pages[0].id })).code).toBe("TOKEN_REVOKED");
  });

  it("puts a job off until the rest ends, without using up its attempts", async () => {
    const user = await world.connectedUser({ pages: 1 });
    world.meta.setUsage(95);
    await user.exchangeToken({ accessToken: world.meta.logIn({ personId: user.personId }) });
    expect(await requestsOfJobs()).toBe(0);
    const waiting = await world.database.query(
      "DELETE FROM graphile_worker._private_jobs WHERE payload->>'accountId' = $1 RETURNING attempts, run_at > now() + '14 min' AS later",
      [user.account.id],
    );
    expect(waiting).toEqual([{ attempts: 0, later: true }]);
  });

  it("leaves the last tenth of the allowance to people", async () => {
    const user = await dueUser();
    world.meta.setUsage(95);
    await askForCode(onReplica(user));
    expect(await requestsOfJobs()).toBe(0);
    expect(await askForCode(user)).toHaveProperty("clientCode");

    world.meta.setUsage(10);
    world.meta.advanceClock(15 * MINUTE);
    expect(await requestsOfJobs()).toBe(2);
  });
});
