import { generateApiKey } from "../auth/api-keys.js";
import { SCOPES, type Scope } from "../auth/caller.js";
import { DAY, HOUR, later, MINUTE } from "../clock.js";
import { OperatorError } from "../config/operator-error.js";
import { splitList } from "../config/values.js";
import { ApiKeys } from "../store/api-keys.js";
import { isMetaId, isName, MAX_NAME_LENGTH } from "../text.js";
import { printTable } from "./table.js";
import { auditCommand, withDatabase } from "./with-database.js";

export interface ApiKeyFlags {
  name: string;
  scopes?: string;
  pages?: string;
  expiresIn?: string;
  requireUser?: boolean;
}

const PAGE_SCOPES: Scope[] = ["tokens:read", "graph:read", "graph:write"];

const UNITS = new Map([
  ["m", MINUTE],
  ["h", HOUR],
  ["d", DAY],
]);

/** `tokenkeep api-key create`. The key alone goes to standard output, so that it can be piped. */
export async function createApiKey(flags: ApiKeyFlags): Promise<void> {
  const { name } = flags;
  if (!isName(name)) {
    throw new OperatorError(
      `--name must be 1 to ${MAX_NAME_LENGTH} characters long, without control characters, and not a key.`,
    );
  }
  const scopes = readScopes(flags);
  const pageIds = flags.pages === undefined ? null : readPageIds(flags.pages);
  const lifetime = flags.expiresIn === undefined ? undefined : readLifetime(flags.expiresIn);

  await withDatabase(async ({ manager }, { clock }) => {
    const key = generateApiKey();
    const createdAt = clock();
    const expiresAt = lifetime === undefined ? null : later(createdAt, lifetime);
    const id = await manager.transaction(async (tx) => {
      const target = await new ApiKeys(tx).add(key, {
        name,
        scopes,
        pageIds,
        requiresUser: flags.requireUser ?? false,
        createdAt,
        expiresAt,
      });
      await auditCommand(tx, { action: "api_key.created", target });
      return target;
    });
    const until = expiresAt ? `, which works until ${expiresAt.toISOString()}` : "";
    console.error(`Created API key ${id}${until}. It cannot be shown again.`);
    console.log(key);
  });
}

function readScopes({ scopes: list, pages }: ApiKeyFlags): Scope[] {
  const wanted = new Set(splitList(list ?? (pages === undefined ? "" : "tokens:read")));
  const scopes = SCOPES.filter((scope) => wanted.has(scope));
  if (scopes.length === 0 || scopes.length < wanted.size)
    throw new OperatorError(
      `--scopes takes one or more of ${SCOPES.join(", ")}, separated by commas.`,
    );
  if (pages !== undefined && scopes.some((scope) => !PAGE_SCOPES.includes(scope)))
    throw new OperatorError(`A key with --pages can have no scope but ${PAGE_SCOPES.join(", ")}.`);
  return scopes;
}

function readPageIds(list: string): string[] {
  const ids = [...new Set(splitList(list))];
  if (ids.length > 0 && ids.every(isMetaId)) return ids;
  throw new OperatorError("--pages takes one or more Page ids, all digits, separated by commas.");
}

function readLifetime(text: string): number {
  const [, count, unit = ""] = /^([1-9]\d{0,4})([mhd])$/.exec(text) ?? [];
  const length = UNITS.get(unit);
  if (length) return Number(count) * length;
  throw new OperatorError(
    "--expires-in takes a number of days, hours or minutes, such as 90d, 12h or 30m.",
  );
}

/** `tokenkeep api-key list` */
export function listApiKeys(): Promise<void> {
  return withDatabase(async ({ manager }) => {
    const keys = await new ApiKeys(manager).list();
    // Scripts may read the last column, so this one is there only once it is needed.
    const ifAnyRequires = (text: string): string[] =>
      keys.some(({ requiresUser }) => requiresUser) ? [text] : [];
    const rows = keys.map((key) => [
      key.id,
      key.name,
      key.scopes.join(","),
      key.createdAt.toISOString(),
      key.revokedAt?.toISOString() ?? "-",
      key.expiresAt?.toISOString() ?? "-",
      key.lastUsedAt?.toISOString() ?? "-",
      key.pageIds?.join(",") ?? "-",
      ...ifAnyRequires(key.requiresUser ? "yes" : "-"),
    ]);
    printTable([
      [
        "ID",
        "NAME",
        "SCOPES",
        "CREATED",
        "REVOKED",
        "EXPIRES",
        "LAST_USED",
        "PAGES",
        ...ifAnyRequires("REQUIRES_USER"),
      ],
      ...rows,
    ]);
  });
}

/** `tokenkeep api-key revoke` */
export function revokeApiKey(idOrName: string): Promise<void> {
  return withDatabase(async ({ manager }, { clock }) => {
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
      await new ApiKeys(tx).revoke(key.id, clock());
      await auditCommand(tx, { action: "api_key.revoked", target: key.id });
    });
    console.log(`Revoked API key ${key.id}.`);
  });
}
