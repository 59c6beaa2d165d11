import { MetaError } from "../../meta-error.js";
import { wantedOf } from "../../meta/abilities.js";
import { chooseAssets } from "../assets/choose-assets.js";
import { listAssets, type Offer } from "../assets/list-assets.js";
import type { Dependencies, Transaction } from "../dependencies.js";
import { countStep, endOfLink, LinkRefusal, type OwnersVisit } from "./visit.js";

/** What a connect link's picker offers, with the checks of the jobs that matter to the link. */
export interface LinkOffer extends Offer {
  /** The chosen ids that a new choice drops unless they are ticked: those shown, and those that lead nowhere. */
  atStake: string[];
  /** Whether the account has assets that the picker does not show. They keep their place in its choice. */
  hasOthers: boolean;
}

/** What the person did in the picker. */
export interface Picked extends Pick<LinkOffer, "atStake"> {
  accountId: string;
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

  const stored = await deps.store.permissions.withheldOf(account.id);
  const shown = new Set(offered.map(({ id }) => id));
  const known = new Set([...assets, ...stored].map(({ id }) => id));
  const chosen = [...((await deps.store.assets.choiceOf(account.id)) ?? [])];
  return {
    assets: offered,
    complete,
    atStake: chosen.filter((id) => shown.has(id) || (complete && !known.has(id))),
    hasOthers: stored.some(({ id }) => !shown.has(id)),
  };
}

/**
 * Stores the choice, unless the link has ended or has changed its account since the picker was shown.
 * If Meta cannot be asked about the choice just now, the result page and a job ask again.
 */
export async function pickAssets(
  deps: Dependencies,
  { link, userId, account }: OwnersVisit,
  { accountId, ticked, atStake }: Picked,
): Promise<void> {
  if (accountId !== account.id) return;
  if (!(await countStep(deps, link, "listed"))) throw new LinkRefusal("TOO_MANY_ATTEMPTS");
  const chosen = new Set(await deps.store.assets.choiceOf(accountId));
  for (const id of atStake) chosen.delete(id);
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
