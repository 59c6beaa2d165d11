import type { FastifyInstance } from "fastify";
import type { EntityManager } from "typeorm";
import { ApiKeyVerifier, DEMO_KEY_NAME, DEMO_KEY_WARNING } from "./auth/api-keys.js";
import { Authenticator } from "./auth/authenticator.js";
import { JwtVerifier } from "./auth/jwt.js";
import type { Clock } from "./clock.js";
import type { Config, CoreConfig, WorkerConfig } from "./config/config.js";
import { metaWarnings } from "./config/meta.js";
import { API_KEYS_ONLY } from "./config/sign-in.js";
import type { EncryptionKey } from "./config/values.js";
import { createGraphQLServer, type SandboxContent } from "./graphql/server/server.js";
import { addCallbackRoutes } from "./http/callbacks/routes.js";
import { addConsole } from "./http/console.js";
import { addCors } from "./http/cors.js";
import { addGraphQLRoute } from "./http/graphql-route.js";
import { addHealthRoutes } from "./http/health.js";
import { listen } from "./http/listen.js";
import { addMetricsRoute } from "./http/metrics.js";
import { addLinkRoutes } from "./http/links/routes.js";
import { createHttpServer } from "./http/server.js";
import { keepAuditPartitions } from "./jobs/keep-audit-partitions.js";
import { startWorker, type Worker } from "./jobs/worker.js";
import { Limits } from "./limits/limits.js";
import { Allowance } from "./meta/allowance.js";
import { FailureLog } from "./meta/failure-log.js";
import { GraphApi } from "./meta/graph-api.js";
import { Throttle } from "./meta/throttle.js";
import { GraphTransport } from "./meta/transport.js";
import { UsageLog } from "./meta/usage-log.js";
import { type GraphProxy, startProxy } from "./proxy/server.js";
import { KeyRing } from "./sealing/key-ring.js";
import { unwrapKeys } from "./sealing/vault.js";
import { connect } from "./store/database/data-source.js";
import { migrate } from "./store/database/migrate.js";
import { type PoolOptions, POOLS } from "./store/database/pool.js";
import { SWEEPS } from "./store/jobs.js";
import { KeyUsage } from "./store/keys/key-usage.js";
import { TokenReader } from "./store/serve/token-reader.js";
import { Store } from "./store/store.js";
import type { Logger } from "./telemetry/logger.js";
import { Metrics } from "./telemetry/metrics.js";
import type { Dependencies } from "./tokens/dependencies.js";
import { IssuedTokens } from "./tokens/issued-tokens.js";
import { SYSTEM } from "./tokens/origin.js";
import { renewDueTokens } from "./tokens/renew/renew-due-tokens.js";

/** What the process around the app decides. */
export interface Surroundings {
  clock: Clock;
  logger: Logger;
}

/** What `tokenkeep dev` adds to a gateway. */
export interface Demo {
  addRoutes: (http: FastifyInstance) => void | Promise<void>;
  sandboxContent: () => SandboxContent;
  /** Where the console can fetch a key, relative to its own address. */
  consoleKeyUrl: string;
}

/** The use cases' dependencies, on a migrated database. */
export interface Core {
  deps: Dependencies;
  keys: EncryptionKey[];
  close: () => Promise<void>;
}

/** A listening gateway. */
export interface Gateway {
  url: string;
  /** PUBLIC_URL without a trailing slash, or else `url`. */
  publicUrl: string;
  /** Where the Graph proxy listens, if there is one. */
  proxyUrl: string | undefined;
  /** Runs the periodic work now, for a caller that has moved the clock. */
  sweep: () => Promise<void>;
  /** Renews what is due and waits for that, for the same caller. */
  renew: () => Promise<void>;
  /** Stops the worker while `work` runs. Let that end before `close`. */
  withWorkerStopped: (work: () => Promise<void>) => Promise<void>;
  /** Finishes the requests in flight, then lets go of everything. */
  close: () => Promise<void>;
}

/** Migrates, checks the keys, and wires what the use cases need. */
export async function openCore(config: CoreConfig, { clock, logger }: Surroundings): Promise<Core> {
  for (const warning of metaWarnings(config.meta)) logger.warn(warning);
  const keys = await unwrapKeys(config.keys);
  for (const migration of await migrate(config.database)) logger.info({ migration }, "Migrated.");
  const keyRing = new KeyRing(keys);
  const limits = new Limits();
  const issuedTokens = new IssuedTokens(limits, logger);
  const closers: (() => Promise<void> | void)[] = [];
  const close = async (): Promise<void> => {
    await issuedTokens.close();
    await Promise.all(closers.map(async (closer) => closer()));
  };
  const openPool = async (options: PoolOptions): Promise<EntityManager> => {
    const dataSource = await connect(config.database, options);
    closers.push(() => dataSource.destroy());
    return dataSource.manager;
  };

  return closingOnFailure(close, async () => {
    const writes = await openPool(POOLS.writes);
    await new KeyUsage(writes, keyRing).adopt();
    const store = new Store(writes, keyRing);
    const reads = new Store(await openPool(POOLS.reads), keyRing);
    const reports = new Store(await openPool(POOLS.reports), keyRing);
    const tokens = new TokenReader(config.database, clock);

    const metrics = new Metrics(clock);
    const allowance = new Allowance(store.callCounts, clock);
    const throttle = new Throttle(
      store.pauses,
      clock,
      logger,
      allowance,
      new UsageLog(store.appUsages, clock),
    );
    const failures = new FailureLog(logger, metrics);
    const transport = new GraphTransport(config.meta, throttle, failures, limits, metrics);
    const graph = new GraphApi({ config: config.meta, transport, throttle, failures, clock });
    closers.push(
      () => transport.close(),
      () => tokens.close(),
    );

    const { policy } = config;
    closers.push(await keepAuditPartitions({ store, policy, clock, logger }));
    return {
      deps: {
        store,
        reads,
        reports,
        tokens,
        graph,
        issuedTokens,
        limits,
        policy,
        clock,
        logger,
        metrics,
        origin: SYSTEM,
      },
      keys,
      close,
    };
  });
}

