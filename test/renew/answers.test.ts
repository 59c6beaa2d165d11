import { beforeEach, describe, expect, it } from "vitest";
import { DAY, MINUTE } from "#built/clock";
import { renewToken } from "#built/tokens/renew/renew-token";
import { coreOf } from "../support/core.js";
import { proxyTo } from "../support/database-proxy.js";
import { APPS, instagramError, RENEWAL_PATHS } from "../support/kinds.js";
import { fragileReplica } from "../support/outage.js";
import { bearer, useProxy } from "../support/proxy.js";
import { oauthError } from "../support/replay.js";
import { PATIENCE, times } from "../support/serving.js";

const { world, call, connect, viewOf, works, answer, callsTo, key } = useProxy();
beforeEach(() => world.meta.setSwitches({ refreshedToken: "replaces" }));

const REFRESH = RENEWAL_PATHS.INSTAGRAM;
const renew = (caller, { id, accountId }) => caller.renewToken({ userId: id, accountId });
const records = async ({ accountId }, action: string) =>
  (await world.service().metaAuditEvents({ accountId, action })).nodes;
const isStoredAlive = async (user) => works(await user.token());

async function renewable(count = 1, days = 2) {
  const users = await Promise.all(times(count, () => connect("INSTAGRAM")));
  world.meta.advanceClock(days * DAY);
  return users;
}

/** Another user who has adopted the very same token. */
async function secondHolderOf(first) {
  const user = world.person();
  const { account } = await user.adoptToken({ accessToken: await first.token() });
  return { ...user, accountId: account.id, ...viewOf(user, account.id) };
}

/** Starts an operation, and returns once Meta has done its part. The function lets the answer come. */
async function answered(path: string, operation: () => Promise<any>, params?) {
  const hold = world.meta.holdNext({ path, params });
  const result = operation().catch((error) => error);
  await hold.arrived;
  return () => (hold.release(), result);
}

const failedWrites = (from: number) =>
  world.logs.slice(from).filter((line) => line.includes("could not be stored yet"));

describe("while the database is away", () => {
  it.each([0, 75, 100])("20 renewed tokens wait for it, with Meta's usage at %i", async (usage) => {
    const users = await renewable(20);
    const replica = await fragileReplica(world);
    const service = replica.service();
    const from = world.logs.length;
    world.meta.setUsage(Math.min(usage, 75));
    const finishes = [];
    for (const user of users) finishes.push(await answered(REFRESH, () => renew(service, user)));

    replica.database.goAway();
    world.meta.setUsage(usage);
    const results = Promise.all(finishes.map((finish) => finish()));
    await expect.poll(() => failedWrites(from), PATIENCE).toHaveLength(20);
    replica.database.comeBack();
    world.meta.setUsage(0);

    expect(await results).toMatchObject(times(20, () => ({ expiryExtended: true })));
    for (const user of users) expect(await isStoredAlive(user)).toBe(true);
  });

  it.each(["FACEBOOK_USER", "INSTAGRAM"])(
    "a login of %s, whose code is spent, waits for it",
    async (kind) => {
      const replica = await fragileReplica(world);
      const [user, personId, from] = [
        replica.person(),
        world.meta.addPerson().id,
        world.logs.length,
      ];
      const { url, loginState: state } = await user.beginLogin({ appId: APPS[kind].id });
      const code = new URL(world.meta.approveDialog(url, { personId })).searchParams.get("code");
      world.meta.setUsage(85);
      const path = kind === "INSTAGRAM" ? "/instagram/oauth/access_token" : "/oauth/access_token";
      const finish = await answered(path, () => user.completeLogin({ state, code }));

      replica.database.goAway();
      const result = finish();
      await expect.poll(() => failedWrites(from), PATIENCE).toHaveLength(1);
      replica.database.comeBack();

      expect(await works((await result).accessToken)).toBe(true);
    },
  );

  it("a device's token waits for it", async () => {
    const replica = await fragileReplica(world);
    const [user, from] = [replica.person((await connect("FACEBOOK_USER")).id), world.logs.length];
    const { clientCode: code } = await user.generateClientCode({ deviceId: "tv" });
    const finish = await answered("/oauth/access_token", () =>
      user.redeemClientCode({ code, deviceId: "tv" }),
    );

    replica.database.goAway();
    const result = finish();
    await expect.poll(() => failedWrites(from), PATIENCE).toHaveLength(1);
    replica.database.comeBack();

    expect(await works((await result).accessToken)).toBe(true);
  });
});

