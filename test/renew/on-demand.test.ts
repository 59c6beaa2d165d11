import { describe, expect, it, onTestFinished } from "vitest";
import { DAY, HOUR, MINUTE } from "#built/clock";
import { generateKey } from "#built/sealing/key-ring";
import { APPS, RENEWABLE, RENEWAL_PATHS, useKinds } from "../support/kinds.js";
import { runCli } from "../support/process.js";
import { times } from "../support/serving.js";

const { world, logIn, connect, works, answer, callsTo, daysUntil } = useKinds();

const REFRESH = RENEWAL_PATHS.INSTAGRAM;
const REVOKE = "/oauth/revoke";
const renew = (user, more = {}) => user.renewToken({ accountId: user.accountId, ...more });
const runDelayedJobs = async () => {
  await world.database.query("UPDATE graphile_worker._private_jobs SET run_at = now()");
  await world.runJobs();
};

/** An Instagram account whose renewal has reached Meta, and the function that lets Meta's answer come. */
async function renewalUnderWay() {
  const user = await connect("INSTAGRAM");
  world.meta.advanceClock(2 * DAY);
  const hold = world.meta.holdNext({ path: REFRESH });
  const result = renew(user);
  await hold.arrived;
  return { user, finish: () => (hold.release(), result) };
}

it.each(RENEWABLE)("renews %s once for many callers on two replicas", async (kind) => {
  const user = await connect(kind);
  const replica = await world.addReplica();
  onTestFinished(replica.close);
  const callers = [user, replica.person(user.id)];
  world.meta.advanceClock(2 * DAY);
  world.meta.clearRequests();
  world.meta.injectFault({ path: RENEWAL_PATHS[kind], delayMs: 800 });

  const results = await Promise.all(
    times(30, (n) => renew({ ...callers[n % 2], accountId: user.accountId })),
  );

  expect(
    new Set(
      results.map(
        ({ account, expiryExtended }) => `${daysUntil(account.expiresAt)} ${expiryExtended}`,
      ),
    ),
  ).toEqual(new Set(["60 true"]));
  expect(callsTo(RENEWAL_PATHS[kind])).toHaveLength(1);
});

it("renews each due token once between two workers", async () => {
  await Promise.all(times(30, () => connect("INSTAGRAM")));
  world.meta.advanceClock(31 * DAY);
  await Promise.all([world.addWorker(), world.addWorker()]);
  await world.settle();

  expect(callsTo(REFRESH)).toHaveLength(30);
  expect(new Set(callsTo(REFRESH).map(({ params }) => params.access_token)).size).toBe(30);
});

it("leaves a token alone that is under a day old, and sends a Facebook user to log in", async () => {
  const [young, person] = [await connect("THREADS"), await connect("FACEBOOK_USER")];
  world.meta.advanceClock(23 * HOUR);
  world.meta.clearRequests();

  expect(await renew(young)).toMatchObject({
    expiryExtended: false,
    account: { lastRenewedAt: null },
  });
  expect(await renew(person)).toMatchObject({ code: "WRONG_TOKEN_TYPE", action: "LOG_IN_AGAIN" });
  expect((await renew({ ...person, accountId: young.accountId })).code).toBe("NOT_CONNECTED");
  expect(world.meta.requests).toEqual([]);
});

describe("a renewal", () => {
  it("loses to a login that comes meanwhile", async () => {
    const { user, finish } = await renewalUnderWay();
    const { accessToken } = await logIn(user, user.personId, { appId: APPS.INSTAGRAM.id });
    expect((await finish()).expiryExtended).toBe(false);
    expect(await user.token()).toBe(accessToken);
  });

  it("loses to a login that began before it and ends after it", async () => {
    const user = await connect("INSTAGRAM");
    world.meta.advanceClock(2 * DAY);
    const hold = world.meta.holdNext({ path: "/instagram/access_token" });
    const login = logIn(user, user.personId, { appId: APPS.INSTAGRAM.id });
    await hold.arrived;
    await renew(user);
    const renewed = await user.token();
    hold.release();

    expect((await login).accessToken).not.toBe(renewed);
    expect(await user.token()).toBe((await login).accessToken);
  });

  it("loses to a deletion", async () => {
    const { user, finish } = await renewalUnderWay();
    await user.disconnectAccount({ accountId: user.accountId });
    expect((await finish()).code).toBe("NOT_CONNECTED");
    expect(await world.database.query("SELECT FROM accounts")).toEqual([]);
  });

  it("loses to the removal of the app", async () => {
    const { user, finish } = await renewalUnderWay();
    await world.meta.removeApp({ personId: user.personId, appId: APPS.INSTAGRAM.id });
    await finish();
    expect(await user.current()).toMatchObject({ status: "REVOKED", statusReason: "APP_REMOVED" });
  });

  it("is not undone by a check that finds the replaced token dead", async () => {
    world.meta.setSwitches({ refreshedToken: "replaces" });
    const { user, finish } = await renewalUnderWay();
    await user.verifyTokens({ accountId: user.accountId });
    await finish();

    expect(await works(await user.token())).toBe(true);
    expect(
      (await world.service().metaAuditEvents({ userId: user.id, action: "account.revoked" })).nodes,
    ).toEqual([]);
  });

  it("is stored even if the database refuses it at first", async () => {
    world.meta.setSwitches({ refreshedToken: "replaces" });
    const { user, finish } = await renewalUnderWay();
    await world.database.query(`
      CREATE SEQUENCE tries;
      CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN IF nextval(''tries'') = 1 THEN RAISE ''refused''; END IF; RETURN NEW; END';
      CREATE TRIGGER refuse BEFORE UPDATE ON accounts FOR EACH ROW EXECUTE FUNCTION refuse()`);
    await finish().finally(() =>
      world.database.query("DROP FUNCTION refuse CASCADE; DROP SEQUENCE tries"),
    );

    expect(await works(await user.token())).toBe(true);
  });

  it("is taken over when its process has died", async () => {
    const user = await connect("INSTAGRAM");
    world.meta.advanceClock(31 * DAY);
    await world.database.query(
      "UPDATE accounts SET renewing_until = $1::timestamptz + interval '10 min'",
      [world.meta.now()],
    );
    await world.addWorker();
    await world.settle();
    expect(callsTo(REFRESH)).toEqual([]);

    world.meta.advanceClock(10 * MINUTE);
    await world.settle();
    // The round that ends the lease also has the token checked, and passes over it if that check locks its row.
    await world.settle();
    expect(callsTo(REFRESH)).toHaveLength(1);
    expect(daysUntil((await user.current()).expiresAt)).toBe(60);
  });
});

