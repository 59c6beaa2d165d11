import { realpath, rm } from "node:fs/promises";
import { Agent, request } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { startEmbeddedPostgres } from "#built/embedded-postgres/embedded-postgres";
import { operations } from "../support/operations.js";
import { scratchDir } from "../support/process.js";
import { useReceiver } from "../support/receiver.js";
import { useWorld } from "../support/world.js";
import { connectAt, PATIENCE, type Serve, serveIn, times } from "../support/serving.js";
import { SEED, SOAK, SOAKING } from "../support/soak.js";

const receiver = await useReceiver();
const world = useWorld();

const newLogin = () => world.meta.logIn({ personId: world.meta.addPerson().id });

describe("kill -9 under writes", () => {
  /** Writes until the process is gone. Each acknowledgement comes with the way to check it later. */
  async function write(serve: Serve, acknowledge: (check: () => Promise<void>) => void) {
    for (let turn = 0; ; turn++) {
      const user = serve.person();
      const survivor = world.person(user.id);
      const personId = world.meta.addPerson().id;
      const pageId = world.meta.addPage({ admins: [personId] }).id;
      const login = await user.exchangeToken({ accessToken: world.meta.logIn({ personId }) });

      if (turn % 3 === 1) {
        expect(await user.disconnectAccount()).toMatchObject({ accountId: login.account.id });
        acknowledge(async () =>
          expect((await survivor.metaUser())?.metaAccounts ?? []).toEqual([]),
        );
        continue;
      }
      acknowledge(async () => {
        const stored = await world.service().userToken({ userId: user.id });
        expect(stored).toMatchObject({ accessToken: login.accessToken });
      });
      const [{ accessToken }] = (await user.fetchPageTokens()).pageTokens;
      acknowledge(async () =>
        expect(await survivor.pageToken({ pageId })).toMatchObject({ accessToken }),
      );
      const { clientCode: code } = await user.generateClientCode({ deviceId: "phone" });
      acknowledge(async () =>
        expect(await survivor.redeemClientCode({ code, deviceId: "phone" })).toHaveProperty(
          "accessToken",
        ),
      );
    }
  }

  it("loses no acknowledged write, and leaves none half made", SOAKING, async () => {
    const moments = fc.sample(fc.noBias(fc.integer({ min: 10, max: 30 })), {
      seed: SEED,
      numRuns: 2 * SOAK,
    });
    for (const killAt of moments) {
      const serve = await serveIn(world);
      const checks: (() => Promise<void>)[] = [];
      const acknowledge = (check) => checks.push(check) === killAt && serve.child.kill("SIGKILL");

      await Promise.all(
        times(6, () =>
          write(serve, acknowledge).catch((error) => {
            if (!serve.child.killed) throw error;
          }),
        ),
      );
      await serve.exited;

      for (const check of checks) await check();
    }
    const unaudited = await world.database.query(`
      SELECT id FROM accounts a WHERE NOT EXISTS (
        SELECT FROM audit_log WHERE account_id = a.id AND action = 'account.connected')`);
    expect(unaudited).toEqual([]);
  });
});

it("kill -9 during a renewal: the account is named, and its token can be renewed again", async () => {
  const serve = await serveIn(world);
  const user = serve.person();
  const accessToken = world.meta.systemUserToken({ systemUserId: world.meta.addSystemUser({}).id });
  const accountId = (await user.adoptToken({ accessToken })).account.id;
  const hold = world.meta.holdNext({ path: "/oauth/access_token" });
  const renewal = user.renewToken({ accountId, revokePrevious: true }).catch(() => undefined);
  await hold.arrived;
  await Promise.all([serve.stop("SIGKILL"), renewal]);
  hold.release();

  const successor = await serveIn(world);
  const interruptions = async () =>
    (await world.service().metaAuditEvents({ accountId, action: "renewal.interrupted" })).nodes;
  await expect.poll(interruptions, { timeout: 80_000, interval: 500 }).toHaveLength(1);

  expect(successor.output.stdout).toMatch(new RegExp(`"level":"error".*${accountId}.*cut off`));
  expect(
    await successor.person(user.id).renewToken({ accountId, revokePrevious: true }),
  ).toHaveProperty("account");
}, 100_000);