/** Wires a whole gateway and has it listen. */
export async function startGateway(
  config: Config,
  surroundings: Surroundings,
  demo?: Demo,
): Promise<Gateway> {
  const { clock, logger } = surroundings;
  const graphql = createGraphQLServer(config.graphql, logger, demo?.sandboxContent);
  await graphql.apollo.start();
  const core = await openCore(config, surroundings);
  const http = createHttpServer(logger, clock);
  const jwts = config.jwt && new JwtVerifier(config.jwt, config.meta.proxy, clock, logger);
  if (!jwts) logger.warn(API_KEYS_ONLY);
  let worker: Worker | undefined;
  let proxy: GraphProxy | undefined;
  const close = async (): Promise<void> => {
    await Promise.all([http.close(), proxy?.close(), worker?.close()]);
    jwts?.close();
    await graphql.apollo.stop();
    await core.close();
  };

  return closingOnFailure(close, async () => {
    const apiKeys = new ApiKeyVerifier(core.deps.reads.apiKeys, core.deps.store.apiKeys, clock);
    const authenticator = new Authenticator(jwts, apiKeys);
    if (!demo && (await core.deps.reads.apiKeys.hasUnrevoked(DEMO_KEY_NAME)))
      logger.warn(DEMO_KEY_WARNING);
    await demo?.addRoutes(http);
    await addCors(http, config.http.corsOrigins);
    const givenUrl = config.http.publicUrl?.href.replace(/\/$/, "");
    const publicUrl = (): string => givenUrl ?? url;
    addGraphQLRoute(http, graphql, authenticator, core.deps, publicUrl);
    // A worker in trouble is no reason to stop sending this replica requests.
    addHealthRoutes(http, core.deps.reads);
    addMetricsRoute(http, core.deps, config.http.metricsToken, () => worker);
    addCallbackRoutes(http, core.deps, { verifyToken: config.meta.webhookVerifyToken, publicUrl });
    addLinkRoutes(http, core.deps, publicUrl);
    if (config.servesConsole) await addConsole(http, demo?.consoleKeyUrl);
    if (config.runsWorker) worker = await startWorker(config, core.deps);
    const url = await listen(http, config.http);
    if (config.graphProxy) proxy = await startProxy(config, config.graphProxy, core, apiKeys);
    const sweep = async (): Promise<void> => {
      for (const name of SWEEPS) await core.deps.store.jobs.sweep(name);
    };
    const renew = async (): Promise<void> => {
      while (await renewDueTokens(core.deps));
    };
    const withWorkerStopped = async (work: () => Promise<void>): Promise<void> => {
      await worker?.close();
      worker = undefined;
      try {
        await work();
      } finally {
        if (config.runsWorker) worker = await startWorker(config, core.deps);
      }
    };
    return {
      url,
      publicUrl: publicUrl(),
      proxyUrl: proxy?.url,
      sweep,
      renew,
      withWorkerStopped,
      close,
    };
  });
}

/** Wires a worker without a gateway. With WORKER_PORT it serves health and metrics, at `url`. */
export async function startLoneWorker(
  config: WorkerConfig,
  surroundings: Surroundings,
): Promise<{ url?: string; close: () => Promise<void> }> {
  const core = await openCore(config, surroundings);
  const http = createHttpServer(surroundings.logger, surroundings.clock);
  let worker: Worker | undefined;
  const close = async (): Promise<void> => {
    await Promise.all([http.close(), worker?.close()]);
    await core.close();
  };

  return closingOnFailure(close, async () => {
    const { host, workerPort: port, metricsToken } = config.http;
    worker = await startWorker(config, core.deps);
    if (port === undefined) return { close };
    addHealthRoutes(http, core.deps.reads, worker.trouble);
    addMetricsRoute(http, core.deps, metricsToken, () => worker);
    return { url: await listen(http, { host, port }), close };
  });
}

async function closingOnFailure<T>(
  close: () => Promise<void>,
  start: () => Promise<T>,
): Promise<T> {
  try {
    return await start();
  } catch (error) {
    await close();
    throw error;
  }
}