it("finishes a login whose first answer begins a pause", async () => {
  const [user, personId] = [world.person(), world.meta.addPerson().id];
  world.meta.injectFault({
    path: "/oauth/access_token",
    headers: { "x-app-usage": '{"call_count":100}' },
  });
  expect(await user.redeemLoginCode({ code: world.meta.sdkCode({ personId }) })).toHaveProperty(
    "accessToken",
  );
});

it("stores once what the database has committed without saying so", async () => {
  const [user] = await renewable();
  const replica = await fragileReplica(world);
  const accessToken = world.meta.logIn({ personId: world.meta.addPerson().id });

  const finish = await answered(REFRESH, () => renew(replica.person(user.id), user));
  replica.database.loseReplyTo(/COMMIT/);
  expect(await finish()).toMatchObject({ expiryExtended: true });
  replica.database.loseReplyTo(/COMMIT/);
  const { account } = await replica.person().exchangeToken({ accessToken });

  expect(await records(user, "account.renewed")).toHaveLength(1);
  expect(await records({ accountId: account.id }, "account.connected")).toHaveLength(1);
});

it("starts no renewal while one cannot be stored, and stores it after its caller has gone", async () => {
  const [stuck, other] = await renewable(2);
  await world.database.query(`
    CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''refused''; END';
    CREATE TRIGGER refuse BEFORE UPDATE OF sealed_token ON accounts FOR EACH ROW EXECUTE FUNCTION refuse()`);
  try {
    await expect(renew(stuck, stuck)).rejects.toThrow("INTERNAL_SERVER_ERROR");
    expect(await renew(other, other)).toMatchObject({ action: "RETRY_LATER" });
    expect(callsTo(REFRESH)).toHaveLength(1);
  } finally {
    await world.database.query("DROP FUNCTION refuse CASCADE");
  }

  await expect.poll(() => isStoredAlive(stuck), PATIENCE).toBe(true);
  await expect.poll(() => renew(other, other), PATIENCE).toMatchObject({ expiryExtended: true });
});

describe("when a process ends with a renewal in hand", () => {
  async function cutOff(user, path: string) {
    const database = await proxyTo(world.database.url);
    const core = await coreOf(world, { DATABASE_URL: database.url });
    const request = { userId: user.id, accountId: user.accountId, revokePrevious: false };
    const finish = await answered(path, () => renewToken(core.deps, request));
    database.goAway();
    await Promise.all([core.close(), finish()]);
  }

  it("names the account in the log and in the audit log, and finds the old token dead", async () => {
    const [user] = await renewable();
    await cutOff(user, REFRESH);
    expect(world.logs.join("\n")).toMatch(
      new RegExp(`"level":"error".*${user.accountId}.*is lost`),
    );

    world.meta.advanceClock(MINUTE);
    await world.runJobs();
    expect(await records(user, "renewal.interrupted")).toHaveLength(1);
    expect((await user.current()).status).toBe("REVOKED");
  });

  it("says of a check that it was set aside, and frees the token within a minute", async () => {
    const user = await connect("SYSTEM_USER");
    await cutOff(user, RENEWAL_PATHS.SYSTEM_USER);
    const verify = () => user.verifyTokens({ accountId: user.accountId });
    world.meta.misjudge({ personId: user.personId, at: "everywhere" });
    expect(await verify()).toMatchObject({ complete: false, account: { status: "ACTIVE" } });

    world.meta.advanceClock(MINUTE);
    expect(await verify()).toMatchObject({ complete: true, account: { status: "REVOKED" } });
    world.meta.clearFaults();
    await verify();
    expect(
      await user.renewToken({ accountId: user.accountId, revokePrevious: true }),
    ).toHaveProperty("account");
  });
});

it("keeps the lease for as long as its process is at work", async () => {
  const [user] = await renewable(1, 31);
  const finish = await answered(REFRESH, () => renew(user, user));
  world.meta.advanceClock(5 * MINUTE);
  await world.runJobs();
  await finish();

  expect([callsTo(REFRESH).length, await records(user, "renewal.interrupted")]).toEqual([1, []]);
  expect(await records(user, "account.revoked")).toEqual([]);
});

