import { Column, Entity, PrimaryColumn } from "typeorm";

/** A check of a reported token, whose outcome serves all reports of it for a few seconds. */
@Entity("shared_checks")
export class SharedCheck {
  /** A hash, so that a deletion leaves no Page id behind. */
  @PrimaryColumn("text")
  key!: string;

  @Column("timestamptz")
  endsAt!: Date;

  @Column("text")
  outcome!: "under way" | "answered" | "failed";
}
