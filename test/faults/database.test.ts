import { describe, expect, inject, it, onTestFinished } from "vitest";
import { proxyTo } from "../support/database-proxy.js";
import { holdLock, queryOnce, scratchDatabase } from "../support/database.js";
import { startPgBouncer } from "../support/pgbouncer.js";
import { runCli } from "../support/process.js";
import { findProgram } from "../support/programs.js";
import { connectAt, PATIENCE, type Serve, serveIn, times } from "../support/serving.js";
import { useWorld } from "../support/world.js";

const world = useWorld();
const pgbouncer = findProgram(["pgbouncer"], "the tests behind PgBouncer");

/** What docs/operations.md promises. */
const MAX_CONNECTIONS = 22;

const logInAt = (serve: Serve, { id, personId }) =>
  serve.person(id).send("exchangeToken", { accessToken: world.meta.logIn({ personId }) });

async function backends(condition: string) {
  const rows = await world.database.query(
    `SELECT FROM pg_stat_activity WHERE datname = current_database() AND ${condition}`,
  );
  return rows.length;
}
const waitingBackends = () => backends("wait_event_type = 'Lock'");

/** With a new key, since one that is known is not looked up again for a second. */
async function expectAllReadsToWork(serve: Serve, user) {
  const service = serve.service();
  expect(await service.pageToken({ pageId: user.pageId })).toHaveProperty("accessToken");
  expect(await service.userToken({ userId: user.id })).toHaveProperty("accessToken");
  expect((await service.metaUser({ id: user.id })).metaAccounts).toHaveLength(1);
  expect(await serve.statusOf("/readyz")).toBe(200);
}

describe.for(["directly", "behind PgBouncer"])("connected %s", (route) => {
  const test = it.skipIf(route !== "directly" && !pgbouncer);
  const settingsOfRoute = async () =>
    route === "directly"
      ? { DATABASE_URL: world.database.url }
      : {
          DATABASE_URL: await startPgBouncer(pgbouncer!, world.database.url),
          DATABASE_PREPARED_STATEMENTS: "false",
        };

  test("a replica that vanishes at COMMIT holds up one user, and only for a while", async () => {
    const settings = await settingsOfRoute();
    const network = await proxyTo(settings.DATABASE_URL);
    const [doomed, serve] = await Promise.all([
      serveIn(world, { ...settings, DATABASE_URL: network.url, RUN_WORKER: "false" }),
      serveIn(world, settings),
    ]);
    const [victim, other] = [await connectAt(world, serve), await connectAt(world, serve)];

    network.stallAt(/COMMIT/);
    const lost = logInAt(doomed, victim).catch(() => undefined);
    await expect.poll(network.stalled, PATIENCE).toBe(1);
    await Promise.all([doomed.stop("SIGKILL"), lost]);

    const retries = times(40, () => logInAt(serve, victim));
    await expect.poll(waitingBackends, PATIENCE).toBe(2);
    await expectAllReadsToWork(serve, other);
    expect((await logInAt(serve, other)).data.exchangeToken).toHaveProperty("accessToken");
    expect(await waitingBackends()).toBe(2);

    await Promise.all(retries);
    expect((await logInAt(serve, victim)).data.exchangeToken).toHaveProperty("accessToken");
    expect(await backends("state = 'idle in transaction' AND now() - xact_start > '5s'")).toBe(0);
  });

  test("one that vanishes in the middle of a statement holds up no other admin, and loses its locks", async () => {
    const settings = await settingsOfRoute();
    const network = await proxyTo(settings.DATABASE_URL);
    const doomed = await serveIn(world, {
      ...settings,
      DATABASE_URL: network.url,
      RUN_WORKER: "false",
    });
    const [victim, colleague] = [
      await world.connectedUser({ pages: 5 }),
      await world.connectedUser(),
    ];
    world.meta.addRole({ personId: colleague.personId, pageId: victim.pages[0].id });

    network.stallAt(/INSERT INTO page_grants/, { midway: true });
    const lost = doomed
      .person(victim.id)
      .fetchPageTokens()
      .catch(() => undefined);
    await expect.poll(network.stalled, PATIENCE).toBe(1);
    await Promise.all([doomed.stop("SIGKILL"), lost]);

    expect((await colleague.fetchPageTokens()).pageTokens).toHaveLength(1);
    const stalled = () => backends("query LIKE 'INSERT INTO page_grants%' AND state = 'active'");
    expect(await stalled()).toBe(1);
    await world.addWorker(settings);
    await expect.poll(stalled, { timeout: 45_000 }).toBe(0);
    expect((await victim.fetchPageTokens()).pageTokens).toHaveLength(5);
  });

  test("writes that are all stuck stop no read, and only three backends wait on with the logins", async () => {
    const settings = await settingsOfRoute();
    const serve = await serveIn(world, {
      ...settings,
      DATABASE_URL: `${settings.DATABASE_URL}?application_name=watched`,
    });
    const user = await connectAt(world, serve);
    const lock = await holdLock(world.database, "LOCK users IN SHARE MODE");
    world.meta.clearRequests();

    const newcomers = times(30, () => ({ id: undefined, personId: world.meta.addPerson().id }));
    const logins = newcomers.map((newcomer) => logInAt(serve, newcomer));
    await expect.poll(waitingBackends, PATIENCE).toBe(8);
    await Promise.all(times(20, () => expectAllReadsToWork(serve, user)));
    expect(await backends("application_name = 'watched'")).toBeLessThanOrEqual(MAX_CONNECTIONS);

    for (const { errors } of await Promise.all(logins))
      expect(errors).toMatchObject([{ extensions: { code: "INTERNAL_SERVER_ERROR" } }]);
    expect(await waitingBackends()).toBeLessThanOrEqual(3);

    await lock.release();
    const stored = () =>
      world.database.query("SELECT FROM accounts WHERE meta_user_id = ANY($1)", [
        newcomers.map(({ personId }) => personId),
      ]);
    // The others got no connection even to begin.
    const issued = world.meta.requests.filter(({ path }) => path === "/oauth/access_token");
    expect(issued.length).toBeGreaterThanOrEqual(8);
    await expect.poll(stored, PATIENCE).toHaveLength(issued.length);
  });
});

