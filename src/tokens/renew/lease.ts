import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { SECOND } from "../../clock.js";
import { tryEach } from "../../lists.js";
import { kindOf } from "../../meta/kinds.js";
import type { Account } from "../../store/entities/account.js";
import type { Store } from "../../store/store.js";
import { audit, ownerOf } from "../audit.js";
import { type Dependencies, inTransaction } from "../dependencies.js";

const EXTEND_EVERY = 2 * SECOND;

/** Long enough for a process that is alive to show it, whatever the clocks say, and after an outage too. */
const SILENT_FOR = EXTEND_EVERY + SECOND;

/** The right to renew one token. */
export interface Lease {
  /** The account that the renewal is for. */
  account: Account;
  /** That account, and the others that share its token and so its fate. */
  holders: Account[];
  /** Stops showing that this process is alive. Storing the renewal's outcome is what ends the lease. */
  letGo: () => void;
}

/** Undefined if the token is being renewed already, or has changed. */
export async function takeLease(
  deps: Dependencies,
  account: Account,
  options?: { onlyIfDue: boolean },
): Promise<Lease | undefined> {
  const { store, reads, clock } = deps;
  const holders = [account, ...(await otherHoldersOf(store, account))];
  if (!(await store.renewalLeases.take(holders, clock(), options))) return undefined;

  const done = new AbortController();
  async function keepExtending(): Promise<void> {
    const options = { signal: done.signal, ref: false };
    // The connections for writes may all be waiting.
    while (await sleep(EXTEND_EVERY, true, options).catch(() => false))
      await reads.renewalLeases.extend(holders, clock()).catch(() => undefined);
  }
  void keepExtending();
  return {
    account,
    holders,
    letGo: () => {
      done.abort();
    },
  };
}

/** Frees those of the accounts whose renewal's process has died, and has their tokens checked. */
export async function endAbandonedLeases(deps: Dependencies, accounts: Account[]): Promise<void> {
  const suspects = accounts.filter(
    ({ renewingUntil }) => renewingUntil && renewingUntil <= deps.clock(),
  );
  if (suspects.length === 0) return;
  await sleep(SILENT_FOR);
  await tryEach(
    suspects.map(
      (suspect) => () =>
        inTransaction(deps, suspect, async (tx) => {
          const account = await tx.store.accounts.lock({ id: suspect.id });
          if (
            !account?.renewingUntil ||
            !isDeepStrictEqual(account.renewingUntil, suspect.renewingUntil)
          )
            return;
          await tx.store.accounts.update(account, { renewingUntil: null });
          await tx.store.jobs.forAccounts("verify_account", [account.id], { isUrgent: true });
          await audit(tx, [{ action: "renewal.interrupted", ...ownerOf(account) }]);
          tx.logger.error(
            { accountId: account.id },
            "A renewal was cut off. If Meta had issued a token, that is lost, and the stored one may have ended.",
          );
        }),
    ),
  );
}

/** A token that can be revoked outlives its renewal, and whoever else holds a leaked one must not get its successor. */
async function otherHoldersOf({ accounts }: Store, account: Account): Promise<Account[]> {
  if (kindOf(account).revoke || !accounts.opens(account)) return [];
  const token = accounts.openToken(account);
  const ofPerson = await accounts.ofPersons(account.appId, [account.metaUserId]);
  return ofPerson.filter((other) => other.id !== account.id && accounts.holds(other, token));
}
