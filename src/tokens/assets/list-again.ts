import { kindOf } from "../../meta/kinds.js";
import type { Account } from "../../store/entities/account.js";
import type { Store } from "../../store/store.js";
import type { Dependencies, Transaction } from "../dependencies.js";
import { hasChosen } from "../status.js";

/** Whether jobs keep an account's assets up to date. They do so only once its app has asked for some. */
export async function isListed({ grants }: Store, account: Account): Promise<boolean> {
  return hasChosen(account) || grants.existFor(account.id);
}

/** Has a job look at what a new token reaches. */
export async function listAgain({ store }: Transaction, account: Account): Promise<void> {
  if (await isListed(store, account)) await store.jobs.forAccounts("sync_pages", [account.id]);
}

export async function listIfChosen(tx: Transaction, account: Account): Promise<void> {
  if (hasChosen(account)) await listAgain(tx, account);
}

/** The daily check thereby spreads the listings over the day. */
export function listAfterCheck({ store }: Dependencies, checked: Account[]): Promise<void> {
  const due = checked.filter(
    (account) => account.state === "LIVE" && hasChosen(account) && kindOf(account).pages,
  );
  return store.jobs.listRoutinely(due.map(({ id }) => id));
}
