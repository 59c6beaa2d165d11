import { beforeEach, describe, expect, it } from "vitest";
import { DAY, HOUR, MINUTE, SECOND } from "#built/clock";
import { bearer, useProxy } from "../support/proxy.js";
import { times } from "../support/serving.js";
import { standing } from "../support/statuses.js";

const { world, call, connect, key, pass } = useProxy();
beforeEach(async () => void (await world.database.query("DELETE FROM call_counts")));

const ACTIVE = ["ACTIVE", "ACTIVE"];
const admins = (count: number) =>
  Promise.all(times(count, () => connect("FACEBOOK_USER", { pages: 1 })));
const glitch = (users, at: "everywhere" | null = "everywhere") => {
  for (const { personId } of users) world.meta.misjudge({ personId, at });
};
const readThroughProxy = (pageId: string) =>
  call("/me", { headers: bearer(`${key()}.page.${pageId}`) });
const report = (user) =>
  user.reportRejectedToken({ accountId: user.accountId, pageId: user.pages[0].id });
const retired = () =>
  world.database.query(
    "SELECT FROM accounts WHERE state <> 'LIVE' UNION ALL SELECT FROM page_grants WHERE state <> 'LIVE'",
  );

async function isHeld() {
  const { apps } = await world.service().metaOverview();
  return apps.some(({ pauses }) => pauses.some(({ scope }) => scope === "VERDICTS"));
}

/** Lets time pass as a worker sees it, one round of sweeps after another. */
async function tickFor(ms: number) {
  for (let passed = 20 * SECOND; passed <= ms; passed += 20 * SECOND) await pass(20 * SECOND);
}

it("keeps 40 Pages with two admins each through a glitch that only the proxy meets", async () => {
  const firsts = await admins(40);
  const seconds = await Promise.all(
    firsts.map(async ({ pages }) => {
      const [user, personId] = [world.person(), world.meta.addPerson().id];
      world.meta.addRole({ pageId: pages[0].id, personId });
      await user.exchangeToken({ accessToken: world.meta.logIn({ personId }) });
      await user.fetchPageTokens();
      return { personId };
    }),
  );
  const readAll = async () =>
    (await Promise.all(firsts.map(({ pages }) => readThroughProxy(pages[0].id)))).map(
      ({ status }) => status,
    );

  glitch([...firsts, ...seconds]);
  expect(await readAll()).toEqual(times(40, () => 400));
  glitch([...firsts, ...seconds], null);

  expect(await isHeld()).toBe(true);
  expect(await retired()).toEqual([]);
  expect(await readAll()).toEqual(times(40, () => 200));
  const lost = await world.service().metaAuditEvents({ action: "page.lost" });
  expect(lost.nodes.length).toBeLessThanOrEqual(8);
});

describe.each<[string, string, (user) => Promise<unknown>]>([
  ["the proxy", "FACEBOOK_USER", ({ pages }) => readThroughProxy(pages[0].id)],
  ["a backend's report", "FACEBOOK_USER", report],
  ["a listing", "FACEBOOK_USER", (user) => user.fetchPageTokens()],
  ["a client code", "FACEBOOK_USER", (user) => user.generateClientCode({ deviceId: "tv" })],
  [
    "an exchange",
    "FACEBOOK_USER",
    async (user) => user.exchangeToken({ accessToken: await user.token() }),
  ],
  ["a renewal", "INSTAGRAM", (user) => user.renewToken({ accountId: user.accountId })],
  [
    "a job",
    "FACEBOOK_USER",
    async ({ accountId }) => {
      await world.database.query("SELECT graphile_worker.add_job('verify_account', $1)", [
        { accountId },
      ]);
      await world.runJobs();
    },
  ],
  [
    "the watcher",
    "FACEBOOK_USER",
    async ({ accountId }) => {
      await world.database.query("UPDATE accounts SET next_check_at = $2 WHERE id = $1", [
        accountId,
        world.meta.now(),
      ]);
      await world.runJobs();
    },
  ],
])("refusals that are met by %s", (_, kind, meet) => {
  it("begin a hold with the fifth person, which undoes the first four", async () => {
    const users = await Promise.all(
      times(6, () => connect(kind, { pages: kind === "INSTAGRAM" ? 0 : 1 })),
    );
    world.meta.advanceClock(2 * DAY);
    for (const table of ["accounts", "page_grants"])
      await world.database.query(
        `UPDATE ${table} SET next_check_at = next_check_at + interval '3 days'`,
      );
    glitch(users);

    for (const user of users.slice(0, 4)) await meet(user);
    expect([(await retired()).length >= 4, await isHeld()]).toEqual([true, false]);
    for (const user of users.slice(4)) await meet(user);
    expect([await retired(), await isHeld()]).toEqual([[], true]);
  });
});

