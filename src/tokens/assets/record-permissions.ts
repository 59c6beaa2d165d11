import { withholding } from "../../meta/abilities.js";
import { ASSET_KINDS } from "../../meta/asset-kinds.js";
import type { ScopeTargets } from "../../meta/tokens.js";
import { digest } from "../../sealing/digest.js";
import type { Withheld } from "../../store/assets/permissions.js";
import type { Account } from "../../store/entities/account.js";
import type { Transaction } from "../dependencies.js";
import { announce } from "../events.js";

/** Some permissions as they were, and as they are. */
type BeforeAndAfter = [before: string[], after: string[]];

const without = (scopes: string[], others: string[]): string[] =>
  scopes.filter((scope) => !others.includes(scope));

/**
 * Follows every write of a locked account's scopes: it stores their targets, if Meta gave those, and
 * announces what has changed. Returns whether anything has.
 */
export async function recordPermissions(
  tx: Transaction,
  account: Account,
  { formerScopes = [], targets }: { formerScopes?: string[]; targets?: ScopeTargets },
): Promise<boolean> {
  const ofAssets = targets ? await retarget(tx, account, targets, formerScopes) : [];
  // No scopes means that Meta has not said.
  if (formerScopes.length === 0 || account.scopes.length === 0) return false;

  const pairs: BeforeAndAfter[] = [[formerScopes, account.scopes], ...ofAssets];
  const added = [...new Set(pairs.flatMap(([before, after]) => without(after, before)))].sort();
  const removed = [...new Set(pairs.flatMap(([before, after]) => without(before, after)))].sort();
  if (added.length + removed.length === 0) return false;
  await announce(tx, account, [{ type: "account.permissions_changed", added, removed }]);
  return true;
}

/** Whether these are not the targets that an account had. One that Meta has never been asked about had none. */
export function hasOtherTargets({ targetsDigest }: Account, targets: ScopeTargets): boolean {
  return digestOf(targets) !== (targetsDigest ?? digestOf({}));
}

function digestOf(targets: ScopeTargets): string {
  const lists = Object.entries(targets).map(([scope, ids]) => [scope, ...ids.toSorted()].join());
  return digest(lists.sort().join(" "));
}

/** Returns how the permissions have changed for each stored asset whose targets have. */
async function retarget(
  { store: { accounts, permissions } }: Transaction,
  account: Account,
  targets: ScopeTargets,
  formerScopes: string[],
): Promise<BeforeAndAfter[]> {
  const { id, scopes, targetsDigest: former } = account;
  const targetsDigest = digestOf(targets);
  if (targetsDigest === former) return [];
  await accounts.update(account, { targetsDigest });
  const withheldFrom = withholding(targets);
  const changed = (await permissions.withheldOf(id))
    .map((before) => ({ before, after: { ...before, withheldScopes: withheldFrom(before) } }))
    .filter(({ before, after }) => before.withheldScopes.join() !== after.withheldScopes.join());
  await permissions.setWithheld(
    id,
    changed.map(({ after }) => after),
  );
  if (former === null) return [];
  return changed
    .filter(({ before, after }) => !isUnticked(before) && !isUnticked(after))
    .map(({ before, after }) => [
      without(formerScopes, before.withheldScopes),
      without(scopes, after.withheldScopes),
    ]);
}

/** An asset that is lost as a whole has an event of its own. */
function isUnticked({ kind, withheldScopes }: Withheld): boolean {
  return withheldScopes.includes(ASSET_KINDS[kind].listedWith ?? "");
}
