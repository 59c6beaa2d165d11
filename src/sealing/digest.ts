import { createHmac, hash, timingSafeEqual } from "node:crypto";

/** The stored form of a secret that is only ever looked up. Such secrets are random, so no salt. */
export function digest(secret: string): string {
  return hash("sha256", secret);
}

/** A digest of something guessable, such as an id, that cannot be reversed without the key. */
export function keyedDigest(key: string, parts: string[]): string {
  return createHmac("sha256", key).update(JSON.stringify(parts)).digest("hex");
}

/** Compares in constant time, whatever the two lengths. */
export function isSameSecret(given: string, expected: string): boolean {
  return timingSafeEqual(Buffer.from(digest(given)), Buffer.from(digest(expected)));
}