describe("PostgreSQL", () => {
  async function expectFullService(serve: Serve, user) {
    await expect.poll(() => serve.statusOf("/readyz"), PATIENCE).toBe(200);
    await expect.poll(user.readPageToken, PATIENCE).toBe(user.storedPageToken);
    const newcomer = await connectAt(world, serve);
    await expect.poll(() => receiver.eventsFor(newcomer, "account."), PATIENCE).toHaveLength(1);
    expect(await serve.stop()).toMatchObject({ code: 0 });
  }

  it("restarts: readiness follows it, and requests and background work resume", async () => {
    const dataDir = scratchDir();
    let postgres = await startEmbeddedPostgres({ dataDir });
    onTestFinished(async () => {
      await postgres.stop();
      // For root, this can be a link to a directory elsewhere.
      await rm(await realpath(join(dataDir, "postgres")), { recursive: true });
    });
    const serve = await serveIn(world, { ...receiver.settings, DATABASE_URL: postgres.url });
    const user = await connectAt(world, serve);
    expect(await serve.statusOf("/readyz")).toBe(200);

    await postgres.stop();

    expect(await serve.statusOf("/readyz")).toBe(503);
    expect(await serve.statusOf("/healthz")).toBe(200);
    const refused = await user.send("pageToken", { pageId: user.pageId });
    expect(refused.errors).toMatchObject([{ extensions: { code: "INTERNAL_SERVER_ERROR" } }]);

    postgres = await startEmbeddedPostgres({ dataDir, port: Number(new URL(postgres.url).port) });
    await expectFullService(serve, user);
  });

  it("cuts the worker off as it records the ends of jobs: background work resumes", async () => {
    const serve = await serveIn(world, receiver.settings);
    const user = await connectAt(world, serve);
    const mend = () => world.database.query("DROP FUNCTION IF EXISTS cut CASCADE");
    onTestFinished(async () => void (await mend()));
    await world.database.query(`
      CREATE FUNCTION cut() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(1); RETURN NULL; END';
      CREATE TRIGGER on_success BEFORE DELETE ON graphile_worker._private_jobs
        FOR EACH ROW EXECUTE FUNCTION cut();
      CREATE TRIGGER on_failure BEFORE UPDATE OF last_error ON graphile_worker._private_jobs
        FOR EACH ROW WHEN (NEW.last_error IS NOT NULL) EXECUTE FUNCTION cut()`);

    // The first job succeeds, the second fails, and the others end while the worker is stopping.
    for (const delayMs of [100, 300]) world.meta.injectFault({ delayMs });
    await world.database.query(
      `SELECT graphile_worker.add_job(name, json_build_object('accountId', id)) FROM (VALUES
        ('prune', NULL), ('sync_pages', NULL), ('verify_account', $1), ('verify_account', $1)) jobs (name, id)`,
      [user.account.id],
    );
    await expect.poll(() => serve.output.stdout, PATIENCE).toContain("Failed to complete jobs");
    await expect.poll(() => serve.output.stdout, PATIENCE).toContain("Failed to fail jobs");
    await mend();

    await expectFullService(serve, user);
  });

  it("cuts every connection again and again under load: service resumes", SOAKING, async () => {
    const serve = await serveIn(world, receiver.settings);
    const user = await connectAt(world, serve);
    const acknowledged = new Map<string, string>();
    let isCutting = true;
    let replies = 0;
    const load = times(8, async () => {
      while (isCutting) {
        const writer = serve.person();
        const { data } = await writer.send("exchangeToken", { accessToken: newLogin() });
        replies++;
        const { accessToken } = data?.exchangeToken ?? {};
        if (accessToken) acknowledged.set(writer.id, accessToken);
      }
    });

    let cut = 0;
    for (let round = 0; round < 5 * SOAK; round++) {
      const before = replies;
      await expect.poll(() => replies, { ...PATIENCE, interval: 5 }).toBeGreaterThan(before + 6);
      const ended = await world.database.query(`
        SELECT pg_terminate_backend(pid) FROM pg_stat_activity
        WHERE datname = current_database() AND application_name = 'tokenkeep'`);
      cut += ended.length;
    }
    isCutting = false;
    await Promise.all(load);

    expect(cut).toBeGreaterThan(5);
    const service = serve.service();
    for (const [userId, accessToken] of acknowledged) {
      expect(await service.userToken({ userId })).toMatchObject({ accessToken });
    }
    await expectFullService(serve, user);
  });
});