describe("two users who hold one token", () => {
  it("do not lose it when one disconnects during its renewal", async () => {
    const [first] = await renewable();
    const second = await secondHolderOf(first);
    const finish = await answered(REFRESH, () => renew(first, first));
    await first.disconnectAccount({ accountId: first.accountId });

    expect((await finish()).code).toBe("NOT_CONNECTED");
    expect(await isStoredAlive(second)).toBe(true);
  });

  it("have it renewed once when both are due, by two workers", async () => {
    const firsts = await renewable(10);
    const holders = [...firsts, ...(await Promise.all(firsts.map(secondHolderOf)))];
    world.meta.advanceClock(30 * DAY);
    world.meta.clearRequests();
    await Promise.all([world.addWorker(), world.addWorker()]);
    await world.settle();

    expect(callsTo(REFRESH)).toHaveLength(10);
    for (const holder of holders)
      expect([await isStoredAlive(holder), await records(holder, "account.revoked")]).toEqual([
        true,
        [],
      ]);
  });

  it("do not have it retired by the other's check during its renewal", async () => {
    const [first] = await renewable();
    const second = await secondHolderOf(first);
    const finish = await answered(REFRESH, () => renew(first, first));
    expect(await second.verifyTokens({ accountId: second.accountId })).toMatchObject({
      complete: false,
    });
    await finish();
    expect([await isStoredAlive(second), await records(second, "account.revoked")]).toEqual([
      true,
      [],
    ]);
  });
});

it("repeats with the new token the proxied reads that a renewal has overtaken", async () => {
  const [user] = await renewable();
  const finish = await answered(REFRESH, () => renew(user, user));
  world.meta.clearRequests();
  const reads = times(54, () =>
    call("/me", { headers: bearer(`${key()}.account.${user.accountId}`) }),
  );
  await expect.poll(() => callsTo("/instagram/me").length, PATIENCE).toBeGreaterThanOrEqual(54);
  await finish();

  expect((await Promise.all(reads)).map(({ status }) => status)).toEqual(times(54, () => 200));
});

it("records each key that asked for one renewal", async () => {
  const [user] = await renewable();
  const finish = await answered(REFRESH, () => renew(world.service(), user));
  const joined = renew(world.service(), user);
  await expect.poll(() => records(user, "renewal.requested")).toHaveLength(2);
  await Promise.all([finish(), joined]);

  const actors = (await records(user, "renewal.requested")).map(({ actorId }) => actorId);
  expect([new Set(actors).size, callsTo(REFRESH).length]).toEqual([2, 1]);
});

const BARE_REFUSAL = {
  path: "/instagram/me",
  status: 400,
  body: instagramError(190, "Error validating access token."),
};

it("keeps a new token that Meta refuses without a cause, if Meta does not answer about the old one", async () => {
  const [user] = await renewable();
  const params = { access_token: await user.token() };
  world.meta.injectFault({ path: "/instagram/me", params, status: 503, times: "always" });
  world.meta.injectFault({ ...BARE_REFUSAL, times: 2 });
  await renew(user, user);
  expect(await isStoredAlive(user)).toBe(true);
});

it("keeps a new token that is refused once, while the one it has ended is still accepted", async () => {
  const [user] = await renewable();
  const id = user.account.metaUserId;
  answer(
    "/instagram/me",
    { id, user_id: id },
    { status: 200, params: { access_token: await user.token() } },
  );
  world.meta.injectFault(BARE_REFUSAL);

  expect(await renew(user, user)).toMatchObject({ expiryExtended: true });
  world.meta.clearFaults();
  expect(await isStoredAlive(user)).toBe(true);
});

