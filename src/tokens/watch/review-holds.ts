import { later, SECOND } from "../../clock.js";
import { chunks, tryEach } from "../../lists.js";
import { GRAPH_BATCH_SIZE } from "../../meta/graph-client.js";
import type { Dependencies } from "../dependencies.js";
import type { Answers } from "./ask-meta.js";
import { checkAccounts, checkGrants, isUnanswered } from "./check-tokens.js";
import { doubtRefusals, undoRetirements } from "./doubt.js";
import { isUnexplained } from "./evidence.js";
import { endHoldSoon, HOLD_FOR, holdOf } from "./hold.js";
import { keyOf, loadTokens, type TokenRow } from "./stored-tokens.js";
import { areRefusalsWidespread, trySample } from "./widespread.js";

/** During a hold, so few refused tokens are tried so often, since tokens that really are dead are tried for days. */
const PROBE = { tokens: 2, every: 30 * SECOND };

const CHECKED_IN_ONE_ROUND = 10_000;

/** Finishes whatever a process has left undone of beginning a hold, ends the holds that Meta's recovery makes needless, and has their tokens checked. */
export async function reviewHolds(deps: Dependencies): Promise<false> {
  await tryEach(
    deps.graph.apps.map(
      ({ id }) =>
        () =>
          reviewHold(deps, id),
    ),
  );
  return false;
}

async function reviewHold(deps: Dependencies, appId: string): Promise<void> {
  const { store, graph, clock } = deps;
  if ((await holdOf(deps, appId)) === "running") await undoRetirements(deps, appId);
  else if (await store.doubtedTokens.release(appId, clock()))
    await store.jobs.sweep("check_due_tokens");
  if ((await graph.backgroundPausedUntil(appId)) || !(await doubtRefusals(deps, appId, []))) return;

  const { calls } = await store.callCounts.add(
    `probes ${appId}`,
    clock(),
    later(clock(), PROBE.every),
  );
  if (calls > 1) return;
  if (!(await isStillNeeded(deps, appId))) await endHoldSoon(deps, appId);
}

async function isStillNeeded(deps: Dependencies, appId: string): Promise<boolean> {
  const { doubtedTokens } = deps.store;
  const now = deps.clock();
  const since = later(now, -HOLD_FOR);
  await doubtedTokens.forgetExplained(appId);
  const doubted = await doubtedTokens.ofSomeAccounts(appId, PROBE.tokens);
  const { accepted, explained } = await trySample(deps, appId, doubted);
  if (accepted + explained > 0) await checkDoubted(deps, appId);
  if (await areRefusalsWidespread(deps, appId, since, { isOfHold: true })) return true;

  // That few refusals are noted does not show that Meta takes the other tokens.
  const others = await doubtedTokens.undoubted(appId, { now, since }, PROBE.tokens);
  return others.length > 0 && (await trySample(deps, appId, others)).accepted === 0;
}

/** Checks the doubted tokens, and leaves in doubt only those that Meta still refuses without a cause. */
async function checkDoubted(deps: Dependencies, appId: string): Promise<void> {
  const { doubtedTokens } = deps.store;
  const meta = deps.graph.client({ appId }).with({ isBulk: true });
  const doubted = await doubtedTokens.some(appId, CHECKED_IN_ONE_ROUND);
  for (const keys of chunks(doubted, GRAPH_BATCH_SIZE)) {
    const { accounts, grants } = await loadTokens(deps, keys);
    // An inspection alone would not show that Meta takes the token in a call again.
    const options = { doubt: "reported" } as const;
    const checks: Answers<TokenRow>[] = [
      await checkAccounts(deps, meta, accounts, options),
      await checkGrants(deps, meta, grants, options),
    ];
    const cleared = checks
      .flatMap(({ answers }) => answers)
      .filter(({ finding }) => finding && !isUnexplained(finding));
    await doubtedTokens.remove(cleared.map(({ row }) => keyOf(row)));
    if (checks.some(isUnanswered) || (await deps.graph.backgroundPausedUntil(appId))) return;
  }
}
