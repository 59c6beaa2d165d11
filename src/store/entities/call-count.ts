import { Column, Entity, PrimaryColumn } from "typeorm";

/** How many rate-limited operations one caller has begun in their present minute. */
@Entity("call_counts")
export class CallCount {
  @PrimaryColumn("text")
  key!: string;

  @Column("integer")
  calls!: number;

  @Column("timestamptz")
  resetsAt!: Date;
}