describe("an adoption of the stored token that overlaps its renewal", () => {
  const [INSPECTION, EXCHANGE] = ["/instagram/me", "/instagram/access_token"];
  async function adoptDuringRenewal(adopter, holder, path: string, options = {}) {
    const accessToken = await holder.token();
    const finish = await answered(path, () => adopter.adoptToken({ accessToken }));
    const renewal = await holder.renewToken({ accountId: holder.accountId, ...options });
    expect(renewal).toMatchObject({ expiryExtended: true });
    return viewOf(adopter, (await finish()).account.id);
  }

  it.each([INSPECTION, EXCHANGE])("keeps the renewed token, if %s is slow", async (path) => {
    const [user] = await renewable();
    expect(await isStoredAlive(await adoptDuringRenewal(user, user, path))).toBe(true);
  });

  it("gives the renewed token to a second user", async () => {
    const [user] = await renewable();
    const second = await adoptDuringRenewal(world.person(), user, EXCHANGE);
    expect(await second.token()).toBe(await user.token());
    expect((await second.current()).expiresAt).toBe((await user.current()).expiresAt);
  });

  it("has a second user's token checked, if it cannot be known to be the replaced one", async () => {
    const user = await connect("SYSTEM_USER", { ageMs: 2 * DAY });
    const second = await adoptDuringRenewal(world.person(), user, "/me", { revokePrevious: true });
    await world.database.query("UPDATE accounts SET next_check_at = NULL");
    await world.runJobs();
    expect((await second.current()).status).toBe("REVOKED");
    expect(await isStoredAlive(user)).toBe(true);
  });

  it("does not put a system user's revoked token back", async () => {
    const user = await connect("SYSTEM_USER", { ageMs: 2 * DAY });
    await adoptDuringRenewal(user, user, "/me", { revokePrevious: true });
    expect(await isStoredAlive(user)).toBe(true);
  });

  it("does not put it back after an earlier try of the same adoption either", async () => {
    const user = await connect("SYSTEM_USER", { ageMs: 2 * DAY });
    const accessToken = await user.token();
    const finishFirst = await answered("/me", () => user.adoptToken({ accessToken }));
    const finishSecond = await answered("/me", () => user.adoptToken({ accessToken }));
    await finishFirst();
    await user.renewToken({ accountId: user.accountId, revokePrevious: true });
    await finishSecond();
    expect(await isStoredAlive(user)).toBe(true);
  });

  it("does not give a second user the successor of another login", async () => {
    const [user] = await renewable();
    const [accessToken, second] = [await user.token(), world.person()];
    const finish = await answered(EXCHANGE, () => second.adoptToken({ accessToken }));
    const login = { personId: user.personId, appId: user.account.appId, ageMs: 1.5 * DAY };
    await user.adoptToken({ accessToken: world.meta.dashboardToken(login) });
    world.meta.advanceClock(2 * DAY);
    await user.renewToken({ accountId: user.accountId });
    expect(await viewOf(second, (await finish()).account.id).token()).toBe(accessToken);
  });
});

describe("an adoption that only a renewal could prove", () => {
  beforeEach(() =>
    answer(
      "/instagram/access_token",
      instagramError(100, "Unsupported request - method type: get"),
    ),
  );

  it("renews no token that an account holds", async () => {
    const personId = world.meta.addPerson().id;
    const accessToken = world.meta.dashboardToken({
      personId,
      appId: APPS.INSTAGRAM.id,
      ageMs: 2 * DAY,
    });
    const user = world.person();
    const { account } = await user.adoptToken({ accessToken });
    const first = viewOf(user, account.id);
    world.meta.advanceClock(2 * DAY);

    const second = await secondHolderOf(first);
    expect(callsTo(REFRESH)).toHaveLength(1);
    expect([await isStoredAlive(first), await isStoredAlive(second)]).toEqual([true, true]);
    expect((await second.current()).expiresAt).toBe(account.expiresAt);
  });

  it("keeps the new token through one refusal without a cause", async () => {
    const personId = world.meta.addPerson().id;
    const accessToken = world.meta.dashboardToken({
      personId,
      appId: APPS.INSTAGRAM.id,
      ageMs: 2 * DAY,
    });
    world.meta.injectFault({ ...BARE_REFUSAL, skip: 1 });
    const user = world.person();
    const { account } = await user.adoptToken({ accessToken });
    expect(await isStoredAlive(viewOf(user, account.id))).toBe(true);
  });
});

describe("a refused renewal", () => {
  it.each([
    ["RETRY_LATER", instagramError(190, "Error validating access token.")],
    ["RETRY_LATER", instagramError(190, "Session has expired", { error_subcode: 463 })],
    ["RETRY_LATER", instagramError(190, "Cannot parse access token")],
    ["FIX_CONFIGURATION", instagramError(100, "Unsupported request - method type: get")],
  ])("of a token that works asks for %s: %j", async (action, error) => {
    const [user] = await renewable();
    answer(REFRESH, error);
    expect(await renew(user, user)).toMatchObject({ action, graphCode: error.error.code });
  });

  it("of a token that is dead asks for a login", async () => {
    const [user] = await renewable();
    world.meta.changePassword(user.personId);
    expect(await renew(user, user)).toMatchObject({
      code: "TOKEN_REVOKED",
      action: "LOG_IN_AGAIN",
    });
  });

  it("says that the app must be linked to the system user's business", async () => {
    const user = await connect("SYSTEM_USER");
    const message =
      "The application does not belong to system user's business or its aggregators's business";
    for (const path of [RENEWAL_PATHS.SYSTEM_USER, "/me", "/me/accounts"])
      answer(path, oauthError(190, message, { error_subcode: 465 }));

    for (const reply of [
      await renew(user, user),
      await user.fetchPageTokens({ accountId: user.accountId }),
    ])
      expect(reply).toMatchObject({
        action: "FIX_CONFIGURATION",
        message: expect.stringMatching(/link the app/),
      });
    expect((await user.current()).status).toBe("ACTIVE");
  });
});