describe("a hold", () => {
  async function held(count = 6) {
    const users = await admins(count);
    glitch(users);
    for (const user of users) await report(user);
    expect(await isHeld()).toBe(true);
    return users;
  }

  it("yields to verifyTokens alone, and even those tokens are back 90 seconds after a long glitch", async () => {
    const users = await held();
    await world.addWorker();
    await pass(MINUTE);
    expect((await report(users[1])).status).toBe("ACTIVE");
    await users[0].verifyTokens();
    for (const wait of [MINUTE, 10 * MINUTE, HOUR, 5 * HOUR]) await pass(wait);
    expect(await standing(users[0])).toEqual(times(2, () => "REVOKED UNEXPLAINED"));

    glitch(users, null);
    await tickFor(90 * SECOND);
    expect(await retired()).toEqual([]);
  });

  it("ends ten minutes after Meta has recovered, so that a real death is acted on again", async () => {
    const users = await held();
    await world.addWorker();
    glitch(users.slice(1), null);
    await tickFor(4 * MINUTE);
    expect(await isHeld()).toBe(true);

    await pass(10 * MINUTE);
    expect(await isHeld()).toBe(false);
    expect((await report(users[0])).status).toBe("REVOKED");
  });

  it("sees Meta recover, although one person has many Pages that really are dead", async () => {
    const agency = await connect("FACEBOOK_USER", { pages: 100 });
    const users = await held();
    await world.addWorker();
    glitch([agency]);
    await world.database.query("UPDATE page_grants SET next_check_at = $2 WHERE account_id = $1", [
      agency.accountId,
      world.meta.now(),
    ]);
    await pass(MINUTE);
    await users[0].verifyTokens();
    for (const wait of [MINUTE, 10 * MINUTE, HOUR]) await pass(wait);

    glitch(users, null);
    await tickFor(40 * SECOND);
    expect(await standing(users[0])).toEqual(ACTIVE);
  });

  it.each([
    ["removed the app", (personId) => world.meta.removeApp({ personId })],
    ["changed their passwords", (personId) => world.meta.changePassword(personId)],
  ])("ends once its people have %s", async (_, act) => {
    const users = await held();
    glitch(users, null);
    for (const { personId } of users) await act(personId);
    await world.addWorker();
    for (const wait of [MINUTE, MINUTE, 11 * MINUTE]) await pass(wait);
    expect(await isHeld()).toBe(false);
  });

  it("does not undo the verifyTokens that led to it", async () => {
    const users = await admins(6);
    glitch(users);
    for (const user of users) await user.verifyTokens();
    expect([await isHeld(), (await retired()).length]).toEqual([true, 12]);
  });

  it("of the last release lasts as long as Meta refuses", async () => {
    const users = await admins(6);
    glitch(users);
    await world.database.query(
      "INSERT INTO pauses VALUES ($1, $2::timestamptz + interval '3 days')",
      [`${users[0].account.appId} verdicts`, world.meta.now()],
    );
    await report(users[0]);
    await world.addWorker();
    for (const wait of [MINUTE, 11 * MINUTE]) await pass(wait);
    expect(await isHeld()).toBe(true);

    glitch(users, null);
    for (const wait of [MINUTE, 11 * MINUTE]) await pass(wait);
    expect(await isHeld()).toBe(false);
  });

  it("lets tokens that really are dead go after three days, and does not bring them back", async () => {
    const users = await held();
    await world.addWorker();
    await pass(3 * DAY - HOUR);
    expect(await retired()).toEqual([]);

    for (const wait of [3 * HOUR, 12 * HOUR, DAY]) await pass(wait);
    expect(await isHeld()).toBe(false);
    for (const user of users)
      expect(await standing(user)).toEqual(times(2, () => "REVOKED UNEXPLAINED"));
  });

  it("that has run out leaves room for the next, which does not bring its tokens back", async () => {
    const others = await admins(10);
    const dead = await held(5);
    await world.addWorker();
    for (const wait of [3 * DAY - HOUR, HOUR + MINUTE, MINUTE]) await pass(wait);
    expect([await isHeld(), (await retired()).length]).toEqual([false, 10]);

    glitch(others);
    for (const user of others) await report(user);
    expect([await isHeld(), (await retired()).length]).toEqual([true, 10]);
    for (const user of dead)
      expect(await standing(user)).toEqual(times(2, () => "REVOKED UNEXPLAINED"));
  });

  it("does not serve a token that was at a checkpoint before the glitch", async () => {
    const users = await admins(6);
    const [{ personId }] = users;
    world.meta.setCheckpoint(personId, true);
    await report(users[0]);
    world.meta.setCheckpoint(personId, false);
    glitch(users);
    world.meta.advanceClock(11 * SECOND);
    for (const user of users) await report(user);

    expect(await isHeld()).toBe(true);
    expect((await standing(users[0]))[1]).toBe("ACTION_REQUIRED CHECKPOINT");
  });

  it("is not given as the reason why a token at a checkpoint is refused", async () => {
    const [user] = await admins(1);
    world.meta.setCheckpoint(user.personId, true);
    await user.verifyTokens();
    world.meta.setCheckpoint(user.personId, false);
    glitch([user]);

    expect(await user.fetchPageTokens()).toMatchObject({ code: "ACCOUNT_CHECKPOINT" });
  });

  describe("and a Page whose preferred admin's token was retired hours before", () => {
    async function glitchAfterRetirement({ reachesSuccessor }) {
      const users = await admins(6);
      const [owner] = await admins(1);
      const pageId = owner.pages[0].id;
      const [user, personId] = [world.person(), world.meta.addPerson().id];
      world.meta.addRole({ pageId, personId });
      const { account } = await user.exchangeToken({ accessToken: world.meta.logIn({ personId }) });
      await user.fetchPageTokens();
      const second = { ...user, personId, accountId: account.id, pages: owner.pages };
      const { accountId } = await world.service().pageToken({ pageId });
      const [preferred, successor] =
        accountId === owner.accountId ? [owner, second] : [second, owner];
      glitch([preferred]);
      await report(preferred);
      await world.addWorker();
      await pass(5 * HOUR);

      const victims = reachesSuccessor ? [successor, ...users] : users;
      glitch(victims);
      for (const victim of victims) await report(victim);
      expect(await isHeld()).toBe(true);
      glitch(victims, null);
      return { pageId, preferred };
    }

    it.each([false, true])(
      "keeps to the other admin's (the glitch reaches it: %s)",
      async (reachesSuccessor) => {
        const { pageId } = await glitchAfterRetirement({ reachesSuccessor });
        expect((await readThroughProxy(pageId)).status).toBe(200);
        await tickFor(90 * SECOND);
        expect((await readThroughProxy(pageId)).status).toBe(200);
      },
    );

    it("brings that token back within 90 seconds, if it was the glitch's first victim", async () => {
      const { preferred } = await glitchAfterRetirement({ reachesSuccessor: false });
      glitch([preferred], null);
      await tickFor(90 * SECOND);
      expect(await retired()).toEqual([]);
    });
  });

  it("is completed by a worker, if the process that began it died before it had undone anything", async () => {
    const users = await admins(4);
    glitch(users);
    for (const user of users) await report(user);
    await world.database.query(
      "INSERT INTO pauses VALUES ($1, $2::timestamptz + interval '3 days')",
      [`${users[0].account.appId} verdicts`, world.meta.now()],
    );

    await world.runJobs();
    expect(await retired()).toEqual([]);
  });

  it("keeps a refusal from passing for proof that a person has removed the app", async () => {
    const [user] = await held();
    world.meta.injectFault({
      path: `/${user.personId}/permissions`,
      status: 400,
      body: { error: { message: "Unsupported delete request.", code: 100, error_subcode: 33 } },
    });
    expect(await user.disconnectAccount({ deauthorize: true })).toMatchObject({
      code: "META_UNAVAILABLE",
    });
    expect(await standing(user)).toEqual(ACTIVE);
  });
});