describe("Meta", () => {
  it("hangs, resets or sends junk: each call ends, and no token changes", async () => {
    const serve = await serveIn(world, { META_TIMEOUT_MS: "500" });
    const user = await world.connectedUser({ pages: 1 });
    const caller = serve.person(user.id);
    const stored = () =>
      Promise.all([
        caller.pageToken({ pageId: user.pages[0].id }),
        serve.service().userToken({ userId: user.id }),
      ]);
    const before = await stored();
    expect(before).toMatchObject(times(2, () => ({ accessToken: expect.any(String) })));

    for (const fault of [
      { behaviour: "hang" as const },
      { behaviour: "reset" as const },
      { status: 200, body: "<html>Sorry, something went wrong." },
      {
        status: 200,
        body: `{"code":"AQgoodButForItsSize","pad":"${"x".repeat(3 * 1024 * 1024)}"}`,
      },
    ]) {
      world.meta.injectFault({ ...fault, times: Infinity });
      const outcomes = await Promise.all([
        caller.exchangeToken({ accessToken: world.meta.logIn({ personId: user.personId }) }),
        caller.generateClientCode({ deviceId: "phone" }),
        caller.fetchPageTokens(),
        caller.verifyTokens(),
      ]);

      expect(outcomes.map(({ code }) => code)).toEqual(times(4, () => "META_UNAVAILABLE"));
      expect(await stored()).toEqual(before);
      expect(await serve.statusOf("/readyz")).toBe(200);
      world.meta.clearFaults();
    }
  });

  it("hangs: at most 512 calls wait, and stored tokens are read meanwhile", async () => {
    const serve = await serveIn(world, { META_TIMEOUT_MS: "60000" });
    const user = await connectAt(world, serve);
    world.meta.clearRequests();
    const holds = times(600, () => world.meta.holdNext({}));
    const release = () => holds.forEach((hold) => hold.release());
    onTestFinished(release);
    let connected = 0;

    // An exchange makes three calls at once.
    const exchanges = times(175, async () => {
      const { account } = await serve.person().exchangeToken({ accessToken: newLogin() });
      if (account) connected++;
    });
    await expect.poll(() => world.meta.requests.length, PATIENCE).toBeGreaterThanOrEqual(512);

    expect(await user.generateClientCode({ deviceId: "phone" })).toMatchObject({
      code: "META_UNAVAILABLE",
    });
    expect(new Set(await Promise.all(times(20, user.readPageToken)))).toEqual(
      new Set([user.storedPageToken]),
    );
    expect({ calls: world.meta.requests.length, connected }).toEqual({ calls: 512, connected: 0 });

    release();
    await Promise.all(exchanges);
    expect(connected).toBeGreaterThan(0);
    expect(await user.generateClientCode({ deviceId: "phone" })).toHaveProperty("clientCode");
  });
});

it("SIGTERM finishes a request on a keep-alive connection, and the process then ends", async () => {
  const serve = await serveIn(world);
  const user = serve.person();
  const agent = new Agent({ keepAlive: true });
  onTestFinished(() => agent.destroy());
  const hold = world.meta.holdNext({ path: "/oauth/access_token" });
  const headers = {
    "content-type": "application/json",
    authorization: `Bearer ${await user.credential}`,
  };
  const { query, variables } = operations.exchangeToken;
  const reply = new Promise<any>((resolve, reject) => {
    request(`${serve.url}/graphql`, { method: "POST", agent, headers }, (response) =>
      resolve(json(response)),
    )
      .on("error", reject)
      .end(JSON.stringify({ query, variables: variables({ accessToken: newLogin() }) }));
  });
  await hold.arrived;

  serve.child.kill("SIGTERM");
  await expect.poll(() => serve.statusOf("/readyz").catch(() => "closed"), PATIENCE).toBe("closed");
  hold.release();

  const { accessToken } = (await reply).data.exchangeToken;
  expect(accessToken).toMatch(/^EAA/);
  expect(await serve.exited).toMatchObject({ code: 0, stderr: "" });
  expect(await world.service().userToken({ userId: user.id })).toMatchObject({ accessToken });
});
