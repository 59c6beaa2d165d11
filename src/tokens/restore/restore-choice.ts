import type { Account } from "../../store/entities/account.js";
import { storeChoice } from "../assets/choose-assets.js";
import { type Dependencies, inTransaction, type Transaction } from "../dependencies.js";
import { notConnected } from "../find-account.js";
import { hasChosen, mayStillWork, stateAt } from "../status.js";

/** Null if the account has never chosen. */
export type ExportedChoice = "all" | string[] | null;

/**
 * The ids that an account is kept to after an import, or undefined for all. A choice made here stays.
 * An exported list gains the Pages that work here, so that an import takes none away.
 */
export async function choiceAfterImport(
  { store, clock }: Pick<Dependencies, "store" | "clock">,
  account: Account | undefined,
  exported: ExportedChoice,
): Promise<Set<string> | undefined> {
  if (account && hasChosen(account)) return store.assets.choiceOf(account.id);
  if (!Array.isArray(exported)) return undefined;
  const grants = account ? await store.grants.ofAccount(account.id) : [];
  const working = grants.filter((grant) => mayStillWork(stateAt(clock(), grant)));
  return new Set([...exported, ...working.map(({ pageId }) => pageId)]);
}

/**
 * Gives a locked account its exported choice. It belongs in the transaction that stores a token, since
 * a token without its choice would reach every Page.
 */
export async function takeChoice(
  tx: Transaction,
  account: Account,
  exported: ExportedChoice,
): Promise<Account> {
  if (exported === null || hasChosen(account)) return account;
  const ids = await choiceAfterImport(tx, account, exported);
  return (await storeChoice(tx, account.id, ids)).account;
}

/** The same in a transaction of its own, since an import may find all the tokens stored already. */
export function restoreChoice(
  deps: Dependencies,
  account: Account,
  exported: ExportedChoice,
): Promise<Account> {
  return inTransaction(deps, account, async (tx) => {
    const locked = await tx.store.accounts.lock({ id: account.id });
    if (!locked) throw notConnected();
    return takeChoice(tx, locked, exported);
  });
}
