import { Column, Entity, ForeignKey, PrimaryColumn, Unique } from "typeorm";
import type { TokenState } from "./token-state.js";
import { User } from "./user.js";

/** One Facebook person, connected by one user through one Meta app. */
@Entity("accounts")
@Unique(["userId", "appId", "metaUserId"])
export class Account {
  @PrimaryColumn("uuid")
  id!: string;

  @Column("text")
  @ForeignKey(() => User, { onDelete: "CASCADE" })
  userId!: string;

  @Column("text")
  appId!: string;

  @Column("text")
  metaUserId!: string;

  @Column("text", { nullable: true })
  name!: string | null;

  @Column("text")
  sealedToken!: string;

  /** See `Store.nextVersion`. */
  @Column("bigint")
  version!: string;

  @Column("text")
  state!: TokenState;

  @Column("timestamptz", { nullable: true })
  expiresAt!: Date | null;

  @Column("timestamptz", { nullable: true })
  dataAccessExpiresAt!: Date | null;

  @Column("text", { array: true })
  scopes!: string[];

  @Column("timestamptz")
  loggedInAt!: Date;

  @Column("timestamptz", { default: () => "now()" })
  createdAt!: Date;
}
