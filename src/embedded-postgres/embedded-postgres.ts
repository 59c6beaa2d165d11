import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { clusterPath, ensureCluster, evictServer, SUPERUSER } from "./cluster.js";
import { lockDataDir } from "./data-dir-lock.js";
import { findInstallation } from "./installation.js";
import { keep, type KeptProgram, startFailure } from "./kept-program.js";
import { prepareSite, type Site } from "./site.js";

const HOST = "127.0.0.1";
const START_ATTEMPTS = 50;
const RETRY_MS = 100;

/** A running PostgreSQL that ends with this process at the latest. */
export interface EmbeddedPostgres {
  /** Holds the password: never log it. */
  url: string;
  stop(): Promise<void>;
}

interface ServerOptions {
  port?: number;
  maxConnections?: number;
}

/** Starts the PostgreSQL kept in `dataDir`, creating it if need be, on `port` or a free one. */
export async function startEmbeddedPostgres(
  options: ServerOptions & { dataDir: string },
): Promise<EmbeddedPostgres> {
  const installation = await findInstallation();
  const lock = await lockDataDir(options.dataDir, "postgres");
  try {
    const site = await prepareSite(options.dataDir, installation);
    await evictServer(site);
    const password = await ensureCluster(site, join(options.dataDir, "postgres-password"));
    const { server, port } = await startServer(site, options);

    const shutDown = async (): Promise<void> => {
      await server.stop();
      await evictServer(site);
      await lock.release();
    };
    // Only once: by a second call, the cluster may belong to a successor.
    let stopped: Promise<void> | undefined;
    return {
      url: `postgres://${SUPERUSER}:${encodeURIComponent(password)}@${HOST}:${port}/postgres`,
      stop: () => (stopped ??= shutDown()),
    };
  } catch (error) {
    await lock.release();
    throw error;
  }
}

async function startServer(
  site: Site,
  { port: fixedPort, maxConnections }: ServerOptions,
): Promise<{ server: KeptProgram; port: number }> {
  for (let attempt = 1; ; attempt++) {
    const port = fixedPort ?? (await findFreePort());
    const server = keep(site, "postgres", [
      `-D${clusterPath(site)}`,
      `--listen_addresses=${HOST}`,
      `--port=${port}`,
      "--unix_socket_directories=",
      ...(maxConnections ? [`--max_connections=${maxConnections}`] : []),
    ]);
    if (await server.logs("ready to accept connections")) return { server, port };

    // A killed server's children take a moment to go, and a free port can be taken before we bind.
    const log = server.log();
    const mayPass =
      /pre-existing shared memory|lock file .* already exists/.test(log) ||
      (fixedPort === undefined && log.includes("could not bind"));
    if (!mayPass || attempt === START_ATTEMPTS) throw startFailure(server);
    await sleep(RETRY_MS);
  }
}

async function findFreePort(): Promise<number> {
  const probe = createServer().listen(0, HOST);
  await once(probe, "listening");
  const address = probe.address();
  await once(probe.close(), "close");
  if (address === null || typeof address === "string") throw new Error("Expected a TCP address.");
  return address.port;
}