it("audit queries that never end stop no read and no login", async () => {
  const network = await proxyTo(world.database.url);
  const serve = await serveIn(world, { DATABASE_URL: network.url });
  const user = await connectAt(world, serve);
  const auditor = serve.service();

  network.stallAt(/FROM audit_records r,/);
  const queries = times(30, () => auditor.send("metaAuditEvents").catch(() => undefined));
  await expect.poll(network.stalled, PATIENCE).toBe(2);

  await expectAllReadsToWork(serve, user);
  expect((await logInAt(serve, user)).data.exchangeToken).toHaveProperty("accessToken");
  expect(network.stalled()).toBe(2);
  await Promise.all([serve.stop("SIGKILL"), ...queries]);
});

it("connections that were made to a read-only database are not kept once it takes writes", async () => {
  const database = await scratchDatabase();
  const name = new URL(database.url).pathname.slice(1);
  const setReadOnly = (value: string) =>
    queryOnce(
      inject("databaseServerUrl"),
      `ALTER DATABASE ${name} SET default_transaction_read_only = ${value}`,
    );
  const serve = await serveIn(world, { DATABASE_URL: database.url });
  const user = await connectAt(world, serve);
  // A connection that is in steady use is never closed as idle.
  const useAllPools = async () => {
    const [status, read, login] = await Promise.all([
      serve.statusOf("/readyz"),
      user.send("pageToken", { pageId: user.pageId }),
      logInAt(serve, user),
    ]);
    return [status, read.errors ? "no read" : "read", login.errors ? "no login" : "login"];
  };

  await setReadOnly("on");
  await queryOnce(
    inject("databaseServerUrl"),
    "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = $1",
    [name],
  );
  for (let round = 0; round < 3; round++)
    expect(await useAllPools()).toEqual([503, "no read", "no login"]);

  await setReadOnly("off");
  await expect.poll(useAllPools, PATIENCE).toEqual([200, "read", "login"]);
});

it.each(["serve", "worker", "migrate"])(
  "`%s` refuses a database that a newer version has migrated",
  async (command) => {
    await world.database.query("INSERT INTO migrations (timestamp, name) VALUES (9e12, 'Later')");
    onTestFinished(
      async () => void (await world.database.query("DELETE FROM migrations WHERE name = 'Later'")),
    );

    expect(await runCli([command], world.settings)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/does not know: Later\.\s+A newer Tokenkeep/),
    });
  },
);
