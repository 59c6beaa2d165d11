import { Column, Entity, ForeignKey, Index, PrimaryColumn } from "typeorm";
import type { Ability, AssetKind } from "../../meta/asset-kinds.js";
import { Account } from "./account.js";

/** An invitation to log in at Meta: to one account again, or to connect one. Its versions are drawn as tokens' are. */
@Entity("reconnect_links")
export class Link {
  /** How events and the audit log refer to the link. */
  @PrimaryColumn("uuid")
  id!: string;

  @Column("text", { unique: true })
  hash!: string;

  @Column("text", { default: "reconnect" })
  kind!: "connect" | "reconnect";

  /** Null until a connect link's first login, and once the account is deleted. */
  @Column("uuid", { nullable: true })
  @ForeignKey(() => Account, { onDelete: "SET NULL" })
  @Index()
  accountId!: string | null;

  /** This and the next four are a connect link's alone. */
  @Column("text", { nullable: true })
  userId!: string | null;

  @Column("text", { nullable: true })
  appId!: string | null;

  @Column("text", { nullable: true })
  label!: string | null;

  @Column("text", { array: true, nullable: true })
  abilities!: Ability[] | null;

  /** What the picker offers. */
  @Column("text", { array: true, nullable: true })
  assetKinds!: AssetKind[] | null;

  /** Fixed when the link is made, so that a declined permission is asked for again. */
  @Column("text", { array: true })
  scopes!: string[];

  @Column("text", { nullable: true })
  configId!: string | null;

  @Column("text", { nullable: true })
  returnUrl!: string | null;

  @Column("timestamptz")
  @Index()
  expiresAt!: Date;

  @Column("timestamptz", { nullable: true })
  usedAt!: Date | null;

  @Column("timestamptz", { nullable: true })
  revokedAt!: Date | null;

  /** The browser of the latest login that was stored. Only it is shown the account's assets. */
  @Column("text", { nullable: true })
  visitorHash!: string | null;

  /** Whether the account has had no login but through this link. */
  @Column("boolean", { default: false })
  madeAccount!: boolean;

  @Column("bigint", { nullable: true })
  loginVersion!: string | null;

  /** When the person last sent the picker's form. */
  @Column("bigint", { nullable: true })
  chosenVersion!: string | null;

  /** When Meta last answered for all the account's assets. */
  @Column("bigint", { nullable: true })
  listedVersion!: string | null;
}
