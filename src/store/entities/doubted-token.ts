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

  /**
   * A hold undoes what was `retired` before it. It leaves what `verifyTokens` has `overruled`, and what a
   * sample of other tokens has `confirmed`, but checks those too as soon as Meta recovers.
   */
  @Column("text")
  outcome!: "retired" | "held" | "overruled" | "confirmed";
}
