import { Column, Entity, ForeignKey, PrimaryColumn } from "typeorm";
import { Link } from "./link.js";

/** One return of a browser from Meta's dialog. It is acted on once, however often the browser repeats it. */
@Entity("link_attempts")
export class LinkAttempt {
  @PrimaryColumn("uuid")
  @ForeignKey(() => Link, { onDelete: "CASCADE" })
  linkId!: string;

  /** Of what the dialog sent back. */
  @PrimaryColumn("text")
  hash!: string;

  /** Becomes the link's `loginVersion` if the login is stored. */
  @Column("bigint")
  version!: string;

  @Column("text")
  visitorHash!: string;

  @Column("timestamptz")
  begunAt!: Date;

  /** The code of the refusal. Null if there was none, or none yet. */
  @Column("text", { nullable: true })
  failure!: string | null;
}
