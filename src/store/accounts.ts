import { randomUUID } from "node:crypto";
import { type EntityManager, In } from "typeorm";
import { type KeyRing, UnsealError } from "../sealing/key-ring.js";
import { Account, NO_TOKEN_VERSION } from "./entities/account.js";
import { accountTokenPlace } from "./keys/places.js";
import { nextCheck } from "./watch/check-times.js";

/** A person or system user, as one app knows them. */
export type MetaPerson = Pick<Account, "appId" | "metaUserId">;

/** What makes an account the same one from login to login. */
export type AccountKey = MetaPerson & Pick<Account, "userId">;

/** All that one login teaches about an account. */
export interface Login
  extends
    AccountKey,
    Pick<
      Account,
      | "kind"
      | "otherMetaUserId"
      | "name"
      | "username"
      | "issuedAt"
      | "expiryIsKnown"
      | "nextRenewalAt"
      | "expiresAt"
      | "dataAccessExpiresAt"
      | "scopes"
      | "configId"
      | "loggedInAt"
      | "statusChangedAt"
      | "expiryAnnounced"
      | "dataAccessAnnounced"
    > {
  token: string;
  version: bigint;
}

/** Queries on accounts. */
export class Accounts {
  constructor(
    private readonly manager: EntityManager,
    private readonly keyRing: KeyRing,
  ) {}

  ofUsers(userIds: readonly string[], limit?: number): Promise<Account[]> {
    return this.manager.find(Account, {
      where: { userId: In(userIds) },
      order: { createdAt: "ASC", id: "ASC" },
      take: limit,
    });
  }

  countOf(userId: string): Promise<number> {
    return this.manager.countBy(Account, { userId });
  }

  withIds(ids: readonly string[]): Promise<Account[]> {
    return this.manager.findBy(Account, { id: In(ids) });
  }

  /** The accounts, of any user, in which these persons have connected to an app, by either id. */
  ofPersons(appId: string, metaUserIds: string[]): Promise<Account[]> {
    return this.manager.findBy(Account, [
      { appId, metaUserId: In(metaUserIds) },
      { appId, otherMetaUserId: In(metaUserIds) },
    ]);
  }

  /** The account as it is now, held until the transaction ends. */
  lock(where: AccountKey | Pick<Account, "id">): Promise<Account | null> {
    return this.manager.findOne(Account, { where, lock: { mode: "for_no_key_update" } });
  }

  /** Queues behind other writers for this person, even one who has no row yet. */
  async lockPerson({ appId, metaUserId }: MetaPerson): Promise<void> {
    await this.manager.query("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", [
      `person ${appId} ${metaUserId}`,
    ]);
  }

  /** Stores a login in the account's existing row, or in a new one. The caller holds its locks. */
  async save(
    { token, version, ...login }: Login,
    existing: Account | null,
    now: Date,
  ): Promise<Account> {
    const id = existing?.id ?? randomUUID();
    const values = {
      ...login,
      nextCheckAt: nextCheck(id, now),
      lastCheckedAt: now,
      statusReason: null,
      deauthorizedVersion: null,
      loginVersion: null,
      renewingUntil: null,
      renewalFailingSince: null,
      lastRenewedAt: existing?.lastRenewedAt ?? null,
      targetsDigest: existing?.targetsDigest ?? null,
      assetsVersion: existing?.assetsVersion ?? null,
      sealedToken: this.keyRing.seal(token, accountTokenPlace(login)),
      version: String(version),
      state: "LIVE" as const,
    };
    if (existing) return this.update(existing, values);

    const account = this.manager.create(Account, { id, ...values });
    await this.manager.insert(Account, account);
    return account;
  }

  /** Makes an account to hold Page tokens alone. Its own sealed token is the empty text. */
  async addWithoutToken(
    key: AccountKey & Pick<Account, "kind"> & Partial<Pick<Account, "name" | "configId">>,
    now: Date,
  ): Promise<Account> {
    const id = randomUUID();
    await this.manager.insert(Account, {
      ...key,
      id,
      sealedToken: this.keyRing.seal("", accountTokenPlace(key)),
      version: NO_TOKEN_VERSION,
      state: "EXPIRED",
      statusReason: "NO_USER_TOKEN",
      statusChangedAt: now,
      scopes: [],
      loggedInAt: now,
    });
    return this.manager.findOneByOrFail(Account, { id });
  }

  replaceToken(account: Account, token: string, changes: Partial<Account>): Promise<Account> {
    return this.update(account, {
      ...changes,
      sealedToken: this.keyRing.seal(token, accountTokenPlace(account)),
    });
  }

  /** Changes an account that the caller has locked, and returns it as changed. */
  async update(account: Account, changes: Partial<Account>): Promise<Account> {
    await this.manager.update(Account, { id: account.id }, changes);
    return Object.assign(new Account(), account, changes);
  }

  async remove({ id }: Account): Promise<void> {
    await this.manager.delete(Account, { id });
  }

  /** Whether this is the account's token. One that does not open is none. */
  holds(account: Account, token: string): boolean {
    return this.keyRing.isSealOf(token, account.sealedToken, accountTokenPlace(account));
  }

  /** Whether the account's sealed token is undamaged, and its key at hand. */
  opens(account: Account): boolean {
    try {
      this.openToken(account);
      return true;
    } catch (error) {
      if (error instanceof UnsealError) return false;
      throw error;
    }
  }

  openToken(account: AccountKey & Pick<Account, "sealedToken">): string {
    return this.keyRing.open(account.sealedToken, accountTokenPlace(account));
  }
}
