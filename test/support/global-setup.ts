import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdtemp, realpath, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pg from "pg";
import type { TestProject } from "vitest/node";
import { startEmbeddedPostgres } from "#built/embedded-postgres/embedded-postgres";
import { migrate } from "#built/store/database/migrate";

declare module "vitest" {
  interface ProvidedContext {
    databaseServerUrl: string;
    migratedTemplate: string;
  }
}

/** Up to four files run at once, and one with several replicas and workers can fill PostgreSQL's default of 100. */
const MAX_CONNECTIONS = 400;

interface Server {
  kind: string;
  url: string;
  stop(): Promise<unknown>;
}

/** Picks the one PostgreSQL server on which every test of the run makes its databases, and migrates a template there. */
export default async function setup(project: TestProject) {
  const server = givenServer() ?? (await containerServer()) ?? (await embeddedServer());
  console.log(`Test database: ${server.kind}`);
  project.provide("databaseServerUrl", server.url);
  const template = `tokenkeep_test_template_${randomBytes(8).toString("hex")}`;
  const admin = async (sql: string) => {
    const client = new pg.Client(server.url);
    await client.connect();
    await client.query(sql).finally(() => client.end());
  };
  await admin(`CREATE DATABASE ${template} TEMPLATE template0 ENCODING 'UTF8'`);
  await migrate({ url: Object.assign(new URL(server.url), { pathname: `/${template}` }).href });
  project.provide("migratedTemplate", template);

  return async () => {
    await admin(`DROP DATABASE ${template} WITH (FORCE)`);
    await server.stop();
  };
}

function givenServer(): Server | undefined {
  const url = process.env.TEST_DATABASE_URL;
  return url ? { kind: "the server at TEST_DATABASE_URL", url, stop: async () => {} } : undefined;
}

async function containerServer(): Promise<Server | undefined> {
  // Asking the client is far quicker than loading testcontainers to learn that there is no engine.
  if (spawnSync("docker", ["version"], { stdio: "ignore", timeout: 3000 }).status !== 0) return;
  try {
    const { PostgreSqlContainer } = await import("@testcontainers/postgresql");
    const container = await new PostgreSqlContainer("postgres:17-alpine")
      .withCommand(["postgres", "-c", `max_connections=${MAX_CONNECTIONS}`])
      .start();
    return {
      kind: "PostgreSQL in Docker (testcontainers)",
      url: container.getConnectionUri(),
      stop: () => container.stop(),
    };
  } catch (error) {
    console.warn(`Docker answered, but started no PostgreSQL: ${error}`);
  }
}

async function embeddedServer(): Promise<Server> {
  const dataDir = await mkdtemp(join(tmpdir(), "tokenkeep-test-"));
  const postgres = await startEmbeddedPostgres({ dataDir, maxConnections: MAX_CONNECTIONS });
  return {
    kind: "embedded PostgreSQL",
    url: postgres.url,
    async stop() {
      await postgres.stop();
      // For root, this can be a link to a directory elsewhere.
      await rm(await realpath(join(dataDir, "postgres")), { recursive: true });
      await rm(dataDir, { recursive: true });
    },
  };
}
