import { generateApiKey } from "../auth/api-keys.js";
import { SCOPES } from "../auth/caller.js";
import { systemClock } from "../clock.js";
import { OperatorError } from "../config/operator-error.js";
import { splitList } from "../config/values.js";
import { ApiKeys } from "../store/api-keys.js";
import { isName, MAX_NAME_LENGTH } from "../text.js";
import { printTable } from "./table.js";
import { auditCommand, withDatabase } from "./with-database.js";

/** `tokenkeep api-key create`. The key alone goes to standard output, so that it can be piped. */
export async function createApiKey({
  name,
  scopes: scopeList,
}: {
  name: string;
  scopes: string;
}): Promise<void> {
  if (!isName(name)) {
    throw new OperatorError(
      `--name must be 1 to ${MAX_NAME_LENGTH} characters long, without control characters, and not a key.`,
    );
  }
  const wanted = new Set(splitList(scopeList));
  const scopes = SCOPES.filter((scope) => wanted.has(scope));
  if (scopes.length === 0 || scopes.length < wanted.size) {
    throw new OperatorError(
      `--scopes takes one or more of ${SCOPES.join(", ")}, separated by commas.`,
    );
  }

  await withDatabase(async ({ manager }) => {
    const key = generateApiKey();
    const id = await manager.transaction(async (tx) => {
      const target = await new ApiKeys(tx).add(key, { name, scopes, createdAt: systemClock() });
      await auditCommand(tx, { action: "api_key.created", target });
      return target;
    });
    console.error(`Created API key ${id}. It cannot be shown again.`);
    console.log(key);
  });
}

/** `tokenkeep api-key list` */
export function listApiKeys(): Promise<void> {
  return withDatabase(async ({ manager }) => {
    const rows = (await new ApiKeys(manager).list()).map((key) => [
      key.id,
      key.name,
      key.scopes.join(","),
      key.createdAt.toISOString(),
      key.revokedAt?.toISOString() ?? "-",
    ]);
    printTable([["ID", "NAME", "SCOPES", "CREATED", "REVOKED"], ...rows]);
  });
}

/** `tokenkeep api-key revoke` */
export function revokeApiKey(idOrName: string): Promise<void> {
  return withDatabase(async ({ manager }) => {
    const [key, another] = (await new ApiKeys(manager).list()).filter(
      ({ id, name, revokedAt }) => id === idOrName || (name === idOrName && !revokedAt),
    );
    if (!key)
      throw new OperatorError("No working key has that id or name. See `tokenkeep api-key list`.");
    if (another)
      throw new OperatorError(
        "Several keys have that name. Give the id from `tokenkeep api-key list`.",
      );
    await manager.transaction(async (tx) => {
      await new ApiKeys(tx).revoke(key.id, systemClock());
      await auditCommand(tx, { action: "api_key.revoked", target: key.id });
    });
    console.log(`Revoked API key ${key.id}.`);
  });
}
