import { Column, Entity, PrimaryColumn } from "typeorm";
import type { PauseKey } from "../../limits/pause-keys.js";

/** A time until which something waits on every replica, such as an app's calls to Meta. Its key says what. */
@Entity("pauses")
export class Pause {
  @PrimaryColumn("text")
  key!: PauseKey;

  @Column("timestamptz")
  endsAt!: Date;
}
