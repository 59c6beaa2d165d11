import type { FastifyInstance } from "fastify";
import type { DataSource } from "typeorm";
import { ApiKeyVerifier } from "./auth/api-keys.js";
import { Authenticator } from "./auth/authenticator.js";
import { JwtVerifier } from "./auth/jwt.js";
import type { Clock } from "./clock.js";
import { type Config, configWarnings } from "./config/config.js";
import { createGraphQLServer, type SandboxContent } from "./graphql/server.js";
import { addCors } from "./http/cors.js";
import { addGraphQLRoute } from "./http/graphql-route.js";
import { addHealthRoutes } from "./http/health.js";
import { listen } from "./http/listen.js";
import { createHttpServer } from "./http/server.js";
import { GraphApi } from "./meta/graph-api.js";
import { GraphTransport } from "./meta/transport.js";
import { KeyRing } from "./sealing/key-ring.js";
import { ApiKeys } from "./store/api-keys.js";
import { connect } from "./store/data-source.js";
import { migrate } from "./store/migrate.js";
import { Store } from "./store/store.js";
import type { Logger } from "./telemetry/logger.js";
import type { Dependencies } from "./tokens/dependencies.js";

/** What the process around the app decides. */
export interface Surroundings {
  clock: Clock;
  logger: Logger;
}

/** What `tokenkeep dev` adds to a gateway. */
export interface Demo {
  addRoutes: (http: FastifyInstance) => void | Promise<void>;
  sandboxContent: () => SandboxContent;
}

/** The use cases' dependencies, on a migrated database. */
export interface Core {
  deps: Dependencies;
  dataSource: DataSource;
  close: () => Promise<void>;
}

/** A listening gateway. */
export interface Gateway {
  url: string;
  /** Finishes the requests in flight, then lets go of everything. */
  close: () => Promise<void>;
}

/** Connects, migrates, and wires what the use cases need. */
export async function openCore(config: Config, { clock, logger }: Surroundings): Promise<Core> {
  for (const warning of configWarnings(config)) logger.warn(warning);
  const dataSource = await connect(config.database);
  const transport = new GraphTransport(config.meta, clock, logger);
  const close = async (): Promise<void> => {
    await transport.close();
    await dataSource.destroy();
  };

  return closingOnFailure(close, async () => {
    for (const migration of await migrate(dataSource)) logger.info({ migration }, "Migrated.");
    const store = new Store(dataSource.manager, new KeyRing(config.encryptionKeys));
    const graph = new GraphApi(config.meta.apps, transport, clock);
    return { deps: { store, graph, policy: config.policy, clock, logger }, dataSource, close };
  });
}

/** Wires a whole gateway and has it listen. */
export async function startGateway(
  config: Config,
  surroundings: Surroundings,
  demo?: Demo,
): Promise<Gateway> {
  const { clock, logger } = surroundings;
  const apollo = createGraphQLServer(config.graphql, logger, demo?.sandboxContent);
  await apollo.start();
  const core = await openCore(config, surroundings);
  const http = createHttpServer(logger);
  const close = async (): Promise<void> => {
    await http.close();
    await apollo.stop();
    await core.close();
  };

  return closingOnFailure(close, async () => {
    const authenticator = new Authenticator(
      new JwtVerifier(config.jwt, clock, logger),
      new ApiKeyVerifier(new ApiKeys(core.dataSource.manager)),
    );
    await demo?.addRoutes(http);
    await addCors(http, config.http.corsOrigins);
    addGraphQLRoute(http, apollo, authenticator, core.deps);
    addHealthRoutes(http, core.deps.store);
    return { url: await listen(http, config.http), close };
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
