import { Column, Entity, ForeignKey, Index, PrimaryColumn } from "typeorm";
import { Account } from "./account.js";

/** A code that Meta issued for one device of the account's user. */
@Entity("client_codes")
export class ClientCode {
  @PrimaryColumn("text")
  hash!: string;

  @Column("uuid")
  @ForeignKey(() => Account, { onDelete: "CASCADE" })
  @Index()
  accountId!: string;

  @Column("text")
  deviceId!: string;

  @Column("text")
  redirectUri!: string;

  @Column("timestamptz")
  @Index()
  expiresAt!: Date;

  @Column("timestamptz", { nullable: true })
  usedAt!: Date | null;
}
