import type { MetaApp } from "../../config/values.js";
import { MetaError } from "../../meta-error.js";
import type { Account } from "../../store/entities/account.js";
import type { Transaction } from "../dependencies.js";
import { removalMarksOf, tombstonesOf } from "../leave/tombstones.js";
import { checkRoomForAccount } from "../quotas.js";

/** Whose token is about to be stored, and the version that was drawn before Meta was asked. */
export interface IncomingLogin {
  app: MetaApp;
  userId: string;
  metaUserId: string;
  otherMetaUserId?: string;
  version: bigint;
}

/** Takes the locks for storing a token, and returns its account if that exists. It throws if one must not be made. */
export async function lockForLogin(
  tx: Transaction,
  incoming: IncomingLogin,
): Promise<Account | null> {
  const { accounts, deletions, users } = tx.store;
  const { app, userId, metaUserId, version } = incoming;
  const ids = idsOf(incoming);
  for (const id of ids) await accounts.lockPerson({ appId: app.id, metaUserId: id });
  await users.lock(userId);
  const account = await accounts.lock({ userId, appId: app.id, metaUserId });

  const tombstones = [
    ...ids.flatMap((id) => tombstonesOf(app, id)),
    ...tombstonesOf(app, metaUserId, userId),
  ];
  if (await deletions.hasTombstoneSince(tombstones, version)) {
    throw new MetaError(
      "NOT_CONNECTED",
      "The account was deleted while this login was under way. Log in again.",
    );
  }
  if (!account) {
    await checkRoomForAccount(tx, userId);
    await users.add(userId);
  }
  return account;
}

/** Whether Meta has said since that the person removed the app. */
export function isRemovedSince({ store }: Transaction, incoming: IncomingLogin): Promise<boolean> {
  const marks = idsOf(incoming).flatMap((id) => removalMarksOf(incoming.app, id));
  return store.deletions.hasTombstoneSince(marks, incoming.version);
}

/** A callback may name the account by either id. They are sorted, because each is locked. */
function idsOf({ metaUserId, otherMetaUserId }: IncomingLogin): string[] {
  return otherMetaUserId === undefined ? [metaUserId] : [metaUserId, otherMetaUserId].sort();
}
