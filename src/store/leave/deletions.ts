import { type EntityManager, In, MoreThan } from "typeorm";
import { digest } from "../../sealing/digest.js";
import { DataDeletion } from "../entities/data-deletion.js";
import { FormerUser } from "../entities/former-user.js";
import { Tombstone } from "../entities/tombstone.js";

/** Queries on what a deletion leaves behind: a short-lived tombstone, and perhaps a receipt. */
export class Deletions {
  constructor(private readonly manager: EntityManager) {}

  async addTombstone(hash: string, version: bigint, now: Date): Promise<void> {
    await this.manager.upsert(Tombstone, { hash, version: String(version), createdAt: now }, [
      "hash",
    ]);
  }

  hasTombstoneSince(hashes: string[], version: bigint): Promise<boolean> {
    return this.manager.existsBy(Tombstone, {
      hash: In(hashes),
      version: MoreThan(String(version)),
    });
  }

  async rememberUser(user: FormerUser): Promise<void> {
    await this.manager.upsert(FormerUser, user, ["personHash", "userId"]);
  }

  /** Forgets the users who have disconnected a locked person, and returns their ids. */
  async takeFormerUsers(personHashes: string[]): Promise<string[]> {
    const personHash = In(personHashes);
    const users = await this.manager.findBy(FormerUser, { personHash });
    await this.manager.delete(FormerUser, { personHash });
    return users.map(({ userId }) => userId);
  }

  async addReceipt(confirmationCode: string, completedAt: Date): Promise<void> {
    await this.manager.insert(DataDeletion, { hash: digest(confirmationCode), completedAt });
  }

  findReceipt(confirmationCode: string): Promise<DataDeletion | null> {
    return this.manager.findOneBy(DataDeletion, { hash: digest(confirmationCode) });
  }
}
