import { Column, Entity, PrimaryColumn } from "typeorm";

/** A time until which no replica calls Meta for some app, user or Page. */
@Entity("pauses")
export class Pause {
  @PrimaryColumn("text")
  key!: string;

  @Column("timestamptz")
  endsAt!: Date;
}
