import type { Account } from "../../store/entities/account.js";
import type { Transaction } from "../dependencies.js";
import { announce } from "../events.js";

/**
 * Deletes accounts of one locked person, with their grants and codes, and the Pages,
 * users and devices that nothing else holds.
 */
export async function removeAccounts(
  tx: Transaction,
  accounts: Account[],
  reason: "disconnected" | "data_deletion",
  tombstone: string,
): Promise<void> {
  const { store } = tx;
  const userIds = accounts.map(({ userId }) => userId).sort();
  for (const userId of userIds) await store.users.lock(userId);

  const pageIds: string[][] = [];
  for (const account of accounts) {
    // A request that named the account by its other id may have come first.
    if (!(await store.accounts.lock({ id: account.id }))) continue;
    pageIds.push((await store.grants.ofAccount(account.id)).map(({ pageId }) => pageId));
    await store.accounts.remove(account);
    await announce(tx, account, [
      { type: "account.deleted", reason, metaUserId: account.metaUserId },
    ]);
  }
  await store.pages.removeUngranted(pageIds.flat());
  for (const userId of userIds) await store.users.removeIfUnconnected(userId);
  await store.deletions.addTombstone(tombstone, await store.nextVersion(), tx.clock());
}
