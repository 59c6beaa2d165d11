import { isUuid } from "../../text.js";
import { audit } from "../audit.js";
import { type Dependencies, inTransaction } from "../dependencies.js";
import { endOfLink } from "./visit.js";

/** Ends a link, and returns whether it was still open. What has been stored through it stays. */
export async function revokeLink(deps: Dependencies, id: string): Promise<boolean> {
  if (!isUuid(id)) return false;
  return inTransaction(deps, { linkId: id }, async (tx) => {
    const now = tx.clock();
    const link = await tx.store.links.lock(id);
    if (!link || endOfLink(link, now)) return false;
    // Replicas of format 2 know no revocation, but honour an expiry.
    await tx.store.links.update(id, { revokedAt: now, expiresAt: now });
    const [account] = link.accountId ? await tx.store.accounts.withIds([link.accountId]) : [];
    const userId = account?.userId ?? link.userId ?? undefined;
    await audit(tx, [{ action: "link.revoked", userId, accountId: account?.id, target: id }]);
    return true;
  });
}
