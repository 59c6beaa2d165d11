import { allows, tickedPageIds } from "../grants.js";
import type { Asset, Grant, Person, Role } from "../state.js";
import { ControlError, type World } from "../world.js";
import { bareId } from "./directory.js";

/** The sorts of thing that a permission can be narrowed to. */
export type TargetKind = "page" | Asset["kind"];

/** The assets that some permissions are narrowed to, by permission. The others cover all. */
export type Targets = Readonly<Record<string, readonly string[]>>;

const KINDS: [RegExp, TargetKind][] = [
  [/^(pages_|read_insights$|leads_retrieval$)/, "page"],
  [/^instagram_/, "instagram"],
  [/^ads_/, "ads"],
  [/^whatsapp_/, "whatsapp"],
];

/** What a permission's targets are, if it has any. */
export function targetKindOf(scope: string): TargetKind | undefined {
  return KINDS.find(([pattern]) => pattern.test(scope))?.[1];
}

/** Checks a control's targets, so that no test passes on a misplaced id. */
export function readTargets(world: World, targets: Targets = {}): Grant["targets"] {
  return new Map(
    Object.entries(targets).map(([scope, ids]) => [scope, readTargetIds(world, scope, ids)]),
  );
}

/** Checks that each id is of the sort that the permission targets. */
export function readTargetIds(world: World, scope: string, ids: readonly string[]): Set<string> {
  const kind = targetKindOf(scope);
  if (!kind) throw new ControlError(`The permission ${scope} has no targets.`);
  const { pages, assets } = world.state;
  const bare = ids.map(bareId);
  const misfit = bare.find((id) => (pages.has(id) ? "page" : assets.get(id)?.kind) !== kind);
  if (misfit !== undefined) throw new ControlError(`The id ${misfit} is no target of ${scope}.`);
  return new Set(bare);
}

/** The assets of one kind that are assigned to a person, oldest first. */
export function assigned(world: World, person: Person, kind: Asset["kind"]): [string, Role][] {
  return [...person.assignments].filter(([id]) => world.asset(id).kind === kind);
}

/** The Instagram accounts that are linked to these Pages. */
export function linkedInstagramIds(world: World, pageIds: readonly string[]): string[] {
  return pageIds.flatMap((id) => world.page(id).instagramAccountId ?? []);
}

/** The assets that the person has, and for which this permission is granted. */
export function targetsOf(world: World, person: Person, grant: Grant, scope: string): string[] {
  const kind = targetKindOf(scope);
  const ids = kind ? reachedIds(world, person, grant, kind) : [];
  return ids.filter((id) => allows(grant, scope, id));
}

function reachedIds(world: World, person: Person, grant: Grant, kind: TargetKind): string[] {
  if (kind === "page") return tickedPageIds(person, grant);
  const own = assigned(world, person, kind).map(([id]) => id);
  if (kind !== "instagram") return own;
  return [...new Set([...own, ...linkedInstagramIds(world, tickedPageIds(person, grant))])];
}
