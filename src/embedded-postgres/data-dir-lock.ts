import { createHash, randomInt, randomUUID } from "node:crypto";
import { mkdir, readdir, rm, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { OperatorError } from "../config/operator-error.js";
import { hasCode, unlessMissing } from "../system-error.js";
import { findProcess } from "./processes.js";

const ATTEMPTS = 5;

/** Held until it is released or its process dies. */
export interface DataDirLock {
  release(): Promise<void>;
}

/**
 * Creates `dataDir` (mode 0700) if need be and reserves it for this process. Each `purpose` is a
 * lock of its own.
 *
 * A contender files a claim and only then looks for others, so two can never both win. A claim
 * names one run of one process, so removing a dead one cannot remove a live one by mistake.
 */
export async function lockDataDir(dataDir: string, purpose = "dev"): Promise<DataDirLock> {
  const claims = resolve(dataDir, "locks", purpose);
  const ownClaim = [process.pid, await fingerprint(process.pid), randomUUID()].join(".");
  const release = (): Promise<void> => rm(join(claims, ownClaim), { force: true });

  for (let attempt = 1; ; attempt++) {
    await fileClaim(claims, ownClaim, dataDir);
    const rival = await findRival(claims, ownClaim);
    if (rival === undefined) return { release };
    await release();
    if (attempt === ATTEMPTS) {
      throw new OperatorError(
        `${resolve(dataDir)} is in use by another Tokenkeep (process ${rival}). ` +
          "Stop that one, or set DATA_DIR to another directory.",
      );
    }
    // Two that start together both step back; the random wait lets one of them through.
    await sleep(randomInt(10, 120));
  }
}

/** Whether a live process holds the lock of `dev`. This changes nothing. */
export async function isLocked(dataDir: string): Promise<boolean> {
  const claims = await unlessMissing(readdir(resolve(dataDir, "locks", "dev")));
  return (await Promise.all((claims ?? []).map(isAlive))).includes(true);
}

async function fileClaim(claims: string, claim: string, dataDir: string): Promise<void> {
  try {
    await mkdir(claims, { recursive: true, mode: 0o700 });
    await writeFile(join(claims, claim), "", { mode: 0o600 });
  } catch (cause) {
    if (!hasCode(cause, "EACCES", "EPERM", "EROFS", "ENOTDIR", "EEXIST", "ENOENT")) throw cause;
    throw new OperatorError(
      `${resolve(dataDir)} is not a directory that this user can write to. ` +
        "Run as its owner, or set DATA_DIR to another directory.",
      { cause },
    );
  }
}

/** The id of a live process with another claim. Clears away the claims of the dead. */
async function findRival(claims: string, ownClaim: string): Promise<number | undefined> {
  for (const claim of await readdir(claims)) {
    if (claim === ownClaim) continue;
    if (await isAlive(claim)) return Number.parseInt(claim);
    await rm(join(claims, claim), { force: true });
  }
  return undefined;
}

async function isAlive(claim: string): Promise<boolean> {
  const [pid, claimed = ""] = claim.split(".");
  return (await fingerprint(Number(pid))) === claimed;
}

async function fingerprint(pid: number): Promise<string | undefined> {
  const found = await findProcess(pid);
  return found && createHash("sha256").update(found.startedAt).digest("hex").slice(0, 16);
}
