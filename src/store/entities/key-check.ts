import { Column, Entity, PrimaryColumn } from "typeorm";

/** A known text sealed with a key that has been in use. It tells a wrong key from a damaged row. */
@Entity("key_checks")
export class KeyCheck {
  @PrimaryColumn("text")
  keyId!: string;

  @Column("text")
  sealedCheck!: string;
}
