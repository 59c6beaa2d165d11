import { GRAPH_BATCH_SIZE } from "../meta/graph-client.js";
import { checkAccounts, checkGrants, type CheckResult } from "./check-tokens.js";
import type { Dependencies } from "./dependencies.js";

/** Checks one batch of each app's due user tokens and Page tokens. Returns whether to go on. */
export async function checkDueTokens(deps: Dependencies): Promise<boolean> {
  const { store, graph, clock } = deps;
  const steps = [
    async (appId: string): Promise<[number, CheckResult]> => {
      const ids = await store.checkSchedule.claimAccounts(appId, clock(), GRAPH_BATCH_SIZE);
      const accounts = ids.length > 0 ? await store.accounts.withIds(ids) : [];
      return [ids.length, await checkAccounts(deps, appId, accounts)];
    },
    async (appId: string): Promise<[number, CheckResult]> => {
      const grants = await store.checkSchedule.claimGrants(appId, clock(), GRAPH_BATCH_SIZE);
      return [grants.length, await checkGrants(deps, appId, grants)];
    },
  ];

  let goOn = false;
  for (const { id: appId } of graph.apps) {
    // Asked once for both kinds, or under a steady rest the first kind would starve the second.
    if (await graph.restEnd(appId)) continue;
    for (const step of steps) {
      const [claimed, { answered, failures }] = await step(appId);
      const isMetaFailing =
        answered === 0 &&
        failures.some(({ code }) => code === "META_UNAVAILABLE" || code === "APP_MISCONFIGURED");
      if (isMetaFailing) break;
      goOn ||= claimed > 0;
    }
  }
  return goOn;
}
