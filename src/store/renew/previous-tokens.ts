import { randomUUID } from "node:crypto";
import type { EntityManager } from "typeorm";
import type { KeyRing } from "../../sealing/key-ring.js";
import type { Account } from "../entities/account.js";
import { PreviousToken } from "../entities/previous-token.js";
import { previousTokenPlace } from "../keys/places.js";

/** Queries on the tokens that renewals and logins have replaced. */
export class PreviousTokens {
  constructor(
    private readonly manager: EntityManager,
    private readonly keyRing: KeyRing,
  ) {}

  /** Keeps a token that the account does not serve. The caller has locked the account. */
  async add(account: Account, token: string, expiresAt = account.expiresAt): Promise<void> {
    const { id: accountId, userId } = account;
    const place = previousTokenPlace({ userId, accountId });
    const kept = await this.ofAccount(accountId);
    if (kept.some((each) => this.keyRing.isSealOf(token, each.sealedToken, place))) return;
    const sealedToken = this.keyRing.seal(token, place);
    await this.manager.insert(PreviousToken, {
      id: randomUUID(),
      accountId,
      sealedToken,
      expiresAt,
    });
  }

  async markAllToBeRevoked(accountId: string): Promise<void> {
    await this.manager.update(PreviousToken, { accountId }, { isToBeRevoked: true });
  }

  /** The latest first. */
  ofAccount(accountId: string): Promise<PreviousToken[]> {
    return this.manager.find(PreviousToken, { where: { accountId }, order: { expiresAt: "DESC" } });
  }

  /** Returns whether it was still there. */
  async remove({ id }: PreviousToken): Promise<boolean> {
    return (await this.manager.delete(PreviousToken, { id })).affected === 1;
  }

  openToken({ userId }: Account, { accountId, sealedToken }: PreviousToken): string {
    return this.keyRing.open(sealedToken, previousTokenPlace({ userId, accountId }));
  }
}
