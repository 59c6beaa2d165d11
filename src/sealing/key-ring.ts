import {
  createCipheriv,
  createDecipheriv,
  createSecretKey,
  hkdfSync,
  type KeyObject,
  randomBytes,
} from "node:crypto";
import type { EncryptionKey } from "../config/values.js";
import { isSameSecret } from "./digest.js";

const FORMAT = "v1";
const CIPHER = "aes-256-gcm";
export const KEY_BYTES = 32;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** Where a sealed value belongs: its table and column, then the key of its row. */
export type Place = readonly [column: string, ...rowKey: string[]];

/** A sealed value that was altered, moved, or sealed with a key that is missing or wrong. */
export class UnsealError extends Error {
  override readonly name = "UnsealError";
}

/**
 * Seals secrets as `v1.<key id>.<base64url of nonce, ciphertext and tag>`. The place is
 * associated data, so a value copied to another row or column does not open.
 */
export class KeyRing {
  /** The key that seals. All keys open. */
  readonly currentKeyId: string;
  readonly keyIds: string[];
  readonly #keys: Map<string, KeyObject>;

  constructor(keys: readonly EncryptionKey[]) {
    if (!keys[0]) throw new Error("A key ring needs at least one key.");
    this.currentKeyId = keys[0].id;
    this.keyIds = keys.map((key) => key.id);
    this.#keys = new Map(keys.map((key) => [key.id, createSecretKey(key.bytes)]));
  }

  /** A ring for another purpose. It has the same ids, and keys that tell nothing of these. */
  derive(purpose: string): KeyRing {
    return new KeyRing(
      [...this.#keys].map(([id, key]) => ({
        id,
        bytes: Buffer.from(hkdfSync("sha256", key, "", purpose, KEY_BYTES)),
      })),
    );
  }

  seal(secret: string, place: Place): string {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv(CIPHER, this.#key(this.currentKeyId), nonce);
    cipher.setAAD(associatedData(this.currentKeyId, place));
    const box = Buffer.concat([nonce, cipher.update(secret), cipher.final(), cipher.getAuthTag()]);
    return `${FORMAT}.${this.currentKeyId}.${box.toString("base64url")}`;
  }

  open(sealed: string, place: Place): string {
    const [format, keyId = "", encoded = "", surplus] = sealed.split(".");
    const box = Buffer.from(encoded, "base64url");
    // Node decodes base64 leniently; only the one true spelling is accepted here.
    const isWellFormed =
      format === FORMAT &&
      surplus === undefined &&
      box.length >= NONCE_BYTES + TAG_BYTES &&
      box.toString("base64url") === encoded;
    if (!isWellFormed) throw new UnsealError(`A value in ${place[0]} is not a sealed value.`);

    const decipher = createDecipheriv(CIPHER, this.#key(keyId), box.subarray(0, NONCE_BYTES), {
      authTagLength: TAG_BYTES,
    });
    decipher.setAAD(associatedData(keyId, place));
    decipher.setAuthTag(box.subarray(-TAG_BYTES));
    const secret = decipher.update(box.subarray(NONCE_BYTES, -TAG_BYTES));
    try {
      decipher.final();
    } catch {
      throw new UnsealError(`A value in ${place[0]} does not open with key "${keyId}".`);
    }
    return secret.toString();
  }

  /** Whether a sealed value is this secret. One that does not open is none. */
  isSealOf(secret: string, sealed: string, place: Place): boolean {
    try {
      return isSameSecret(this.open(sealed, place), secret);
    } catch (error) {
      if (error instanceof UnsealError) return false;
      throw error;
    }
  }

  #key(id: string): KeyObject {
    const key = this.#keys.get(id);
    if (!key) throw new UnsealError(`Key "${id}" is not in ENCRYPTION_KEYS.`);
    return key;
  }
}

/** A new key, written as ENCRYPTION_KEYS takes it. */
export function generateKey(): string {
  return `${newKeyId()}:${randomBytes(KEY_BYTES).toString("base64")}`;
}

export function newKeyId(): string {
  return `k${randomBytes(4).toString("hex")}`;
}

function associatedData(keyId: string, place: Place): Buffer {
  return Buffer.from(JSON.stringify([FORMAT, keyId, ...place]));
}
