import type { Account } from "../store/entities/account.js";
import type { TokenState } from "../store/entities/token-state.js";
import type { NewEvent } from "../store/events.js";
import { audit } from "./audit.js";
import type { Transaction } from "./dependencies.js";

/** A change to an account that the company is told of. docs/events.md is their contract. */
export type Change =
  | { type: "account.connected"; reason: "first_login" | "login" | "recovered" }
  | { type: "account.expiring"; reason: "token" | "data_access" }
  | { type: "account.expired" | "account.revoked" | "account.action_required" }
  | { type: "account.deleted"; reason: "disconnected" | "data_deletion"; metaUserId: string }
  | { type: "page.granted"; pageId: string }
  | { type: "page.lost"; pageId: string; status: Exclude<TokenState, "LIVE"> };

/** Audits changes and queues their events, in the transaction that makes them. */
export async function announce(
  tx: Transaction,
  account: Account,
  changes: Change[],
): Promise<void> {
  if (changes.length === 0) return;
  const { id: accountId, userId, appId, expiresAt, dataAccessExpiresAt } = account;
  await audit(
    tx,
    changes.map((change) => ({
      action: change.type,
      userId,
      accountId,
      pageId: "pageId" in change ? change.pageId : undefined,
    })),
  );
  if (!tx.policy.sendsEvents) return;

  const events = changes.map(({ type, ...details }): NewEvent => {
    const data = { userId, accountId, appId, ...details };
    return "pageId" in details
      ? { type, subject: `${accountId} ${details.pageId}`, data }
      : { type, subject: accountId, data: { ...data, expiresAt, dataAccessExpiresAt } };
  });
  await tx.store.events.add(events, tx.clock());
}
