import type { Account } from "../../store/entities/account.js";
import { groupBy } from "../../lists.js";
import type { OwnedToken } from "../../meta/tokens.js";
import { UnsealError } from "../../sealing/key-ring.js";
import type { Grant } from "../../store/pages/grants.js";
import type { TokenKey } from "../../store/watch/doubted-tokens.js";
import type { Dependencies } from "../dependencies.js";
import { hasOwnToken } from "../status.js";

/** A row that holds a token: an account, or one of its grants. */
export type TokenRow = Account | Grant;

export type Opened<Row> = OwnedToken & { row: Row };

export function keyOf(row: TokenRow): TokenKey {
  return "pageId" in row ? { accountId: row.accountId, pageId: row.pageId } : { accountId: row.id };
}

/** Those of the tokens that still exist. */
export async function loadTokens(
  { store }: Dependencies,
  keys: TokenKey[],
): Promise<{ accounts: Account[]; grants: Grant[] }> {
  const grants: Grant[] = [];
  for (const [accountId, ofAccount] of groupBy(keys, (key) => key.accountId)) {
    const pageIds = ofAccount.flatMap(({ pageId }) => pageId ?? []);
    if (pageIds.length > 0) grants.push(...(await store.grants.ofPages(accountId, pageIds)));
  }
  const ownIds = keys
    .filter(({ pageId }) => pageId === undefined)
    .map(({ accountId }) => accountId);
  return { accounts: await store.accounts.withIds(ownIds), grants };
}

/** Decrypts the tokens. One that is damaged is logged, and costs the others nothing. */
export function openAll<Row extends TokenRow>(
  { store, logger }: Dependencies,
  rows: Row[],
): { opened: Opened<Row>[]; damage: UnsealError[] } {
  const opened: Opened<Row>[] = [];
  const damage: UnsealError[] = [];
  for (const row of rows) {
    if (!("pageId" in row) && !hasOwnToken(row)) continue;
    const { accountId, pageId } = keyOf(row);
    try {
      const token = "pageId" in row ? store.grants.openToken(row) : store.accounts.openToken(row);
      opened.push({ row, token, owner: { userId: row.userId, accountId, pageId } });
    } catch (error) {
      if (!(error instanceof UnsealError)) throw error;
      logger.error(
        { accountId, pageId, error },
        "A stored token cannot be decrypted, and was not checked.",
      );
      damage.push(error);
    }
  }
  return { opened, damage };
}

export function versionedKeyOf(row: TokenRow): TokenKey & { version: string } {
  return { ...keyOf(row), version: row.version };
}
