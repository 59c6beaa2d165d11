import { Column, Entity, ForeignKey, Index, PrimaryColumn, Unique } from "typeorm";
import { User } from "./user.js";

/** One of a user's devices. Its token is handed over once and never stored. */
@Entity("clients")
@Unique(["userId", "deviceId"])
@Index("clients_key_idx", { synchronize: false })
export class Client {
  @PrimaryColumn("uuid")
  id!: string;

  @Column("text")
  @ForeignKey(() => User, { onDelete: "CASCADE" })
  userId!: string;

  @Column("text")
  deviceId!: string;

  @Column("text", { nullable: true })
  sealedMachineId!: string | null;

  @Column("timestamptz", { nullable: true })
  tokenExpiresAt!: Date | null;

  @Column("timestamptz", { nullable: true })
  lastRedeemedAt!: Date | null;

  @Column("timestamptz", { default: () => "now()" })
  createdAt!: Date;
}
