import { Column, Entity, PrimaryColumn } from "typeorm";

/** The receipt for one of Meta's data deletion requests. */
@Entity("data_deletions")
export class DataDeletion {
  /** The hash of the confirmation code. */
  @PrimaryColumn("text")
  hash!: string;

  @Column("timestamptz")
  completedAt!: Date;
}
