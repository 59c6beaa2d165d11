import { randomUUID } from "node:crypto";
import { afterAll, afterEach, beforeAll, expect, onTestFinished } from "vitest";
import { openCore, startGateway } from "#built/app";
import { parseConfig } from "#built/config/config";
import { startWorker } from "#built/jobs/worker";
import { generateKey } from "#built/sealing/key-ring";
import { DEMO_APP, startSimulator } from "#built/simulator/index";
import { SWEEPS } from "#built/store/jobs";
import { createLogger } from "#built/telemetry/logger";
import { apiClient } from "./api.js";
import { AUTH, createApiKey, signJwt } from "./credentials.js";
import { createDatabase } from "./database.js";
import { findLeaks, secretsIn, toldErrors } from "./leaks.js";

export type Settings = Record<string, string | undefined>;
export type World = Awaited<ReturnType<typeof startWorld>>;

/** The built gateway on a port of its own, with a new database and a simulator whose clock it shares. */
export async function startWorld(overrides: Settings = {}, simulatorOptions = {}) {
  const database = await createDatabase({ isMigrated: true });
  const meta = await startSimulator(simulatorOptions);
  const settings: Settings = {
    ...AUTH,
    DATABASE_URL: database.url,
    ENCRYPTION_KEYS: generateKey(),
    META_APP_ID: DEMO_APP.id,
    META_APP_SECRET: DEMO_APP.secret,
    META_REDIRECT_URIS: DEMO_APP.redirectUris.join(),
    META_GRAPH_URL: meta.url,
    INSTAGRAM_GRAPH_URL: meta.instagramUrl,
    THREADS_GRAPH_URL: meta.threadsUrl,
    PORT: "0",
    PUBLIC_NAME: "Postwren",
    // Jobs run when a test says so, unless it asks for a worker.
    RUN_WORKER: "false",
    LOG_LEVEL: "trace",
    ...overrides,
  };
  const logs: string[] = [];
  const errors: string[] = [];
  const secrets = new Set<string>();
  const gateways: { close(): Promise<void> }[] = [];

  const logger = createLogger(settings.LOG_LEVEL!, { write: (line) => void logs.push(line) });
  const surroundings = { clock: meta.now, logger };

  function configWith(changes: Settings) {
    const given = Object.entries({ ...settings, ...changes }).filter(
      ([, value]) => value !== undefined,
    );
    return parseConfig(Object.fromEntries(given) as Record<string, string>);
  }

  /** Starts every sweep and waits until no job is due or running. Some worker must be at work. */
  async function settle() {
    const busy = "SELECT FROM graphile_worker.jobs WHERE run_at <= now() OR locked_at IS NOT NULL";
    // Run together, sweeps can pass over each other's locked rows and leave them for next time.
    // A worker that has just started is running them all, so that is waited for first.
    const first = ["renew_due_tokens", "announce_expiry"];
    const others = SWEEPS.filter((name) => !first.includes(name));
    for (const names of [[], ...first.map((name) => [name]), others]) {
      await database.query("SELECT graphile_worker.add_job(unnest($1::text[]))", [names]);
      await expect.poll(() => database.query(busy), { interval: 10, timeout: 60_000 }).toEqual([]);
    }
  }

  /** A worker that lives until it is closed, or until the test ends. */
  async function addWorker(changes: Settings = {}) {
    const config = configWith(changes);
    const core = await openCore(config, surroundings);
    const worker = await startWorker(config, core.deps);
    let closed: Promise<void> | undefined;
    const close = () => (closed ??= worker.close().then(core.close));
    onTestFinished(close);
    return { close };
  }

  /** As `settle`, with a worker that lives just that long. */
  async function runJobs() {
    const worker = await addWorker();
    await settle().finally(worker.close);
  }

  /** Another gateway on the same database. */
  async function addReplica(changes: Settings = {}) {
    const config = configWith(changes);
    const gateway = await startGateway(config, surroundings);
    gateways.push(gateway);
    // Only now is the port known, as in `dev`.
    if (!changes.PUBLIC_URL && !settings.PUBLIC_URL)
      allowReconnectLinks(config.meta.apps, gateway.url);
    for (const { bytes } of config.keys.entries) if (bytes) secrets.add(bytes.toString("base64"));
    const close = () => gateways.splice(gateways.indexOf(gateway), 1)[0].close();
    return { url: gateway.url, proxyUrl: gateway.proxyUrl, close, ...callersOf(gateway.url) };
  }

  function allowReconnectLinks(apps, url: string) {
    for (const app of apps.filter(({ redirectUris }) => redirectUris.length > 0))
      app.redirectUris = [...app.redirectUris, `${url}/reconnect/callback`];
  }

  /** Ways to call the gateway at this address, all watched for leaks. */
  function callersOf(url: string) {
    function as(credential?: string | Promise<string>) {
      void Promise.resolve(credential).then(
        (text) => text && text.length > 20 && secrets.add(text),
      );
      return apiClient(
        () => url,
        credential,
        (body) => {
          errors.push(...toldErrors(body));
          for (const secret of secretsIn(body)) secrets.add(secret);
        },
      );
    }
    return {
      as,
      person: (id = `user-${randomUUID()}`) => ({ id, ...as(signJwt(id)) }),
      service: (scopes?: readonly string[]) => as(createApiKey(database, scopes)),
    };
  }

  const first = await addReplica();
  meta.setCallbackUrl(first.url);

  /** A new user who has connected a new Facebook account, and fetched the tokens of its Pages. */
  async function connectedUser({ pages: pageCount = 0, ...login } = {}) {
    const user = first.person();
    const personId = meta.addPerson().id;
    const pages = Array.from({ length: pageCount }, () => meta.addPage({ admins: [personId] }));
    const exchanged = await user.exchangeToken({ accessToken: meta.logIn({ personId, ...login }) });
    expect(exchanged).toMatchObject({ __typename: "ExchangeTokenPayload" });
    if (pageCount > 0) expect((await user.fetchPageTokens()).pageTokens).toHaveLength(pageCount);
    return {
      ...user,
      personId,
      pages,
      account: exchanged.account,
      longLivedToken: exchanged.accessToken,
    };
  }

  async function close() {
    for (const gateway of gateways) await gateway.close();
    const leaks = await findLeaks([...secrets, ...meta.secrets(), AUTH.AUTH_JWT_SECRET], {
      logs,
      errors,
      database,
    });
    await meta.close();
    await database.drop();
    expect(leaks, "secrets in the logs, the errors or the database").toEqual([]);
  }

  return {
    ...first,
    database,
    meta,
    settings,
    logs,
    secrets,
    addReplica,
    addWorker,
    callersOf,
    connectedUser,
    settle,
    runJobs,
    close,
  };
}

/** One world for a file or a `describe`. It fails at the end if any secret of the run has leaked. */
export function useWorld(overrides: Settings = {}, simulatorOptions = {}) {
  const world = {} as World;
  beforeAll(async () => {
    Object.assign(world, await startWorld(overrides, simulatorOptions));
  });
  afterEach(async () => {
    await world.database.query("DELETE FROM pauses");
    world.meta.clearFaults();
    world.meta.clearRequests();
  });
  afterAll(() => world.close?.());
  return world;
}
