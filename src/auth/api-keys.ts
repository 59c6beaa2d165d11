import { randomBytes } from "node:crypto";
import type { ApiKeys } from "../store/api-keys.js";
import { AccessError, type Service } from "./caller.js";

export const API_KEY_PREFIX = "tk_";

/** A new key: 256 random bits behind a prefix that secret scanners can look for. */
export function generateApiKey(): string {
  return API_KEY_PREFIX + randomBytes(32).toString("base64url");
}

/** Turns API keys into services. */
export class ApiKeyVerifier {
  constructor(private readonly apiKeys: ApiKeys) {}

  async verify(key: string): Promise<Service> {
    const stored = await this.apiKeys.findUnrevoked(key);
    if (!stored) throw new AccessError("UNAUTHENTICATED", "The API key is unknown or revoked.");
    return { kind: "service", id: stored.id, scopes: stored.scopes };
  }
}