describe("among many accounts", () => {
  async function deathsThenGlitch() {
    const users = await admins(60);
    const [dead, victims] = [users.slice(0, 5), users.slice(5, 10)];
    glitch(dead);
    for (const user of dead) expect((await report(user)).status).toBe("REVOKED");
    expect(await isHeld()).toBe(false);

    glitch(users);
    for (const user of victims) await report(user);
    // The first five may have been its first victims.
    expect([await isHeld(), await retired()]).toEqual([true, []]);
    await world.addWorker();
    return { dead, victims, others: users.slice(10) };
  }

  it("five real deaths begin no hold, and are acted on as soon as a glitch's hold has ended", async () => {
    const { dead, victims, others } = await deathsThenGlitch();
    glitch([...victims, ...others], null);
    for (const wait of [MINUTE, MINUTE, MINUTE, MINUTE, 11 * MINUTE]) await pass(wait);
    expect(await isHeld()).toBe(false);
    await pass(MINUTE);
    for (const user of dead) expect((await standing(user))[1]).toBe("REVOKED UNEXPLAINED");

    await pass(20 * SECOND);
    world.meta.clearRequests();
    await tickFor(MINUTE);
    const calls = world.meta.requests.filter(({ path }) => path.endsWith("/me"));
    expect(calls.length, "calls, of which one sample makes 20").toBeLessThan(20);
  });

  it("a hold ends when Meta recovers in two steps, and only real deaths are left", async () => {
    const { victims, others } = await deathsThenGlitch();
    glitch(victims, null);
    const inDoubt = () =>
      world.database.query("SELECT FROM doubted_tokens WHERE account_id = ANY($1)", [
        victims.map(({ accountId }) => accountId),
      ]);
    while ((await inDoubt()).length > 0) await pass(40 * SECOND);

    glitch(others, null);
    for (const wait of [MINUTE, MINUTE, 11 * MINUTE]) await pass(wait);
    expect(await isHeld()).toBe(false);
  });

  it("a hold outlasts a glitch that reaches only some, for few calls", async () => {
    const users = await admins(60);
    glitch(users);
    for (const user of users.slice(0, 5)) await report(user);
    glitch(users.slice(20), null);
    await world.addWorker();
    await pass(MINUTE);

    world.meta.clearRequests();
    for (let probes = 0; probes < 30; probes++) await pass(31 * SECOND);

    expect([await isHeld(), await retired()]).toEqual([true, []]);
    expect(world.meta.requests.length, "calls, of which a sample makes 20").toBeLessThan(30 * 20);
  });

  it("the tokens that verifyTokens retires on a hold's last day begin no other", async () => {
    const users = await admins(10);
    glitch(users);
    for (const user of users) await report(user);
    await world.addWorker();
    await pass(3 * DAY - 5 * HOUR);
    for (const user of users.slice(0, 5)) await user.verifyTokens();

    for (const wait of [5 * HOUR + MINUTE, MINUTE, HOUR]) await pass(wait);
    expect([await isHeld(), (await retired()).length]).toEqual([false, 20]);

    for (const wait of [4 * HOUR, HOUR, MINUTE, HOUR]) await pass(wait);
    expect([await isHeld(), (await retired()).length]).toEqual([false, 20]);
  });

  it("a dead token that nobody has reported does not keep a hold going", async () => {
    const users = await admins(40);
    glitch(users);
    for (const user of users.slice(0, 5)) await report(user);
    expect(await isHeld()).toBe(true);
    glitch(users.slice(6), null);
    await world.addWorker();

    for (const wait of [...times(5, () => MINUTE), 11 * MINUTE]) await pass(wait);

    expect(await isHeld()).toBe(false);
  });

  it("deaths that no sample meets begin a hold once they are a fifth", async () => {
    const users = await admins(45);
    for (const [index, user] of users.slice(0, 10).entries()) {
      expect(await isHeld(), `after ${index}`).toBe(false);
      glitch([user]);
      await report(user);
    }
    expect(await isHeld()).toBe(true);
  });

  it.each([
    [6, false],
    [1, true],
  ])(
    "one user's deaths, beside %i working accounts of others, begin a hold: %s",
    async (others, isHold) => {
      const user = world.person();
      const own = await admins(1);
      for (let n = 0; n < 4; n++) own.push(await connect("FACEBOOK_USER", { pages: 1, user }));
      await admins(others);
      glitch(own);
      for (const account of own) await report(account);
      expect([await isHeld(), (await retired()).length]).toEqual([isHold, isHold ? 0 : 5]);
    },
  );
});

