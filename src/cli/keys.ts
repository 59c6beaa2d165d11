import { setTimeout as sleep } from "node:timers/promises";
import type { EntityManager } from "typeorm";
import { SECOND } from "../clock.js";
import type { Environment } from "../config/environment.js";
import { parseKeysConfig } from "../config/keys.js";
import { OperatorError } from "../config/operator-error.js";
import { KeyRing } from "../sealing/key-ring.js";
import { unwrapKeys } from "../sealing/vault.js";
import { KeyUsage } from "../store/keys/key-usage.js";
import { rewrap } from "../store/keys/rewrap.js";
import { SEALED_COLUMNS, type SealedColumn } from "../store/keys/sealed-columns.js";
import { printTable } from "./table.js";
import { auditCommand, withDatabase } from "./with-database.js";

const MAX_PASSES = 10;

/** `tokenkeep keys status` */
export function printKeyStatus(): Promise<void> {
  return withDatabase(async ({ manager }, { environment }) => {
    const keyRing = await readKeyRing(environment);
    const usage = new KeyUsage(manager, keyRing);
    const [counts, health] = [await usage.counts(), await usage.health()];
    const describe = (id: string): string => {
      if (health.get(id) === "wrong") return "WRONG";
      if (id === keyRing.currentKeyId) return "seals";
      if (keyRing.keyIds.includes(id)) return counts.has(id) ? "opens" : "unused";
      return health.has(id) ? "MISSING" : "damaged values";
    };
    const rows = [...new Set([...keyRing.keyIds, ...counts.keys()])].map((id) => [
      /^[\w-]{1,32}$/.test(id) ? id : "?",
      describe(id),
      ...SEALED_COLUMNS.map((_, index) => String(counts.get(id)?.[index] ?? 0)),
    ]);
    printTable([
      ["KEY", "STATE", ...SEALED_COLUMNS.map(({ table }) => table.toUpperCase())],
      ...rows,
    ]);

    const faults = await usage.faults();
    if (faults.length > 0) throw new OperatorError(faults.join("\n"));
  });
}

/** `tokenkeep keys rewrap`. Each batch commits by itself, so it can be stopped at any point. */
export function rewrapKeys(): Promise<void> {
  return withDatabase(async ({ manager }, { environment }) => {
    const keyRing = await readKeyRing(environment);
    await new KeyUsage(manager, keyRing).adopt();
    await auditCommand(manager, { action: "keys.rewrap", target: keyRing.currentKeyId });

    let left = 0;
    for (const sealed of SEALED_COLUMNS) left += await rewrapColumn(manager, keyRing, sealed);
    if (left > 0) {
      throw new OperatorError(
        `${left} values are left on other keys. A new login replaces a damaged token; forgetClient removes a damaged machine id.`,
      );
    }
    console.log(`Every value is sealed with key "${keyRing.currentKeyId}".`);
  });
}

/** Returns how many values could not be moved. */
async function rewrapColumn(
  manager: EntityManager,
  keyRing: KeyRing,
  sealed: SealedColumn,
): Promise<number> {
  const unreadable = new Set<string>();
  let moved = 0;
  for (let pass = 1; ; pass++) {
    let skipped = 0;
    for await (const batch of rewrap(manager, keyRing, sealed)) {
      moved += batch.moved;
      skipped += batch.skipped;
      console.log(`${sealed.table}: ${moved} moved`);
      for (const key of batch.unreadable.filter((key) => !unreadable.has(key))) {
        unreadable.add(key);
        console.error(`${sealed.table}: the value at ${sealed.order[0]} ${key} is damaged`);
      }
    }
    if (skipped === 0 || pass === MAX_PASSES) return skipped + unreadable.size;
    await sleep(SECOND / 2);
  }
}

async function readKeyRing(environment: Environment): Promise<KeyRing> {
  return new KeyRing(await unwrapKeys(parseKeysConfig(environment)));
}
