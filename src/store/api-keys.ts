import { randomUUID } from "node:crypto";
import { type EntityManager, IsNull } from "typeorm";
import { digest } from "../sealing/digest.js";
import { ApiKey } from "./entities/api-key.js";

/** Queries on API keys, which are kept as hashes and so need no key ring. */
export class ApiKeys {
  constructor(private readonly manager: EntityManager) {}

  /** Stores a key and returns its id. */
  async add(key: string, details: Pick<ApiKey, "name" | "scopes" | "createdAt">): Promise<string> {
    const id = randomUUID();
    await this.manager.insert(ApiKey, { id, hash: digest(key), ...details });
    return id;
  }

  findUnrevoked(key: string): Promise<ApiKey | null> {
    return this.manager.findOneBy(ApiKey, { hash: digest(key), revokedAt: IsNull() });
  }

  list(): Promise<ApiKey[]> {
    return this.manager.find(ApiKey, { order: { createdAt: "ASC" } });
  }

  async revoke(id: string, now: Date): Promise<void> {
    await this.manager.update(ApiKey, { id, revokedAt: IsNull() }, { revokedAt: now });
  }
}
