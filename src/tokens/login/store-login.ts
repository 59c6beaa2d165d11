import { HOUR, later } from "../../clock.js";
import { kindOf } from "../../meta/kinds.js";
import type { LongLivedToken } from "../../meta/tokens.js";
import type { Account } from "../../store/entities/account.js";
import { listAgain } from "../assets/list-again.js";
import { recordPermissions } from "../assets/record-permissions.js";
import { audit, ownerOf, release } from "../audit.js";
import { type Dependencies, inTransaction, type Transaction } from "../dependencies.js";
import { announce } from "../events.js";
import { announcementsAfter, outlasts } from "../expiry.js";
import { nextRenewalOf } from "../renew/schedule.js";
import {
  hasOwnToken,
  loginVersionOf,
  mayStillWork,
  refusalFor,
  stateAt,
  statusChangeTime,
} from "../status.js";
import { type IncomingLogin, isRemovedSince, lockForLogin } from "./lock-for-login.js";

/** A short-lived token can be traded again for this long, each time for a slightly later expiry. */
const SHORT_LIFETIME = 2 * HOUR;

export interface LoginOptions {
  /** False if the caller will not pass the token on: no release is recorded. */
  handsOver?: boolean;
  /** For a token of unknown age, which must not displace one that is as good. */
  onlyIfLonger?: boolean;
  /** True if the caller brings the account's Pages, to which no listing may add. */
  bringsPages?: boolean;
  /** The dialog's configuration, or null if it had none. Left out, the stored one stays. */
  configId?: string | null;
  /** For a token that is stored as it came: the accounts that were seen to hold it before Meta's last answer. */
  holders?: Account[];
  /** Runs last in the login's transaction, and again if that is repeated. If it throws, nothing is stored. */
  beforeCommit?: (tx: Transaction, stored: StoredLogin) => Promise<void>;
}

export interface StoredLogin {
  account: Account;
  accessToken: string;
  /** The account as it was before, if it had a token. */
  previous: Account | null;
  /** True if the stored token stayed, and nothing changed. */
  kept: boolean;
}

/** Whether an account's token still works, and one with this expiry would gain it next to nothing. */
export function isWorthKeeping(
  now: Date,
  account: Account,
  offeredExpiry: Date | null | undefined,
): boolean {
  if (!mayStillWork(stateAt(now, account))) return false;
  if (account.nextRenewalAt !== null && account.renewalFailingSince === null) return true;
  const toBeat = account.expiresAt && later(account.expiresAt, SHORT_LIFETIME);
  return offeredExpiry !== undefined && !outlasts(offeredExpiry, toBeat);
}

/** Makes a long-lived token the account's, unless something newer than `version` has happened to it. */
export function storeLogin(
  deps: Dependencies,
  userId: string,
  obtained: LongLivedToken,
  version: bigint,
  { handsOver = true, beforeCommit, ...options }: LoginOptions = {},
): Promise<StoredLogin> {
  const incoming = { ...obtained, app: deps.graph.app(obtained.appId), userId, version };
  return deps.issuedTokens.store(
    { purpose: "login", userId, accountIds: [], requestId: deps.origin.requestId },
    (isAwaited) =>
      inTransaction(deps, { userId }, async (tx) => {
        const stored = await writeLogin(tx, incoming, obtained, options);
        await beforeCommit?.(tx, stored);
        if (handsOver && isAwaited)
          await audit(tx, [release(tx, "user_token", ownerOf(stored.account))]);
        return stored;
      }),
  );
}

