import { Column, Entity, PrimaryColumn } from "typeorm";

/** A person in the company's own sign-in system. */
@Entity("users")
export class User {
  @PrimaryColumn("text")
  id!: string;

  @Column("timestamptz", { default: () => "now()" })
  createdAt!: Date;
}
