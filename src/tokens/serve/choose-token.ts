import { UnsealError } from "../../sealing/key-ring.js";
import type { ChosenAccess } from "../../store/serve/choose-access.js";
import type { AssetQuery } from "../../store/serve/choose-grant.js";
import type { Dependencies } from "../dependencies.js";
import { checkAppId } from "../input.js";
import { whyNotServed } from "./why-not-served.js";

export interface Served {
  chosen: ChosenAccess;
  accessToken: string;
}

/**
 * Has the best token chosen and its release recorded, and opens it. Undefined if none is stored. Without
 * `appId`, the query's own `appIds` are tried first, which saves looking through all holders for a rival.
 */
export async function chooseToken(
  deps: Dependencies,
  query: AssetQuery,
  appId: string | undefined,
  choose: (query: AssetQuery) => Promise<ChosenAccess | undefined>,
): Promise<Served | undefined> {
  if (appId !== undefined) query.appIds = [checkAppId(deps.graph.apps, appId)];
  let damage: UnsealError | undefined;
  for (;;) {
    const chosen = await choose(query);
    if (!chosen?.isServed && appId === undefined && query.appIds) {
      // An app that has left the settings may still have a token.
      query.appIds = undefined;
      continue;
    }
    if (!chosen?.isServed) {
      const refusal = damage ?? (chosen && whyNotServed(chosen, query.job, deps.clock()));
      if (refusal) throw refusal;
      return undefined;
    }
    try {
      return { chosen, accessToken: open(deps, chosen) };
    } catch (error) {
      if (!(error instanceof UnsealError)) throw error;
      // One damaged row must not hide the other admins' tokens.
      deps.logger.error(
        { requestId: deps.origin.requestId, accountId: chosen.accountId, error },
        `A stored ${chosen.pageId ? "Page " : ""}token cannot be decrypted.`,
      );
      query.except.push(chosen.accountId);
      damage = error;
    }
  }
}

function open({ store }: Dependencies, chosen: ChosenAccess): string {
  return chosen.pageId === null ? store.accounts.openToken(chosen) : store.grants.openToken(chosen);
}
