import { isDeepStrictEqual } from "node:util";
import { mayList, routeOf, withholding } from "../../meta/abilities.js";
import type { ScopeTargets, TokenFacts } from "../../meta/tokens.js";
import { digest } from "../../sealing/digest.js";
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
  await tx.store.permissions.noteWithdrawn(account.id, formerScopes);
  await announce(tx, account, [{ type: "account.permissions_changed", added, removed }]);
  return true;
}

export function hasOtherTargets({ targetsDigest }: Account, targets: ScopeTargets): boolean {
  return digestOf(targets) !== targetsDigest;
}

/** For a grant or an asset that is stored without its part of the targets. The next check then works that out. */
export async function forgetTargets({ store }: Transaction, account: Account): Promise<void> {
  await store.accounts.update(account, { targetsDigest: null });
}

/** Whether Meta's word on the permissions, asked for as `asked` stood, would undo something that was learnt since. */
export function isOutdated(
  { scopes, targets }: Pick<TokenFacts, "scopes" | "targets">,
  asked: Account,
  stored: Account,
): boolean {
  const differsFromStored = (some: string[]): boolean =>
    !isDeepStrictEqual(new Set(some), new Set(stored.scopes));
  if (scopes && differsFromStored(asked.scopes) && differsFromStored(scopes)) return true;
  const isRetargeted =
    stored.targetsDigest !== null && stored.targetsDigest !== asked.targetsDigest;
  return isRetargeted && targets !== undefined && hasOtherTargets(stored, targets);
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
  return changed.flatMap(({ before, after }): BeforeAndAfter[] => {
    const pair: BeforeAndAfter = [
      without(formerScopes, before.withheldScopes),
      without(scopes, after.withheldScopes),
    ];
    // An asset that is lost or regained as a whole has an event of its own, and so has its Page.
    const isReached = (held: string[]): boolean =>
      mayList(held, after.kind) && (routeOf(after) !== "page" || mayList(held, "PAGE"));
    return pair.every(isReached) ? [pair] : [];
  });
}
