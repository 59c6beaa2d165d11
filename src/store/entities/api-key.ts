import { Column, Entity, PrimaryColumn } from "typeorm";

/** A service's credential. */
@Entity("api_keys")
export class ApiKey {
  @PrimaryColumn("uuid")
  id!: string;

  @Column("text")
  name!: string;

  @Column("text", { unique: true })
  hash!: string;

  @Column("text", { array: true })
  scopes!: string[];

  @Column("timestamptz")
  createdAt!: Date;

  @Column("timestamptz", { nullable: true })
  revokedAt!: Date | null;

  @Column("timestamptz", { nullable: true })
  expiresAt!: Date | null;

  /** Null for a key that is not confined to some Pages. */
  @Column("text", { array: true, nullable: true })
  pageIds!: string[] | null;

  @Column("boolean", { default: false })
  requiresUser!: boolean;

  @Column("timestamptz", { nullable: true })
  lastUsedAt!: Date | null;
}
