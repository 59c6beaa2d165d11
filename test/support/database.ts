import { randomBytes } from "node:crypto";
import pg from "pg";
import { inject, onTestFinished } from "vitest";

export interface TestDatabase {
  url: string;
  query(sql: string, params?: unknown[]): Promise<any[]>;
  drop(): Promise<void>;
}

/** Makes an empty database, with a name of its own, on the run's server. */
export async function createDatabase({ isMigrated = false } = {}): Promise<TestDatabase> {
  const serverUrl = inject("databaseServerUrl");
  const name = `tokenkeep_test_${randomBytes(8).toString("hex")}`;
  const template = isMigrated ? inject("migratedTemplate") : "template0";
  await queryOnce(serverUrl, `CREATE DATABASE ${name} TEMPLATE ${template} ENCODING 'UTF8'`);

  const url = new URL(serverUrl);
  url.pathname = `/${name}`;
  const pool = new pg.Pool({ connectionString: url.href, max: 2, idleTimeoutMillis: 1000 });
  pool.on("error", () => {});
  return {
    url: url.href,
    query: async (sql, params) => lastRows(await pool.query(sql, params)),
    async drop() {
      if (!pool.ending) await pool.end();
      await queryOnce(serverUrl, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`);
    },
  };
}

/** As `createDatabase`, dropped when the test ends. */
export async function scratchDatabase(): Promise<TestDatabase> {
  const database = await createDatabase();
  onTestFinished(database.drop);
  return database;
}

/** Makes a role that owns nothing and may read and write these tables. Returns a URL that acts as it. */
export async function urlOfLesserRole(database: TestDatabase, tables: string): Promise<string> {
  const role = `tokenkeep_test_${randomBytes(8).toString("hex")}`;
  await database.query(
    `CREATE ROLE ${role}; GRANT USAGE ON SCHEMA public TO ${role};
     GRANT SELECT, INSERT, UPDATE, DELETE ON ${tables} TO ${role}`,
  );
  onTestFinished(
    async () => void (await database.query(`DROP OWNED BY ${role}; DROP ROLE ${role}`)),
  );
  const url = new URL(database.url);
  url.searchParams.set("options", `-c role=${role}`);
  return url.href;
}

/** Takes a lock, and holds it until it is released or the test ends. */
export async function holdLock({ url }: TestDatabase, statement: string, params?: unknown[]) {
  const client = new pg.Client(url).on("error", () => {});
  await client.connect();
  const release = () => client.end();
  onTestFinished(release);
  await client.query("BEGIN");
  await client.query(statement, params);
  return { release, query: (sql: string) => client.query(sql) };
}

/** Runs SQL on a connection of its own. */
export async function queryOnce(url: string, sql: string, params?: unknown[]): Promise<any[]> {
  const client = new pg.Client(url);
  // A cut connection also rejects the query, which is where the caller hears of it.
  client.on("error", () => {});
  try {
    await client.connect();
    return lastRows(await client.query(sql, params));
  } finally {
    await client.end();
  }
}

/** Several statements give several results; the last one counts. */
function lastRows(results: pg.QueryResult): any[] {
  return [results].flat().at(-1)!.rows;
}
