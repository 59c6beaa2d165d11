import { join } from "node:path";
import { SignJWT } from "jose";
import { DEMO_KEY_NAME, generateApiKey } from "../../auth/api-keys.js";
import { SCOPES } from "../../auth/caller.js";
import { type Clock, DAY, later, systemClock } from "../../clock.js";
import type { DatabaseConfig } from "../../config/database.js";
import { ApiKeys } from "../../store/api-keys.js";
import { connect } from "../../store/database/data-source.js";
import { migrate } from "../../store/database/migrate.js";
import { readLine, writePrivately } from "./data-dir.js";

/** The `iss` of demo JWTs. */
export const DEMO_ISSUER = "tokenkeep-dev";
/** The `aud` of demo JWTs. */
export const DEMO_AUDIENCE = "tokenkeep";
const KEY_FILE = "api-key";

// Long enough to stay signed in while the simulator's clock is moved past many token lifetimes.
const JWT_LIFETIME = 3650 * DAY;

/** The JWT that a company's sign-in system would give this user. */
export function signDemoJwt(userId: string, secret: string, clock: Clock): Promise<string> {
  return new SignJWT({ sub: userId, iss: DEMO_ISSUER, aud: DEMO_AUDIENCE })
    .setProtectedHeader({ alg: "HS256" })
    .setExpirationTime(later(clock(), JWT_LIFETIME))
    .sign(Buffer.from(secret));
}

/** The key that an earlier run has left in the data directory. */
export function keptApiKey(dataDir: string): Promise<string | undefined> {
  return readLine(join(dataDir, KEY_FILE));
}

/** The kept API key with every scope, or a new one if this database does not accept that. */
export function ensureApiKey(dataDir: string, database: DatabaseConfig): Promise<string> {
  return withApiKeys(database, async (apiKeys) => {
    const kept = await keptApiKey(dataDir);
    const stored = kept && (await apiKeys.findUnrevoked(kept));
    if (stored) {
      // A kept key lacks any scope that was added after it was made.
      if (stored.name === DEMO_KEY_NAME) await apiKeys.setScopes(stored.id, [...SCOPES]);
      return kept;
    }

    const key = generateApiKey();
    await writePrivately(join(dataDir, KEY_FILE), key);
    // The real time, because a later `dev` compares it with that of the database's other rows.
    await apiKeys.add(key, { name: DEMO_KEY_NAME, scopes: [...SCOPES], createdAt: systemClock() });
    return key;
  });
}

/** A key for a database that is not the demo's own. If `dev` is killed before it can revoke it, it ends within a day. */
export async function addGuestKey(
  database: DatabaseConfig,
): Promise<{ key: string; revoke: () => Promise<void> }> {
  const [key, createdAt] = [generateApiKey(), systemClock()];
  const id = await withApiKeys(database, (apiKeys) =>
    apiKeys.add(key, {
      name: "dev-guest",
      scopes: [...SCOPES],
      createdAt,
      expiresAt: later(createdAt, DAY),
    }),
  );
  return {
    key,
    revoke: () => withApiKeys(database, (apiKeys) => apiKeys.revoke(id, systemClock())),
  };
}

async function withApiKeys<T>(
  database: DatabaseConfig,
  work: (apiKeys: ApiKeys) => Promise<T>,
): Promise<T> {
  await migrate(database);
  const dataSource = await connect(database);
  try {
    return await work(new ApiKeys(dataSource.manager));
  } finally {
    await dataSource.destroy();
  }
}
