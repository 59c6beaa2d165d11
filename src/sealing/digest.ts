import { createHash } from "node:crypto";

/** The stored form of a secret that is only ever looked up. Such secrets are random, so no salt. */
export function digest(secret: string): string {
  return createHash("sha256").update(secret).digest("hex");
}