describe("revokePrevious", () => {
  const revoke = (user) => renew(user, { revokePrevious: true });

  it.each([true, false])(
    "revokes every earlier token once the new ones are stored (Page tokens die too: %s)",
    async (revocationEndsPageTokens) => {
      world.meta.setSwitches({ revocationEndsPageTokens });
      const user = await connect("SYSTEM_USER", { pages: 2 });
      const stored = async () => [
        await user.token(),
        (await user.pageToken({ pageId: user.pages[0].id })).accessToken,
      ];
      const leaked = await user.token();
      world.meta.advanceClock(DAY);
      await renew(user);
      const before = await stored();

      const hold = world.meta.holdNext({ path: REVOKE });
      const result = revoke(user);
      await hold.arrived;
      const atRevocation = await stored();
      hold.release();

      expect(await result).toHaveProperty("account.status", "ACTIVE");
      for (const token of atRevocation)
        expect([before.includes(token), await works(token)]).toEqual([false, true]);
      expect([await works(leaked), await works(before[0])]).toEqual([false, false]);
      expect(await world.database.query("SELECT FROM previous_tokens")).toEqual([]);
    },
  );

  it.each(["/me/accounts", REVOKE])(
    "says so when %s fails, and is finished by a job",
    async (path) => {
      const user = await connect("SYSTEM_USER", { pages: 1 });
      const leaked = await user.token();
      answer(path, "", { status: 503 });

      expect(await revoke(user)).toMatchObject({
        code: "META_UNAVAILABLE",
        message: expect.stringContaining("not revoked yet"),
      });
      expect(await works(leaked)).toBe(true);

      world.meta.clearFaults();
      await runDelayedJobs();
      expect([await works(leaked), await works(await user.token())]).toEqual([false, true]);
    },
  );

  it.each(["success", "error"])(
    "passes a token that is revoked already (Meta's answer: %s)",
    async (secondRevocation) => {
      world.meta.setSwitches({ secondRevocation });
      const user = await connect("SYSTEM_USER");
      await renew(user);
      const rows = await world.database.query("SELECT * FROM previous_tokens");
      await revoke(user);
      await world.database.query(
        "INSERT INTO previous_tokens SELECT * FROM json_populate_recordset(NULL::previous_tokens, $1)",
        [JSON.stringify(rows)],
      );

      expect(await revoke(user)).toHaveProperty("account");
      expect(await world.database.query("SELECT FROM previous_tokens")).toEqual([]);
    },
  );

  it("revokes nothing when the renewal fails, gives the same token, or would end a permanent one", async () => {
    const [user, permanent] = [
      await connect("SYSTEM_USER"),
      await connect("SYSTEM_USER", { expires: false }),
    ];
    const token = await user.token();
    const refusals = [await revoke(permanent)];
    for (const reply of [
      { status: 503, body: "" },
      { status: 200, body: { access_token: token, expires_in: 5_184_000 } },
    ]) {
      answer(RENEWAL_PATHS.SYSTEM_USER, reply.body, reply);
      refusals.push(await revoke(user));
      world.meta.clearFaults();
    }
    await runDelayedJobs();

    expect(refusals.map(({ code }) => code)).toEqual([
      "WRONG_TOKEN_TYPE",
      "META_UNAVAILABLE",
      "META_UNAVAILABLE",
    ]);
    expect([callsTo(REVOKE), await user.token()]).toEqual([[], token]);
  });

  it("still reaches an earlier token after the keys were rotated", async () => {
    const user = await connect("SYSTEM_USER");
    const leaked = await user.token();
    await renew(user);
    const key = generateKey();

    const rewrap = await runCli(["keys", "rewrap"], {
      ...world.settings,
      ENCRYPTION_KEYS: `${key},${world.settings.ENCRYPTION_KEYS}`,
    });
    const rotated = await world.addReplica({ ENCRYPTION_KEYS: key });
    await revoke({ ...rotated.person(user.id), accountId: user.accountId });

    expect([rewrap.code, await works(leaked)]).toEqual([0, false]);
  });
});

it("renews a system user's token once an hour at most", async () => {
  const user = await connect("SYSTEM_USER", { ageMs: DAY });
  for (let call = 0; call < 3; call++) await renew(user);
  expect(await world.database.query("SELECT FROM previous_tokens")).toHaveLength(1);
});

it("revokes a system user's token that an adoption has displaced", async () => {
  const user = await connect("SYSTEM_USER");
  const leaked = await user.token();
  await user.adoptToken({
    accessToken: world.meta.systemUserToken({ systemUserId: user.personId }),
  });
  await renew(user, { revokePrevious: true });
  expect([await works(leaked), await works(await user.token())]).toEqual([false, true]);
});
