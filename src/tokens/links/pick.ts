import { attempt, MetaError } from "../../meta-error.js";
import { wantedOf } from "../../meta/abilities.js";
import { chooseAssets } from "../assets/choose-assets.js";
import { listAssets, type Offer } from "../assets/list-assets.js";
import type { Dependencies } from "../dependencies.js";
import { countStep, LinkRefusal, type OwnersVisit } from "./visit.js";

/** What the person did in the picker. Assets that it did not show keep their place in the account's choice. */
export interface Picked {
  ticked: string[];
  /** Those that were shown ticked. */
  shownTicked: string[];
}

/** What a connect link's picker offers, with the checks of the jobs that matter to the link. */
export async function offerAssets(deps: Dependencies, visit: OwnersVisit): Promise<Offer> {
  const { link, userId, account } = visit;
  if (!(await countStep(deps, link, "listed"))) throw new LinkRefusal("TOO_MANY_ATTEMPTS");
  const { assets, complete } = await listAssets(deps, { userId, accountId: account.id });
  const offered = assets
    .filter(({ kind }) => link.assetKinds?.includes(kind))
    .map(({ abilities, ...asset }) => ({
      ...asset,
      abilities: wantedOf(abilities, { kind: asset.kind, scopes: account.scopes }, link),
    }));
  return { assets: offered, complete };
}

/** Stores the choice. If Meta cannot be asked about it just now, the result page and a job ask again. */
export async function pickAssets(
  deps: Dependencies,
  { link, userId, account }: OwnersVisit,
  { ticked, shownTicked }: Picked,
): Promise<void> {
  if (!(await countStep(deps, link, "listed"))) throw new LinkRefusal("TOO_MANY_ATTEMPTS");
  const chosen = new Set(await deps.store.assets.choiceOf(account.id));
  for (const id of shownTicked) chosen.delete(id);
  for (const id of ticked) chosen.add(id);

  const chosenVersion = String(await deps.store.nextVersion());
  const result = await attempt(chooseAssets(deps, { userId, accountId: account.id }, [...chosen]));
  if (result instanceof MetaError && result.code === "INVALID_INPUT") throw result;
  const isListed = !(result instanceof MetaError) && result.complete;
  await deps.store.links.update(link.id, {
    chosenVersion,
    listedVersion: isListed ? String(await deps.store.nextVersion()) : null,
  });
}
