import { GRAPH_BATCH_SIZE } from "../../meta/graph-client.js";
import { hasPages, kindOf } from "../../meta/kinds.js";
import type { Account } from "../../store/entities/account.js";
import type { Claim } from "../../store/watch/check-schedule.js";
import { listAfterCheck } from "../assets/list-again.js";
import type { Dependencies } from "../dependencies.js";
import type { Answers } from "./ask-meta.js";
import { checkAccounts, checkGrants, isUnanswered } from "./check-tokens.js";

/** Checks one batch of each app's due user tokens and Page tokens. Returns whether to go on. */
export async function checkDueTokens(deps: Dependencies): Promise<boolean> {
  let goOn = false;
  for (const { id: appId } of deps.graph.apps) {
    // Asked once for both tables, or under a steady rest the first would starve the second.
    if (await deps.graph.backgroundPausedUntil(appId)) continue;
    goOn = (await checkDueOfApp(deps, appId)) || goOn;
  }
  return goOn;
}

async function checkDueOfApp(deps: Dependencies, appId: string): Promise<boolean> {
  const { checkSchedule, accounts } = deps.store;
  const meta = deps.graph.client({ appId }).with({ isBulk: true });

  // A claim passes over every due grant of the other apps.
  const mayHaveGrants = hasPages(deps.graph.app(appId));
  const steps = [
    async (claim: Claim): Promise<Answers<unknown> | undefined> => {
      const ids = await checkSchedule.claimAccounts(claim);
      if (ids.length === 0) return undefined;
      const due = await accounts.withIds(ids);
      await syncOutlivedPages(deps, due);
      await listAfterCheck(deps, due);
      return checkAccounts(deps, meta, due);
    },
    async (claim: Claim): Promise<Answers<unknown> | undefined> => {
      const grants = mayHaveGrants ? await checkSchedule.claimGrants(claim) : [];
      return grants.length > 0 ? checkGrants(deps, meta, grants) : undefined;
    },
  ];

  let goOn = false;
  for (const kind of ["live", "retired"] as const) {
    for (const step of steps) {
      const checked = await step({ appId, kind, now: deps.clock(), limit: GRAPH_BATCH_SIZE });
      if (checked && isUnanswered(checked)) return goOn;
      goOn ||= checked !== undefined;
    }
  }
  return goOn;
}

/** The listing after a renewal is given up within hours, and an outage can last longer. */
async function syncOutlivedPages({ store }: Dependencies, accounts: Account[]): Promise<void> {
  const renewed = accounts.filter((account) => account.lastRenewedAt && kindOf(account).pages);
  await store.jobs.forAccounts(
    "sync_pages",
    await store.grants.outlivedIn(renewed.map(({ id }) => id)),
  );
}
