import { Column, Entity, PrimaryColumn } from "typeorm";
import type { PauseKey } from "../../limits/pause-keys.js";

/** A time until which no replica calls Meta for some app, user or Page. */
@Entity("pauses")
export class Pause {
  @PrimaryColumn("text")
  key!: PauseKey;

  @Column("timestamptz")
  endsAt!: Date;
}
