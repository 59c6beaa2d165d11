import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { readFile, rename, rm, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { z } from "zod";
import { OperatorError } from "../../config/operator-error.js";
import { settings } from "../../config/settings.js";
import { generateKey } from "../../sealing/key-ring.js";
import { unlessMissing } from "../../system-error.js";

/** What `dev` generates once and keeps in DATA_DIR. */
export interface DevSecrets {
  encryptionKey: string;
  jwtSecret: string;
}

/** Keeps DATA_DIR out of whichever repository it lies in. */
export async function hideFromGit(dataDir: string): Promise<void> {
  const file = join(dataDir, ".gitignore");
  if (!existsSync(file)) await writePrivately(file, "*");
}

/** Reads the secrets, generating those that are missing. The caller must hold the lock. */
export async function loadSecrets(dataDir: string): Promise<DevSecrets> {
  const { ENCRYPTION_KEYS, AUTH_JWT_SECRET } = settings.shape;
  return {
    encryptionKey: await keep(resolve(dataDir, "encryption-key"), ENCRYPTION_KEYS, generateKey),
    jwtSecret: await keep(resolve(dataDir, "jwt-secret"), AUTH_JWT_SECRET, () =>
      randomBytes(32).toString("base64url"),
    ),
  };
}

/** The line in a file, or undefined if there is no such file. */
export async function readLine(file: string): Promise<string | undefined> {
  return (await unlessMissing(readFile(file, "utf8")))?.trim();
}

/** Writes a line for its owner's eyes only, in one step, so that a kill leaves no half of it. */
export async function writePrivately(file: string, line: string): Promise<void> {
  const draft = `${file}.draft`;
  await rm(draft, { force: true });
  await writeFile(draft, `${line}\n`, { mode: 0o600, flag: "wx", flush: true });
  await rename(draft, file);
}

async function keep(file: string, form: z.ZodType, generate: () => string): Promise<string> {
  const kept = await readLine(file);
  if (kept === undefined) {
    const secret = generate();
    await writePrivately(file, secret);
    return secret;
  }
  if (form.safeParse(kept).success) return kept;
  throw new OperatorError(
    `${file} is damaged. Restore it, or delete it and lose what was sealed or signed with it.`,
  );
}
