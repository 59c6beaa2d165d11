import { isDeepStrictEqual } from "node:util";
import { groupBy } from "../../lists.js";
import type { Grant } from "../../store/pages/grants.js";
import { recordPermissions } from "../assets/record-permissions.js";
import { audit, ownerOf } from "../audit.js";
import type { Dependencies } from "../dependencies.js";
import { mayStillWork, stateAt } from "../status.js";
import type { Answer } from "./ask-meta.js";
import { factsOf } from "./evidence.js";
import { ifTokenUnchanged } from "./verdicts.js";

/** Page tokens outlive their account's token, and are then the only ones that show a withdrawn permission. */
export async function learnScopesFromPages(
  deps: Dependencies,
  answers: Answer<Grant>[],
): Promise<void> {
  const shown = new Map<string, string[]>();
  for (const [accountId, ofAccount] of groupBy(answers, ({ row }) => row.accountId)) {
    const scopes = new Set(ofAccount.flatMap(({ finding }) => factsOf(finding)?.scopes ?? []));
    if (scopes.size > 0) shown.set(accountId, [...scopes]);
  }
  if (shown.size === 0) return;

  for (const account of await deps.store.accounts.withIds([...shown.keys()])) {
    if (mayStillWork(stateAt(deps.clock(), account))) continue;
    const scopes = shown.get(account.id);
    if (isDeepStrictEqual(new Set(scopes), new Set(account.scopes))) continue;
    await ifTokenUnchanged(deps, account, async (tx, stored) => {
      const updated = await tx.store.accounts.update(stored, { scopes });
      await audit(tx, [{ action: "account.updated", ...ownerOf(stored) }]);
      await recordPermissions(tx, updated, { formerScopes: stored.scopes });
    });
  }
}