async function writeLogin(
  tx: Transaction,
  incoming: IncomingLogin,
  offered: LongLivedToken,
  { onlyIfLonger = false, bringsPages, configId, holders }: LoginOptions,
): Promise<StoredLogin> {
  const { accounts, jobs } = tx.store;
  const { userId, version } = incoming;
  const existing = await lockForLogin(tx, incoming);
  // An earlier try was committed, and only its reply was lost.
  if (existing && loginVersionOf(existing) === String(version))
    return {
      account: existing,
      accessToken: accounts.openToken(existing),
      previous: null,
      kept: false,
    };
  const previous = existing && hasOwnToken(existing) ? existing : null;
  const now = tx.clock();

  const keep = (account: Account): StoredLogin => ({
    account,
    accessToken: accounts.openToken(account),
    previous,
    kept: true,
  });

  // A renewal may have ended the offered token since Meta vouched for it.
  const renewed = holders ? await renewedAccounts(tx, offered) : [];
  // After another login, a renewal's token succeeds that login's, and is not for a second user.
  const heirs = renewed.filter((heir) =>
    holders?.some(
      (held) =>
        held.id === heir.id &&
        (heir.id === previous?.id || loginVersionOf(held) === heir.loginVersion),
    ),
  );
  const obtained = heirs[0] ? successorOf(tx, offered, heirs[0]) : offered;

  if (previous) {
    const state = stateAt(now, previous);
    if (BigInt(loginVersionOf(previous)) > version || heirs.some(({ id }) => id === previous.id)) {
      if (state !== "LIVE") throw refusalFor(state);
      return keep(previous);
    }
    if (onlyIfLonger && isWorthKeeping(now, previous, obtained.expiresAt)) return keep(previous);
    // Adopting the stored token again must not make a known expiry unknown.
    if (!obtained.expiryIsKnown && state === "LIVE" && accounts.holds(previous, obtained.token))
      return keep(previous);
    if (mayStillWork(state)) await rememberForRevoking(tx, previous, obtained.token);
  }

  const { token, targets, issuedAt = null, dataAccessExpiresAt = null, ...told } = obtained;
  const login = {
    ...told,
    userId,
    issuedAt,
    dataAccessExpiresAt,
    name: told.name ?? existing?.name ?? null,
    username: told.username ?? existing?.username ?? null,
    otherMetaUserId: told.otherMetaUserId ?? existing?.otherMetaUserId ?? null,
    scopes: told.scopes ?? existing?.scopes ?? [],
    configId: configId === undefined ? (existing?.configId ?? null) : configId,
  };
  const values = {
    ...login,
    ...announcementsAfter(previous, login),
    nextRenewalAt: nextRenewalOf(tx, login),
    // Erring late is safe: a callback that seems older than the login is settled by asking Meta.
    loggedInAt: new Date(Math.max(now.getTime(), (await tx.store.now()).getTime())),
    statusChangedAt: statusChangeTime(tx, existing, { ...login, state: "LIVE" }),
  };
  const account = await accounts.save({ ...values, token, version }, existing, now);
  await announce(tx, account, [
    { type: "account.connected", reason: previous ? "login" : "first_login" },
  ]);
  await recordPermissions(tx, account, { formerScopes: existing?.scopes, targets });
  // An account that was not seen to hold the token may have held it all the same.
  const mayBeReplaced = !heirs[0] && renewed.some((other) => BigInt(other.version) > version);
  if (mayBeReplaced || (await isRemovedSince(tx, incoming)))
    await jobs.forAccounts("verify_account", [account.id], { isUrgent: true });
  // A login can untick a Page or bring a dead one back.
  if (existing && !bringsPages) await listAgain(tx, account);
  return { account, accessToken: token, previous, kept: false };
}

/** The person's accounts that have another token, and have it from a renewal. */
async function renewedAccounts(
  { store: { accounts } }: Transaction,
  { appId, metaUserId, token }: LongLivedToken,
): Promise<Account[]> {
  return (await accounts.ofPersons(appId, [metaUserId])).filter(
    (account) => account.loginVersion !== null && !accounts.holds(account, token),
  );
}

function successorOf(
  { store }: Transaction,
  offered: LongLivedToken,
  heir: Account,
): LongLivedToken {
  return {
    ...offered,
    token: store.accounts.openToken(heir),
    issuedAt: heir.issuedAt ?? undefined,
    expiresAt: heir.expiresAt,
    expiryIsKnown: heir.expiryIsKnown,
    dataAccessExpiresAt: heir.dataAccessExpiresAt ?? undefined,
  };
}

/** A displaced token works on at Meta, and the answer to a leak must reach it. */
async function rememberForRevoking(
  { store }: Transaction,
  account: Account,
  successor: string,
): Promise<void> {
  if (!kindOf(account).revoke || !store.accounts.opens(account)) return;
  const displaced = store.accounts.openToken(account);
  if (displaced !== successor) await store.previousTokens.add(account, displaced);
}
