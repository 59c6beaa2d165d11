import { Column, Entity, ForeignKey, Index, PrimaryColumn } from "typeorm";
import type { Asset } from "../../meta/asset-kinds.js";
import { Account } from "./account.js";

/** An asset that an account has lost, has left out of its choice, or has chosen in vain. */
@Entity("absent_assets")
@Index(["accountId"], { where: "lost_asset IS NOT NULL" })
export class AbsentAsset {
  @PrimaryColumn("uuid")
  @ForeignKey(() => Account, { onDelete: "CASCADE" })
  accountId!: string;

  /** Enough to recognise the id when an operator gives it. Nothing else of an unchosen asset is kept. */
  @PrimaryColumn("text")
  @Index()
  idHash!: string;

  /** Set if the account held the asset, and Meta has stopped showing it. A lost Page keeps its grant instead. */
  @Column("jsonb", { nullable: true })
  lostAsset!: Asset | null;
}
