import { Column, Entity, ForeignKey, Index, PrimaryColumn } from "typeorm";
import type { AssetKind } from "../../meta/asset-kinds.js";
import { Account } from "./account.js";

/** Says that an account reaches an asset other than a Page. It has no status, since it has no token. */
@Entity("account_assets")
@Index(["assetId", "accountId"])
@Index(["kind", "assetId"])
export class AccountAsset {
  @PrimaryColumn("uuid")
  @ForeignKey(() => Account, { onDelete: "CASCADE" })
  accountId!: string;

  @PrimaryColumn("text")
  assetId!: string;

  @Column("text")
  kind!: AssetKind;

  @Column("text", { nullable: true })
  name!: string | null;

  /** Lowering a million names would take most of a search's time. */
  @Column("text", { nullable: true })
  lowerName!: string | null;

  /** If the account has a grant for this parent, that is the token which reaches the asset. */
  @Column("text", { nullable: true })
  parentId!: string | null;

  @Column("text", { array: true })
  tasks!: string[];

  /** As on a grant. */
  @Column("text", { array: true })
  withheldScopes!: string[];
}
