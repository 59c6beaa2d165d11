import { randomUUID } from "node:crypto";
import type { EntityManager } from "typeorm";
import { digest } from "../../sealing/digest.js";
import { LinkAttempt } from "../entities/link-attempt.js";
import { Link } from "../entities/link.js";

export type NewLink = Pick<Link, "kind" | "scopes" | "expiresAt"> & Partial<Link>;

type AttemptKey = Pick<LinkAttempt, "linkId" | "hash">;

/** Queries on links, whose secrets are kept as hashes, and on the attempts to log in through them. */
export class Links {
  constructor(private readonly manager: EntityManager) {}

  /** Returns the link's id. */
  async add(secret: string, link: NewLink): Promise<string> {
    const id = randomUUID();
    await this.manager.insert(Link, { ...link, id, hash: digest(secret) });
    return id;
  }

  find(secret: string): Promise<Link | null> {
    return this.manager.findOneBy(Link, { hash: digest(secret) });
  }

  /** The link as it is now, held until the transaction ends. */
  lock(id: string): Promise<Link | null> {
    return this.manager.findOne(Link, { where: { id }, lock: { mode: "for_no_key_update" } });
  }

  existFor(accountId: string): Promise<boolean> {
    return this.manager.existsBy(Link, { accountId });
  }

  async update(id: string, changes: Partial<Link>): Promise<void> {
    await this.manager.update(Link, { id }, changes);
  }

  hasAttempt(key: AttemptKey): Promise<boolean> {
    return this.manager.existsBy(LinkAttempt, key);
  }

  async addAttempt(attempt: Omit<LinkAttempt, "failure">): Promise<void> {
    await this.manager.insert(LinkAttempt, attempt);
  }

  async failAttempt(key: AttemptKey, failure: string): Promise<void> {
    await this.manager.update(LinkAttempt, key, { failure });
  }

  latestAttempt(linkId: string, visitorHash: string): Promise<LinkAttempt | null> {
    return this.manager.findOne(LinkAttempt, {
      where: { linkId, visitorHash },
      order: { version: "DESC" },
    });
  }
}
