import { Column } from "typeorm";
import type { StatusReason, TokenState } from "./token-state.js";

/** What is stored with every token, an account's or a Page's. */
export abstract class TokenColumns {
  @Column("text")
  sealedToken!: string;

  /** See `Store.nextVersion`. */
  @Column("bigint")
  version!: string;

  @Column("text")
  state!: TokenState;

  /** The cause of `state`. This and the two times below are null in rows of format 1. */
  @Column("text", { nullable: true })
  statusReason!: StatusReason | null;

  @Column("timestamptz", { nullable: true })
  statusChangedAt!: Date | null;

  /** When Meta last answered about the token. */
  @Column("timestamptz", { nullable: true })
  lastCheckedAt!: Date | null;

  /** Null once a retired token is no longer asked about. */
  @Column("timestamptz", { nullable: true })
  nextCheckAt!: Date | null;

  @Column("timestamptz", { nullable: true })
  expiresAt!: Date | null;
}
