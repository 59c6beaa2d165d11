import { randomBytes } from "node:crypto";
import { LRUCache } from "lru-cache";
import { SECOND } from "../clock.js";
import { digest } from "../sealing/digest.js";
import type { ApiKeys } from "../store/api-keys.js";
import { AccessError, type Service } from "./caller.js";

export const API_KEY_PREFIX = "tk_";

/** How long a replica goes on trusting a key without asking, and so how long a revocation takes. */
const TRUSTED_FOR = SECOND;

/** A new key: 256 random bits behind a prefix that secret scanners can look for. */
export function generateApiKey(): string {
  return API_KEY_PREFIX + randomBytes(32).toString("base64url");
}

/** Turns API keys into services. */
export class ApiKeyVerifier {
  // Look-ups are kept rather than results, so that a burst shares one, and trust counts from its start.
  readonly #recent = new LRUCache<string, Promise<Service>>({
    max: 1000,
    ttl: TRUSTED_FOR,
    ttlResolution: 0,
  });

  constructor(private readonly apiKeys: ApiKeys) {}

  verify(key: string): Promise<Service> {
    const hash = digest(key);
    let service = this.#recent.get(hash);
    if (!service) {
      service = this.#lookUp(key);
      this.#recent.set(hash, service);
      service.catch(() => this.#recent.delete(hash));
    }
    return service;
  }

  async #lookUp(key: string): Promise<Service> {
    const stored = await this.apiKeys.findUnrevoked(key);
    if (!stored) throw new AccessError("UNAUTHENTICATED", "The API key is unknown or revoked.");
    return { kind: "service", id: stored.id, scopes: stored.scopes };
  }
}
