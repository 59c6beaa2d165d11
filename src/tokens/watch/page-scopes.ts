import { isDeepStrictEqual } from "node:util";
import { groupBy } from "../../lists.js";
import type { Account } from "../../store/entities/account.js";
import type { Grant } from "../../store/pages/grants.js";
import { isOutdated, recordPermissions } from "../assets/record-permissions.js";
import { audit, ownerOf } from "../audit.js";
import type { Dependencies } from "../dependencies.js";
import { mayStillWork, stateAt } from "../status.js";
import type { Answer } from "./ask-meta.js";
import { factsOf } from "./evidence.js";
import { ifTokenUnchanged } from "./verdicts.js";

/** The grants' accounts whose own tokens have ended. Call this before Meta is asked, so that a late answer can be told. */
export async function endedAccountsOf(deps: Dependencies, grants: Grant[]): Promise<Account[]> {
  const ids = new Set(grants.map(({ accountId }) => accountId));
  const accounts = await deps.store.accounts.withIds([...ids]);
  return accounts.filter((account) => !mayStillWork(stateAt(deps.clock(), account)));
}

/** Page tokens outlive their account's token, and are then the only ones that show a withdrawn permission. */
export async function learnScopesFromPages(
  deps: Dependencies,
  accounts: Account[],
  answers: Answer<Grant>[],
): Promise<void> {
  const answersOf = groupBy(answers, ({ row }) => row.accountId);
  for (const asked of accounts) {
    const shown = new Set(
      answersOf.get(asked.id)?.flatMap(({ finding }) => factsOf(finding)?.scopes ?? []),
    );
    const isKnownTo = ({ scopes }: Account): boolean => isDeepStrictEqual(shown, new Set(scopes));
    if (shown.size === 0 || isKnownTo(asked)) continue;
    const scopes = [...shown];
    await ifTokenUnchanged(deps, asked, async (tx, stored) => {
      if (isKnownTo(stored) || isOutdated({ scopes }, asked, stored)) return;
      const updated = await tx.store.accounts.update(stored, { scopes });
      await audit(tx, [{ action: "account.updated", ...ownerOf(stored) }]);
      await recordPermissions(tx, updated, { formerScopes: stored.scopes });
    });
  }
}
