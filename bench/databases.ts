import { randomUUID } from "node:crypto";
import { join } from "node:path";
import pg from "pg";
import { digest } from "#built/sealing/digest";
import { DEMO_APP } from "#built/simulator/index";
import { startEmbeddedPostgres } from "#built/embedded-postgres/embedded-postgres";
import { connect } from "#built/store/database/data-source";
import { migrate } from "#built/store/database/migrate";
import { POOLS } from "#built/store/database/pool";
import { accountTokenPlace, pageTokenPlace } from "#built/store/keys/places";
import { ratePages } from "#built/store/pages/rate-pages";
import { adminOf, API_KEY, keyRing, pageIdOf, PAGES_PER_ACCOUNT, tokenOf } from "./fixture.js";

const GRANTS_PER_STATEMENT = 10_000;
const FIRST_RELEASES_MIGRATIONS = 3;

const STOP_AUTOVACUUM = ["accounts", "pages", "page_grants"]
  .map((table) => `ALTER TABLE ${table} SET (autovacuum_enabled = off)`)
  .join(";");

/** Runs one statement on a connection of its own. */
export async function query<Row extends pg.QueryResultRow>(
  url: string,
  sql: string,
  values?: unknown[],
): Promise<Row[]> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query<Row>(sql, values)).rows;
  } finally {
    await client.end();
  }
}

/** The benchmark's databases, on the server at TEST_DATABASE_URL or else on an embedded one. */
export class Databases {
  readonly #byName = new Map<string, URL>();

  private constructor(
    readonly serverUrl: string,
    private readonly stopServer?: () => Promise<void>,
  ) {}

  static async open(scratchDir: string): Promise<Databases> {
    if (process.env.TEST_DATABASE_URL) return new Databases(process.env.TEST_DATABASE_URL);
    const server = await startEmbeddedPostgres({ dataDir: join(scratchDir, "data") });
    return new Databases(server.url, () => server.stop());
  }

  /** A migrated database with this many grants, made at the first call. */
  withGrants(count: number): Promise<string> {
    return this.#open(String(count), (url) => fill(url, count));
  }

  /** The same, in the state after a restore: it has no statistics, and gets none. */
  withoutStatistics(count: number): Promise<string> {
    return this.#open(`unanalysed_${count}`, async (url) => {
      await migrate({ url });
      await query(url, STOP_AUTOVACUUM);
      await seed(url, count);
      await rateAllPages(url);
    });
  }

  /** A migrated database that no other measure uses. */
  own(count = 0): Promise<string> {
    return this.#open(`own_${this.#byName.size}`, (url) => fill(url, count));
  }

  /** A database of format 1. */
  ofFirstRelease(count: number): Promise<string> {
    return this.#open("first_release", async (url) => {
      const source = await connect({ url });
      source.migrations.splice(FIRST_RELEASES_MIGRATIONS);
      await source.runMigrations();
      await source.destroy();
      await seed(url, count);
    });
  }

  async #open(suffix: string, prepare: (url: string) => Promise<void>): Promise<string> {
    const name = `tokenkeep_bench_${process.pid}_${suffix}`;
    const known = this.#byName.get(name);
    if (known) return known.href;
    const url = new URL(this.serverUrl);
    url.pathname = name;
    await query(this.serverUrl, `CREATE DATABASE ${name}`);
    this.#byName.set(name, url);
    await prepare(url.href);
    return url.href;
  }

  async close(): Promise<void> {
    for (const { pathname } of this.#byName.values())
      await query(this.serverUrl, `DROP DATABASE ${pathname.slice(1)} WITH (FORCE)`);
    await this.stopServer?.();
  }
}

async function fill(url: string, grantCount: number): Promise<void> {
  await migrate({ url });
  await seed(url, grantCount);
  await rateAllPages(url);
  await query(url, "VACUUM ANALYZE");
}

/** Does what a worker would otherwise do while it is being measured. */
async function rateAllPages(url: string): Promise<void> {
  const source = await connect({ url }, POOLS.writes);
  while (await ratePages(source.manager));
  await source.destroy();
}

async function seed(url: string, grantCount: number): Promise<void> {
  await query(
    url,
    "INSERT INTO api_keys VALUES (gen_random_uuid(), 'bench', $1, '{accounts:read,tokens:read,tokens:write,audit:read,graph:read,graph:write}', now())",
    [digest(API_KEY)],
  );
  for (let from = 0; from < grantCount; from += GRANTS_PER_STATEMENT) {
    await seedRange(url, from, Math.min(from + GRANTS_PER_STATEMENT, grantCount));
  }
}

/** Gives the first Page the admins of the Pages after it, until it has this many. */
export async function addAdminsToFirstPage(url: string, count: number): Promise<void> {
  const pageId = pageIdOf(0);
  const admins = await query<{ accountId: string; userId: string }>(
    url,
    `SELECT id AS "accountId", user_id AS "userId" FROM accounts WHERE user_id <> $1 LIMIT $2`,
    [adminOf(0).userId, count - 1],
  );
  const grants = admins.map((admin) => ({
    ...admin,
    sealed: keyRing.seal(tokenOf(pageId), pageTokenPlace({ ...admin, pageId })),
  }));
  await query(
    url,
    `INSERT INTO page_grants (account_id, sealed_token, page_id, version, state, tasks, next_check_at)
     SELECT *, $2, 0, 'LIVE', '{MANAGE,CREATE_CONTENT,MODERATE}', now() + interval '1 day'
     FROM json_to_recordset($1) AS g ("accountId" uuid, sealed text) ON CONFLICT DO NOTHING`,
    [JSON.stringify(grants), pageId],
  );
}

async function seedRange(url: string, from: number, to: number): Promise<void> {
  const accounts = [];
  const grants = [];
  for (let first = from; first < to; first += PAGES_PER_ACCOUNT) {
    const owner = { accountId: randomUUID(), appId: DEMO_APP.id, ...adminOf(first) };
    accounts.push({
      ...owner,
      sealed: keyRing.seal(tokenOf(owner.metaUserId), accountTokenPlace(owner)),
    });
    for (let n = first; n < first + PAGES_PER_ACCOUNT; n++) {
      const pageId = pageIdOf(n);
      grants.push({
        accountId: owner.accountId,
        pageId,
        sealed: keyRing.seal(tokenOf(pageId), pageTokenPlace({ ...owner, pageId })),
      });
    }
  }
  // No check is due until the watcher's own measure makes it so.
  await query(
    url,
    `WITH a AS (SELECT * FROM json_to_recordset($1)
         AS a ("accountId" uuid, "userId" text, "appId" text, "metaUserId" text, sealed text)),
       g AS (SELECT * FROM json_to_recordset($2) AS g ("accountId" uuid, "pageId" text, sealed text)),
       new_users AS (INSERT INTO users (id) SELECT "userId" FROM a),
       new_accounts AS (
         INSERT INTO accounts
           (id, user_id, app_id, meta_user_id, sealed_token, version, state, scopes, logged_in_at, next_check_at)
         SELECT *, 0, 'LIVE', '{pages_show_list}', now(), now() + interval '1 day' FROM a),
       new_pages AS (INSERT INTO pages SELECT "pageId", 'Page ' || "pageId", 'Bakery' FROM g)
     INSERT INTO page_grants (account_id, page_id, sealed_token, version, state, tasks, next_check_at)
     SELECT *, 0, 'LIVE', '{MANAGE,CREATE_CONTENT,MODERATE}', now() + interval '1 day' FROM g`,
    [JSON.stringify(accounts), JSON.stringify(grants)],
  );
}
