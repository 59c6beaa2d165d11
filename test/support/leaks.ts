import { keysBeingMade } from "./credentials.js";

const SECRET_FIELDS = new Set(["accessToken", "clientCode", "machineId", "loginState"]);

function* objectsIn(value: any): Generator<any> {
  if (typeof value !== "object" || value === null) return;
  yield value;
  for (const child of Object.values(value)) yield* objectsIn(child);
}

/** The secrets that a GraphQL reply handed over. */
export function secretsIn(body: any): string[] {
  return [...objectsIn(body.data)]
    .flatMap((object) => Object.entries(object))
    .filter(([field, value]) => SECRET_FIELDS.has(field) && typeof value === "string")
    .map(([, value]) => value as string);
}

/** The GraphQL errors and the MetaErrors in a reply, as text. */
export function toldErrors(body: any): string[] {
  return [...objectsIn(body)]
    .filter((object) => "message" in object)
    .map((error) => JSON.stringify(error));
}

/** Every row of every table, in any schema, as text. */
export async function dumpRows(database): Promise<string[]> {
  await keysBeingMade;
  const tables = await database.query(
    `SELECT format('%I.%I', schemaname, tablename) AS name FROM pg_tables
     WHERE schemaname NOT IN ('pg_catalog', 'information_schema') ORDER BY 1`,
  );
  const selects = tables.map(
    ({ name }) => `SELECT '${name} ' || to_jsonb(t)::text AS row FROM ${name} t`,
  );
  return (await database.query(`${selects.join(" UNION ALL ")} ORDER BY 1`)).map(({ row }) => row);
}

/** As `dumpRows`, without the audit log's tables and the bookkeeping that even a refused request adds to. */
export async function storedRows(database): Promise<string[]> {
  return (await dumpRows(database))
    .filter(
      (row) =>
        !/^public\.(audit_\w+|former_\w+|call_counts|shared_checks|pauses|app_usage) /.test(row),
    )
    .map((row) => row.replace(/"last_used_at": [^,}]+/, ""));
}

/** The lines that hold one of the secrets: plain, or encoded as for a URL, in hex or in base64. */
export async function findLeaks(secrets: string[], { logs, errors, database }) {
  // Looking each position up by its next few characters keeps this quick for thousands of secrets.
  const PREFIX = 8;
  const byPrefix = new Map<string, string[]>();
  for (const secret of new Set(secrets)) {
    if (secret.length < PREFIX) continue;
    const bytes = Buffer.from(secret);
    for (const form of [
      secret,
      encodeURIComponent(secret.toWellFormed()),
      bytes.toString("hex"),
      bytes.toString("base64url"),
    ]) {
      const prefix = form.slice(0, PREFIX);
      if (!byPrefix.has(prefix)) byPrefix.set(prefix, []);
      byPrefix.get(prefix)!.push(form);
    }
  }
  return [...logs, ...errors, ...(await dumpRows(database))].filter((line: string) => {
    for (let at = 0; at < line.length; at++) {
      if (byPrefix.get(line.slice(at, at + PREFIX))?.some((form) => line.startsWith(form, at)))
        return true;
    }
    return false;
  });
}
