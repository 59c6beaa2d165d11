import { Column, Entity, ForeignKey, Index, PrimaryColumn, Unique } from "typeorm";
import type { AccountKind } from "../../meta/tokens.js";
import { TokenColumns } from "./token-columns.js";
import { IS_RECHECKED, IS_RENEWED, IS_WATCHED } from "./token-state.js";
import { User } from "./user.js";

/** The `version` of an account that holds only Page tokens. Any login outranks it. */
export const NO_TOKEN_VERSION = "-1";

/** One person or system user at Meta, connected by one user through one Meta app. */
@Entity("accounts")
@Unique(["userId", "appId", "metaUserId"])
@Index(["appId", "metaUserId"])
@Index(["appId", "otherMetaUserId"], { where: "other_meta_user_id IS NOT NULL" })
@Index(["appId", "nextRenewalAt"], { where: IS_RENEWED })
@Index(["renewingUntil"], { where: "renewing_until IS NOT NULL" })
@Index(["nextCheckAt"], { where: IS_WATCHED })
@Index(["appId", "nextCheckAt"], { where: IS_WATCHED })
@Index("accounts_retired_check_idx", ["nextCheckAt"], { where: IS_RECHECKED })
@Index(["expiresAt"], { where: IS_WATCHED })
@Index("accounts_expiry_unannounced_idx", ["expiresAt"], {
  where: "state = 'LIVE' AND NOT expiry_announced",
})
@Index("accounts_data_access_unannounced_idx", ["dataAccessExpiresAt"], {
  where: "state = 'LIVE' AND NOT data_access_announced",
})
@Index("accounts_data_access_announced_idx", ["dataAccessExpiresAt"], {
  where: "state = 'LIVE' AND data_access_announced",
})
@Index(["state", "expiresAt"], { where: "state <> 'LIVE'" })
@Index(["kind"], { where: "kind <> 'FACEBOOK_USER'" })
@Index("accounts_key_idx", { synchronize: false })
export class Account extends TokenColumns {
  @PrimaryColumn("uuid")
  id!: string;

  @Column("text")
  @ForeignKey(() => User, { onDelete: "CASCADE" })
  userId!: string;

  @Column("text")
  appId!: string;

  @Column("text")
  metaUserId!: string;

  /** A second id by which Meta may name the account, such as Instagram's app-scoped one. */
  @Column("text", { nullable: true })
  otherMetaUserId!: string | null;

  @Column("text", { default: "FACEBOOK_USER" })
  kind!: AccountKind;

  @Column("text", { nullable: true })
  username!: string | null;

  @Column("text", { nullable: true })
  name!: string | null;

  @Column("timestamptz", { nullable: true })
  dataAccessExpiresAt!: Date | null;

  @Column("text", { array: true })
  scopes!: string[];

  /** Those that it once had, and has not regained. */
  @Column("text", { array: true, default: "{}" })
  withdrawnScopes!: string[];

  /** Tells when the targets of the permissions change. Null until Meta has given them. */
  @Column("text", { nullable: true })
  targetsDigest!: string | null;

  /** Null if the account takes every asset, or has never chosen. It can be long, and is not loaded with the rest. */
  @Column("text", { array: true, nullable: true, select: false })
  chosenAssetIds?: string[] | null;

  /** The version of the latest choice or listing of assets. Null if the account has never chosen. */
  @Column("bigint", { nullable: true })
  assetsVersion!: string | null;

  /** The Login for Business configuration of the last login through `beginLogin`, if it had one. */
  @Column("text", { nullable: true })
  configId!: string | null;

  @Column("timestamptz")
  loggedInAt!: Date;

  /** The token's `version` when the person removed the app. A new login leaves it behind. */
  @Column("bigint", { nullable: true })
  deauthorizedVersion!: string | null;

  /** False while `expiresAt` is only the latest that it can be. */
  @Column("boolean", { default: true })
  expiryIsKnown!: boolean;

  /** Null where the token's age is unknown, or of no use. */
  @Column("timestamptz", { nullable: true })
  issuedAt!: Date | null;

  /** For a token that a renewal gave, the `version` of the login that it descends from. */
  @Column("bigint", { nullable: true })
  loginVersion!: string | null;

  @Column("timestamptz", { nullable: true })
  lastRenewedAt!: Date | null;

  /** Null for a token that is not renewed. */
  @Column("timestamptz", { nullable: true })
  nextRenewalAt!: Date | null;

  /** The end of the lease of a renewal that is under way. */
  @Column("timestamptz", { nullable: true })
  renewingUntil!: Date | null;

  @Column("timestamptz", { nullable: true })
  renewalFailingSince!: Date | null;

  /** Whether `account.expiring` has been sent for the present `expiresAt`. */
  @Column("boolean", { default: false })
  expiryAnnounced!: boolean;

  /** The same for `dataAccessExpiresAt`. */
  @Column("boolean", { default: false })
  dataAccessAnnounced!: boolean;

  @Column("timestamptz", { default: () => "now()" })
  createdAt!: Date;
}

/** As much of an account as callers are told. */
export type DescribedAccount = Omit<
  Account,
  | "sealedToken"
  | "version"
  | "otherMetaUserId"
  | "configId"
  | "assetsVersion"
  | "targetsDigest"
  | "withdrawnScopes"
  | "loggedInAt"
  | "loginVersion"
  | "deauthorizedVersion"
  | "issuedAt"
  | "nextCheckAt"
  | "renewingUntil"
  | "expiryAnnounced"
  | "dataAccessAnnounced"
  | "createdAt"
>;
