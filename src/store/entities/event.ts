import { Column, Entity, Generated, Index, PrimaryColumn } from "typeorm";

/** An event that has not been delivered yet. Delivery deletes it. */
@Entity("events")
@Index(["subject", "position"])
@Index("events_untried_idx", ["subject", "position"], { where: "attempts = 0" })
@Index("events_retry_idx", ["nextAttemptAt"], { where: "attempts > 0" })
export class Event {
  @PrimaryColumn("uuid")
  id!: string;

  @Column("bigint")
  @Generated("increment")
  position!: string;

  /** The account, grant or asset that the event is about. First attempts keep their order within it. */
  @Column("text")
  subject!: string;

  @Column("text")
  type!: string;

  @Column("timestamptz")
  occurredAt!: Date;

  @Column("jsonb")
  data!: object;

  @Column("integer", { default: 0 })
  attempts!: number;

  /** Null once delivery has been given up. */
  @Column("timestamptz", { nullable: true })
  @Index()
  nextAttemptAt!: Date | null;

  @Column("text", { nullable: true })
  lastFailure!: string | null;
}
