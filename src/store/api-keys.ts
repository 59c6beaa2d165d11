import { randomUUID } from "node:crypto";
import { type EntityManager, In, IsNull } from "typeorm";
import { digest } from "../sealing/digest.js";
import { ApiKey } from "./entities/api-key.js";

export type NewApiKey = Pick<ApiKey, "name" | "scopes" | "createdAt"> &
  Partial<Pick<ApiKey, "expiresAt" | "pageIds" | "requiresUser">>;

/** These mark the hash of a key with limits, so that a release which would not enforce them does not find it. */
const LIMITED = "limited:";
const PER_USER = "per-user:";

/** Queries on API keys, which are kept as hashes and so need no key ring. */
export class ApiKeys {
  constructor(private readonly manager: EntityManager) {}

  /** Stores a key and returns its id. */
  async add(key: string, details: NewApiKey): Promise<string> {
    const id = randomUUID();
    const mark = details.requiresUser
      ? PER_USER
      : (details.expiresAt ?? details.pageIds)
        ? LIMITED
        : "";
    const hash = mark + digest(key);
    await this.manager.insert(ApiKey, { id, hash, ...details });
    return id;
  }

  findUnrevoked(key: string): Promise<ApiKey | null> {
    const hash = digest(key);
    return this.manager.findOneBy(ApiKey, {
      hash: In([hash, LIMITED + hash, PER_USER + hash]),
      revokedAt: IsNull(),
    });
  }

  findUnrevokedById(id: string): Promise<ApiKey | null> {
    return this.manager.findOneBy(ApiKey, { id, revokedAt: IsNull() });
  }

  withIds(ids: readonly string[]): Promise<ApiKey[]> {
    return this.manager.findBy(ApiKey, { id: In(ids) });
  }

  async setScopes(id: string, scopes: string[]): Promise<void> {
    await this.manager.update(ApiKey, { id }, { scopes });
  }

  /** Reads only columns that every release has, so that it works before a migration. */
  async hasUnrevoked(name: string): Promise<boolean> {
    const rows = await this.manager.query<unknown[]>(
      "SELECT FROM api_keys WHERE name = $1 AND revoked_at IS NULL",
      [name],
    );
    return rows.length > 0;
  }

  async noteUse(id: string, now: Date): Promise<void> {
    await this.manager.update(ApiKey, { id }, { lastUsedAt: now });
  }

  list(): Promise<ApiKey[]> {
    return this.manager.find(ApiKey, { order: { createdAt: "ASC" } });
  }

  async revoke(id: string, now: Date): Promise<void> {
    await this.manager.update(ApiKey, { id, revokedAt: IsNull() }, { revokedAt: now });
  }
}
