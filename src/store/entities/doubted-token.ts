import { Column, Entity, ForeignKey, Index, PrimaryColumn } from "typeorm";
import { Account } from "./account.js";

/** A token that was working until Meta refused it without a cause. */
@Entity("doubted_tokens")
@Index(["appId", "outcome"])
export class DoubtedToken {
  @PrimaryColumn("uuid")
  @ForeignKey(() => Account, { onDelete: "CASCADE" })
  accountId!: string;

  /** Empty for the account's own token. */
  @PrimaryColumn("text")
  pageId!: string;

  @Column("text")
  appId!: string;

  @Column("timestamptz")
  refusedAt!: Date;

  /** A hold undoes what was `retired` before it, and leaves what is `overruled`, by `verifyTokens` or by another admin's token. */
  @Column("text")
  outcome!: "retired" | "held" | "overruled";

  /** True once a sample of other tokens has spoken against a glitch or, for one that was held, once it has fallen due. */
  @Column("boolean", { default: false })
  isConfirmed!: boolean;
}
