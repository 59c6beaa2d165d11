import type { AccountKind } from "../../meta/tokens.js";
import { type Account, type DescribedAccount, NO_TOKEN_VERSION } from "../entities/account.js";
import { type Audited, type Chooser, dateOf, type Recorded } from "./batched-read.js";

/** One caller's request for an account's own token. */
export interface AccountQuery extends Audited {
  userId: string | undefined;
  accountId: string | undefined;
  /** The first of these that the user has is meant. Undefined for any kind. */
  kinds: AccountKind[] | undefined;
}

/** An account that fits a query best. */
export interface ChosenAccount
  extends DescribedAccount, Pick<Account, "sealedToken" | "version">, Recorded {
  /** Whether another fits as well. */
  isAmbiguous: boolean;
  /** Whether it is live and the only one. Only then has its release been recorded. */
  isServed: boolean;
}

/** The twin of `findAccount`. A test holds the two to the same answers. */
export const usersAccount: Chooser<AccountQuery, ChosenAccount> = {
  name: "choose_account",
  columns: `"user" text, account uuid, kinds text[]`,
  valuesOf: ({ userId, accountId, kinds }) => ({ user: userId, account: accountId, kinds }),
  sql: `
    SELECT id, id AS "accountId", NULL AS serial, user_id AS "userId", app_id AS "appId",
      meta_user_id AS "metaUserId", kind, name, username, scopes, sealed_token AS "sealedToken",
      version::text, state, status_reason AS "statusReason", status_changed_at AS "statusChangedAt",
      last_checked_at AS "lastCheckedAt", expires_at AS "expiresAt", expiry_is_known AS "expiryIsKnown",
      data_access_expires_at AS "dataAccessExpiresAt", last_renewed_at AS "lastRenewedAt",
      next_renewal_at AS "nextRenewalAt", renewal_failing_since AS "renewalFailingSince",
      fits > 1 AS "isAmbiguous", fits = 1 AND state = 'LIVE' AND coalesce(expires_at > $2, true) AS "isServed"
    FROM (
      SELECT *, count(*) OVER (ORDER BY version = ${NO_TOKEN_VERSION}, array_position(wanted.kinds, kind)) AS fits
      FROM (
        SELECT * FROM accounts WHERE id = wanted.account
        UNION ALL
        SELECT * FROM accounts WHERE wanted.account IS NULL AND user_id = wanted.user
        OFFSET 0) named
      WHERE coalesce(user_id = wanted.user, true) AND coalesce(kind = ANY(wanted.kinds), true)
      ORDER BY version = ${NO_TOKEN_VERSION}, array_position(wanted.kinds, kind) LIMIT 1) best`,
  revive: (row) =>
    Object.assign(row, {
      statusChangedAt: dateOf(row.statusChangedAt),
      lastCheckedAt: dateOf(row.lastCheckedAt),
      expiresAt: dateOf(row.expiresAt),
      dataAccessExpiresAt: dateOf(row.dataAccessExpiresAt),
      lastRenewedAt: dateOf(row.lastRenewedAt),
      nextRenewalAt: dateOf(row.nextRenewalAt),
      renewalFailingSince: dateOf(row.renewalFailingSince),
    }),
};
