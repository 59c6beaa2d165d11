import { MetaError } from "../../meta-error.js";
import { wantedOf } from "../../meta/abilities.js";
import { chooseAssets } from "../assets/choose-assets.js";
import { listAssets, type Offer } from "../assets/list-assets.js";
import type { Dependencies, Transaction } from "../dependencies.js";
import { countStep, endOfLink, LinkRefusal, type OwnersVisit } from "./visit.js";

/** What a connect link's picker offers, with the checks of the jobs that matter to the link. */
export interface LinkOffer extends Offer {
  /** Whether the account has assets of kinds that the picker does not show. They keep their place in its choice. */
  hasOthers: boolean;
  /** How many chosen assets Meta no longer lists. They keep their place too, since a login can bring them back. */
  missingCount: number;
}

/** What the person did in the picker. */
export interface Picked {
  accountId: string;
  shown: string[];
  ticked: string[];
}

export async function offerAssets(deps: Dependencies, visit: OwnersVisit): Promise<LinkOffer> {
  const { link, userId, account } = visit;
  if (!(await countStep(deps, link, "listed"))) throw new LinkRefusal("TOO_MANY_ATTEMPTS");
  const { assets, complete } = await listAssets(deps, { userId, accountId: account.id });
  const offered = assets
    .filter(({ kind }) => link.assetKinds?.includes(kind))
    .map(({ abilities, ...asset }) => ({
      ...asset,
      abilities: wantedOf(abilities, { kind: asset.kind, scopes: account.scopes }, link),
    }));

  const listed = new Set(assets.map(({ id }) => id));
  const chosen = [...((await deps.store.assets.choiceOf(account.id)) ?? [])];
  return {
    assets: offered,
    complete,
    hasOthers: assets.some(({ kind, isChosen }) => isChosen && !link.assetKinds?.includes(kind)),
    missingCount: complete ? chosen.filter((id) => !listed.has(id)).length : 0,
  };
}

/**
 * Stores the choice, unless the link has ended or has changed its account since the picker was shown.
 * If Meta cannot be asked about the choice just now, the result page and a job ask again.
 */
export async function pickAssets(
  deps: Dependencies,
  { link, userId, account: { id: accountId } }: OwnersVisit,
  { ticked, shown }: Picked,
): Promise<void> {
  if (!(await countStep(deps, link, "listed"))) throw new LinkRefusal("TOO_MANY_ATTEMPTS");
  const chosen = new Set(await deps.store.assets.choiceOf(accountId));
  for (const id of shown) chosen.delete(id);
  for (const id of ticked) chosen.add(id);

  async function noteChoice({ store, clock }: Transaction): Promise<void> {
    const locked = await store.links.lock(link.id);
    if (locked?.accountId !== accountId || endOfLink(locked, clock()))
      throw new LinkRefusal("LINK_USED");
    await store.links.update(link.id, { chosenVersion: String(await store.nextVersion()) });
  }
  try {
    const { complete } = await chooseAssets(deps, { userId, accountId }, [...chosen], noteChoice);
    const listedVersion = String(await deps.store.nextVersion());
    if (complete) await deps.store.links.update(link.id, { listedVersion });
  } catch (error) {
    const isForResultPage =
      error instanceof LinkRefusal ||
      (error instanceof MetaError && error.code !== "INVALID_INPUT");
    if (!isForResultPage) throw error;
  }
}