it("counts one person once, under however many users", async () => {
  const [first] = await admins(1);
  const twins = times(5, () => world.person());
  for (const twin of twins)
    await twin.exchangeToken({ accessToken: world.meta.logIn({ personId: first.personId }) });
  glitch([first]);
  for (const twin of twins) await twin.fetchPageTokens();
  expect(await isHeld()).toBe(false);
});

describe("after a glitch that is too narrow for a hold", () => {
  it.each([3 * SECOND, 10 * MINUTE])(
    "a token that was refused for %i ms is back within as long again, or a minute",
    async (lasted) => {
      const [user] = await admins(1);
      await world.addWorker();
      glitch([user]);
      await report(user);
      await tickFor(lasted);
      expect(await standing(user)).toEqual(["ACTIVE", "REVOKED UNEXPLAINED"]);

      glitch([user], null);
      await tickFor(Math.max(lasted + 20 * SECOND, MINUTE));
      expect(await standing(user)).toEqual(ACTIVE);
    },
  );

  it("a check that Meta does not answer is soon made again", async () => {
    const [user] = await admins(1);
    await world.addWorker();
    glitch([user]);
    await report(user);
    world.meta.injectFault({ status: 503, times: "always" });
    await tickFor(40 * SECOND);

    world.meta.clearFaults();
    await tickFor(MINUTE);
    expect(await standing(user)).toEqual(ACTIVE);
  });
});

it("does not take a glitch for proof that a leaked token was revoked", async () => {
  const user = await connect("SYSTEM_USER");
  const hold = world.meta.holdNext({ path: "/oauth/access_token" });
  const result = user.renewToken({ accountId: user.accountId, revokePrevious: true });
  await hold.arrived;
  glitch([user]);
  hold.release();

  expect((await result).message).toContain("not revoked yet");
  expect(await world.database.query("SELECT FROM previous_tokens")).toHaveLength(1);
});
