import pg from "pg";
import { expect, it, onTestFinished, vi } from "vitest";
import { queryOnce } from "../support/database.js";
import { stopAutovacuum } from "../support/rows-read.js";
import { times } from "../support/serving.js";
import { startWorld } from "../support/world.js";

const PAGES = 1000;

/** Has PostgreSQL explain each statement that it runs, and returns how many rows their plans have handled. */
async function rowsHandledDuring(work: () => Promise<unknown>) {
  const sumOf = (node): number =>
    (node["Actual Rows"] +
      (node["Rows Removed by Filter"] ?? 0) +
      (node["Rows Removed by Join Filter"] ?? 0)) *
      node["Actual Loops"] +
    (node.Plans ?? []).reduce((sum, child) => sum + sumOf(child), 0);
  let rows = 0;
  const { query } = pg.Client.prototype as any;
  const spy = vi.spyOn(pg.Client.prototype, "query").mockImplementation(function (
    this: any,
    ...args: any[]
  ) {
    const [text, values] = args;
    const isBulk =
      this.isInTransaction && typeof text === "string" && /json_to_recordset|= ANY/.test(text);
    if (/^(START TRANSACTION|COMMIT|ROLLBACK)$/.test(text))
      this.isInTransaction = text === "START TRANSACTION";
    if (!isBulk) return query.apply(this, args);
    return (async () => {
      await query.call(this, "SAVEPOINT explained");
      const explained = await query.call(this, `EXPLAIN (ANALYZE, FORMAT JSON) ${text}`, values);
      rows += sumOf(explained.rows[0]["QUERY PLAN"][0].Plan);
      await query.call(this, "ROLLBACK TO explained");
      return query.apply(this, args);
    })();
  } as any);
  await work().finally(() => spy.mockRestore());
  return rows;
}

it.each(["SELECT", "ANALYZE", "VACUUM ANALYZE"])(
  "stores, lists again and retires an account's Pages in linear work, after %s on the empty tables",
  async (statistics) => {
    const world = await startWorld({ LOG_LEVEL: "warn" });
    onTestFinished(world.close);
    await stopAutovacuum(world.database);
    // A table that has had rows keeps its pages, and is then believed to be empty.
    await world.database.query(
      "INSERT INTO pages (id) SELECT generate_series(1, 500); DELETE FROM pages",
    );
    await queryOnce(world.database.url, statistics);
    const user = await world.connectedUser();
    times(PAGES, () => world.meta.addPage({ admins: [user.personId] }));

    for (const [name, step] of Object.entries({
      store: async () => expect((await user.fetchPageTokens()).pageTokens).toHaveLength(PAGES),
      again: async () => {
        await world.database.query("UPDATE pages SET name = 'Old'");
        await user.fetchPageTokens();
      },
      retire: async () => {
        world.meta.changePassword(user.personId);
        await user.verifyTokens();
      },
      remove: () => user.disconnectAccount(),
    })) {
      const rows = await rowsHandledDuring(step);
      expect(rows, name).toBeGreaterThan(PAGES);
      expect(rows, name).toBeLessThan(100 * PAGES);
    }
  },
);
