import type { Asset } from "../meta/asset-kinds.js";
import type { Account } from "../store/entities/account.js";
import type { Findings } from "../store/entities/audit-event.js";
import type { TokenState } from "../store/entities/token-state.js";
import type { NewEvent } from "../store/events.js";
import { audit, statusFindings } from "./audit.js";
import type { Transaction } from "./dependencies.js";
import { reportStatus, type StoredToken } from "./status.js";

/** A change to an account that the company is told of. docs/events.md is their contract. */
export type Change =
  | { type: "account.connected"; reason: "first_login" | "login" | "recovered" }
  | { type: "account.expiring"; reason: "token" | "data_access" }
  | { type: "account.expired" | "account.revoked" | "account.action_required" | "account.renewed" }
  | { type: "account.deleted"; reason: "disconnected" | "data_deletion"; metaUserId: string }
  | { type: "account.permissions_changed"; added: string[]; removed: string[] }
  | { type: "asset.granted"; asset: Asset }
  | { type: "asset.lost"; asset: Asset; reason: "not_chosen" | "out_of_reach" }
  | { type: "page.granted"; pageId: string; grant: StoredToken }
  | {
      type: "page.lost";
      pageId: string;
      status: Exclude<TokenState, "LIVE">;
      grant: StoredToken;
      reason?: "not_chosen";
    };

/** Audits changes and queues their events, in the transaction that makes them. `account` is as they leave it. */
export async function announce(
  tx: Transaction,
  account: Account,
  changes: Change[],
): Promise<void> {
  if (changes.length === 0) return;
  const { id: accountId, userId, appId, kind, expiresAt, dataAccessExpiresAt } = account;
  await audit(
    tx,
    changes.map((change) => ({
      action: change.type,
      userId,
      accountId,
      pageId: "pageId" in change ? change.pageId : undefined,
      target: "asset" in change ? change.asset.id : undefined,
      findings: findingsOf(tx, account, change),
    })),
  );
  if (!tx.policy.sendsEvents) return;

  const explained = (token: StoredToken): object => {
    const { statusReason, statusChangedAt, lastCheckedAt } = reportStatus(tx, token);
    return { userId, accountId, appId, kind, statusReason, statusChangedAt, lastCheckedAt };
  };
  const events = changes.map(({ type, ...details }): NewEvent => {
    if ("asset" in details) {
      const { asset, ...more } = details;
      const ofAsset = { assetId: asset.id, assetKind: asset.kind, parentId: asset.parentId };
      const data = { userId, accountId, appId, kind, ...ofAsset, ...more };
      return { type, subject: `${accountId} ${asset.id}`, data };
    }
    if (!("grant" in details)) {
      const data = { ...explained(account), ...details, expiresAt, dataAccessExpiresAt };
      return { type, subject: accountId, data };
    }
    const { grant, ...ofPage } = details;
    return {
      type,
      subject: `${accountId} ${ofPage.pageId}`,
      data: { ...explained(grant), ...ofPage },
    };
  });
  const { actor } = tx.origin;
  if (actor.kind === "link")
    for (const { data } of events) Object.assign(data, { linkId: actor.id });
  await tx.store.events.add(events, tx.clock());
}

/** Why a change for the worse has come about. */
function findingsOf(tx: Transaction, account: Account, change: Change): Findings | undefined {
  switch (change.type) {
    case "account.expiring":
    case "account.expired":
    case "account.revoked":
      return statusFindings(tx, account);
    case "page.lost":
      return change.reason ? { reason: change.reason } : statusFindings(tx, change.grant);
    case "asset.lost":
      return { reason: change.reason };
    case "account.permissions_changed":
      return { addedScopes: change.added, removedScopes: change.removed };
    default:
      return undefined;
  }
}
