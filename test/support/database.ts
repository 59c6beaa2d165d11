import { randomBytes } from "node:crypto";
import pg from "pg";
import { inject, onTestFinished } from "vitest";

export interface TestDatabase {
  url: string;
  query(sql: string, params?: unknown[]): Promise<any[]>;
  drop(): Promise<void>;
}

/** Makes an empty database, with a name of its own, on the run's server. */
export async function createDatabase(): Promise<TestDatabase> {
  const serverUrl = inject("databaseServerUrl");
  const name = `tokenkeep_test_${randomBytes(8).toString("hex")}`;
  await queryOnce(serverUrl, `CREATE DATABASE ${name} TEMPLATE template0 ENCODING 'UTF8'`);

  const url = new URL(serverUrl);
  url.pathname = `/${name}`;
  return {
    url: url.href,
    query: (sql, params) => queryOnce(url.href, sql, params),
    async drop() {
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

/** Runs SQL on a connection of its own, so that none is left idle for a fault test to cut. */
export async function queryOnce(url: string, sql: string, params?: unknown[]): Promise<any[]> {
  const client = new pg.Client(url);
  // A cut connection also rejects the query, which is where the caller hears of it.
  client.on("error", () => {});
  try {
    await client.connect();
    // Several statements give several results; the last one counts.
    return [await client.query(sql, params)].flat().at(-1)!.rows;
  } finally {
    await client.end();
  }
}
