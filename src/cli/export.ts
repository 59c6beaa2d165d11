import type { EntityManager } from "typeorm";
import type { Environment } from "../config/environment.js";
import { parseKeysConfig } from "../config/keys.js";
import { OperatorError } from "../config/operator-error.js";
import { KeyRing, UnsealError } from "../sealing/key-ring.js";
import { unwrapKeys } from "../sealing/vault.js";
import { type AuditEntry, AuditLog } from "../store/audit/audit-log.js";
import { type InventoryItem, readInventory } from "../store/inventory.js";
import { KeyUsage } from "../store/keys/key-usage.js";
import { accountTokenPlace, pageTokenPlace } from "../store/keys/places.js";
import { OPERATOR } from "../tokens/origin.js";
import { mayStillWork } from "../tokens/status.js";
import { describeItem } from "./export/describe.js";
import { FORMAT_VERSION } from "./export/format.js";
import { ExportOutput } from "./export/output.js";
import { keepHeapSmall } from "./heap.js";
import { withDatabase } from "./with-database.js";

export interface ExportFlags {
  withTokens?: boolean;
  user?: string;
}

/** `tokenkeep export` */
export function exportAccounts({ withTokens = false, user }: ExportFlags): Promise<void> {
  keepHeapSmall();
  // A failed write ends the export with a message of its own.
  process.stdout.removeAllListeners("error").on("error", () => undefined);

  return withDatabase(async ({ manager }, { environment, clock }) => {
    const keyRing = withTokens ? await readKeyRing(manager, environment) : undefined;
    const output = new ExportOutput(process.stdout, (releases) =>
      new AuditLog(manager).add(OPERATOR, clock(), releases),
    );
    const exportedAt = clock().toISOString();
    await output.add({ type: "tokenkeep_export", version: FORMAT_VERSION, exportedAt, withTokens });

    const counts = { account: 0, page: 0, asset: 0, token: 0 };
    for await (const item of readInventory(manager, user)) {
      const line = describeItem(clock(), item);
      const isAlive = line.type !== "asset" && line.state !== null && mayStillWork(line.state);
      const accessToken = keyRing && isAlive ? openToken(keyRing, item) : undefined;
      counts[line.type]++;
      if (isAlive && accessToken) {
        counts.token++;
        await output.add({ ...line, accessToken }, releaseOf(item));
      } else {
        await output.add(line);
      }
    }
    if (user !== undefined && counts.account === 0)
      throw new OperatorError("That user has no account, so nothing was exported.");
    await output.add({ type: "end" });
    await output.flush();
    console.error(
      `Exported accounts: ${counts.account}, Page grants: ${counts.page}, other assets: ${counts.asset}, tokens: ${counts.token}.`,
    );
  });
}

/** A missing key would otherwise make every token look damaged. */
async function readKeyRing(manager: EntityManager, environment: Environment): Promise<KeyRing> {
  const keyRing = new KeyRing(await unwrapKeys(parseKeysConfig(environment)));
  const faults = await new KeyUsage(manager, keyRing).faults();
  if (faults.length > 0) throw new OperatorError(faults.join("\n"));
  return keyRing;
}

/** One damaged value must not keep all the others in. */
function openToken(keyRing: KeyRing, { account, grant }: InventoryItem): string | undefined {
  try {
    return grant
      ? keyRing.open(grant.sealedToken, pageTokenPlace(grant))
      : keyRing.open(account.sealedToken, accountTokenPlace(account));
  } catch (error) {
    if (!(error instanceof UnsealError)) throw error;
    const page = grant ? ` for Page ${grant.pageId}` : "";
    console.error(`The token of account ${account.id}${page} is damaged, and is left out.`);
    process.exitCode = 1;
    return undefined;
  }
}

function releaseOf({ account, grant }: InventoryItem): AuditEntry {
  return {
    action: grant ? "page_token.released" : "user_token.released",
    userId: account.userId,
    accountId: account.id,
    pageId: grant?.pageId,
  };
}
