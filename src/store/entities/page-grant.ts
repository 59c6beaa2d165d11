import { Column, Entity, ForeignKey, Generated, Index, PrimaryColumn } from "typeorm";
import { Account } from "./account.js";
import { Page } from "./page.js";
import { IS_WATCHED, type TokenState } from "./token-state.js";

/** One account's token for one Page. */
@Entity("page_grants")
@Index("page_grants_key_idx", { synchronize: false })
export class PageGrant {
  @PrimaryColumn("uuid")
  @ForeignKey(() => Account, { onDelete: "CASCADE" })
  accountId!: string;

  @PrimaryColumn("text")
  @ForeignKey(() => Page)
  @Index()
  pageId!: string;

  /** How the audit log refers to the grant without naming the Page. */
  @Column("bigint", { unique: true })
  @Generated("increment")
  serial!: string;

  @Column("text")
  sealedToken!: string;

  /** See `Store.nextVersion`. */
  @Column("bigint")
  version!: string;

  @Column("text")
  state!: TokenState;

  @Column("timestamptz", { nullable: true })
  expiresAt!: Date | null;

  @Column("text", { array: true })
  tasks!: string[];

  @Column("timestamptz")
  @Index({ where: IS_WATCHED })
  nextCheckAt!: Date;
}
