import { Column, Entity, Index, PrimaryGeneratedColumn } from "typeorm";
import type { StatusReason } from "./token-state.js";

/** What a change or a check has found. */
export interface Findings {
  status?: string;
  statusReason?: StatusReason | null;
  reason?: string;
  addedScopes?: string[];
  removedScopes?: string[];
}

/**
 * One release of a secret, one change, or one refusal. Only `target` can hold one of Meta's ids. Most
 * are kept in the partitioned `audit_records` instead: `AuditLog` says which.
 */
@Entity("audit_events")
@Index(["userId", "id"])
export class AuditEvent {
  @PrimaryGeneratedColumn({ type: "bigint" })
  id!: string;

  @Column("timestamptz")
  @Index()
  occurredAt!: Date;

  @Column("text", { nullable: true })
  requestId!: string | null;

  @Column("text")
  actorKind!: string;

  @Column("text", { nullable: true })
  actorId!: string | null;

  @Column("text")
  action!: string;

  @Column("text")
  outcome!: string;

  @Column("text", { nullable: true })
  userId!: string | null;

  @Column("uuid", { nullable: true })
  accountId!: string | null;

  /** Leads to a Page id for just as long as the grant exists, so deletion need not rewrite the log. */
  @Column("bigint", { nullable: true })
  grantSerial!: string | null;

  /** The device, asset, link, API key or encryption key concerned, or a proxied call's method and path. */
  @Column("text", { nullable: true })
  target!: string | null;

  /** Meta's error, for a proxied call that it has refused. */
  @Column("int", { nullable: true })
  graphCode!: number | null;

  @Column("int", { nullable: true })
  graphSubcode!: number | null;

  @Column("jsonb", { nullable: true })
  findings!: Findings | null;
}
