import { Column, Entity, ForeignKey, Generated, Index, PrimaryColumn } from "typeorm";
import { Account } from "./account.js";
import { Page } from "./page.js";
import { TokenColumns } from "./token-columns.js";
import { IS_RECHECKED, IS_WATCHED } from "./token-state.js";

/** One account's token for one Page. */
@Entity("page_grants")
@Index("page_grants_key_idx", { synchronize: false })
@Index("page_grants_best_idx", { synchronize: false })
@Index(["nextCheckAt"], { where: IS_WATCHED })
@Index("page_grants_retired_check_idx", ["nextCheckAt"], { where: IS_RECHECKED })
@Index(["expiresAt"], { where: `${IS_WATCHED} AND expires_at IS NOT NULL` })
@Index("page_grants_dead_idx", ["accountId"], { where: "state <> 'LIVE'" })
export class PageGrant extends TokenColumns {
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

  @Column("text", { array: true })
  tasks!: string[];

  /** The account's permissions whose targets leave this Page out. */
  @Column("text", { array: true, default: "{}" })
  withheldScopes!: string[];
}
