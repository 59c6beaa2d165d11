import { Column, Entity, PrimaryColumn } from "typeorm";

/** Marks a recent deletion, so that a request begun before it cannot undo it. */
@Entity("tombstones")
export class Tombstone {
  /** A keyed hash of what was deleted. It names nobody. */
  @PrimaryColumn("text")
  hash!: string;

  @Column("bigint")
  version!: string;

  @Column("timestamptz")
  createdAt!: Date;
}
