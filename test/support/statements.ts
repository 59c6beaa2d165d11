import pg from "pg";
import { vi } from "vitest";

/** The SQL statements that this process, and so any gateway of a world, sends during `work`. */
export async function statementsDuring(work: () => Promise<unknown>): Promise<string[]> {
  const query = vi.spyOn(pg.Client.prototype, "query");
  try {
    await work();
    return query.mock.calls.map(([statement]: any[]) => statement.text ?? statement);
  } finally {
    query.mockRestore();
  }
}
