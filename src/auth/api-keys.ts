import { randomBytes } from "node:crypto";
import { LRUCache } from "lru-cache";
import { type Clock, MINUTE, SECOND } from "../clock.js";
import { digest } from "../sealing/digest.js";
import type { ApiKeys } from "../store/api-keys.js";
import type { ApiKey } from "../store/entities/api-key.js";
import { AccessError, type Service } from "./caller.js";

export const API_KEY_PREFIX = "tk_";

/** The name of the key with every scope that `tokenkeep dev` keeps. */
export const DEMO_KEY_NAME = "dev-demo";

export const DEMO_KEY_WARNING = `\`tokenkeep dev\` has left an API key with every scope in this database. Before you use the database in production, run \`tokenkeep api-key revoke ${DEMO_KEY_NAME}\`.`;

/** How long a replica goes on trusting a key without asking, and so how long a revocation takes. */
const TRUSTED_FOR = SECOND;

const NOTE_USE_EVERY = MINUTE;

interface FoundKey {
  service: Service;
  expiresAt: Date | null;
}

/** A new key: 256 random bits behind a prefix that secret scanners can look for. */
export function generateApiKey(): string {
  return API_KEY_PREFIX + randomBytes(32).toString("base64url");
}

/** Turns API keys into services. */
export class ApiKeyVerifier {
  // Look-ups are kept rather than results, so that a burst shares one, and trust counts from its start.
  readonly #recent = new LRUCache<string, Promise<FoundKey>>({
    max: 1000,
    ttl: TRUSTED_FOR,
    ttlResolution: 0,
  });

  readonly #noted = new LRUCache<string, true>({ max: 1000, ttl: NOTE_USE_EVERY });

  /** Keys are looked up through `reads`, so that stuck writes turn nobody away. */
  constructor(
    private readonly reads: ApiKeys,
    private readonly writes: ApiKeys,
    private readonly clock: Clock,
  ) {}

  verify(key: string): Promise<Service> {
    return this.#verify(digest(key), () => this.reads.findUnrevoked(key));
  }

  /** The same for a key that something sealed vouches for. */
  verifyId(id: string): Promise<Service> {
    return this.#verify(id, () => this.reads.findUnrevokedById(id));
  }

  async #verify(name: string, find: () => Promise<ApiKey | null>): Promise<Service> {
    let found = this.#recent.get(name);
    if (!found) {
      found = this.#lookUp(find);
      this.#recent.set(name, found);
      found.catch(() => this.#recent.delete(name));
    }
    const { service, expiresAt } = await found;
    if (expiresAt && expiresAt <= this.clock())
      throw new AccessError(
        "UNAUTHENTICATED",
        "The API key has expired. Ask the gateway's operator for a new one.",
      );
    return service;
  }

  async #lookUp(find: () => Promise<ApiKey | null>): Promise<FoundKey> {
    const stored = await find();
    if (!stored) throw new AccessError("UNAUTHENTICATED", "The API key is unknown or revoked.");
    const { id, scopes, pageIds, requiresUser, expiresAt } = stored;
    if (!expiresAt || expiresAt > this.clock()) this.#noteUse(id);
    return {
      service: {
        kind: "service",
        id,
        scopes,
        pageIds: pageIds ? new Set(pageIds) : undefined,
        requiresUser,
      },
      expiresAt,
    };
  }

  /** No request waits for this, or fails with it. */
  #noteUse(id: string): void {
    if (this.#noted.has(id)) return;
    this.#noted.set(id, true);
    this.writes.noteUse(id, this.clock()).catch(() => undefined);
  }
}
