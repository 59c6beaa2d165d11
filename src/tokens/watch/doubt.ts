import { DAY, later, MINUTE } from "../../clock.js";
import { tryEach } from "../../lists.js";
import { type Dependencies, inTransaction } from "../dependencies.js";
import { SharedRuns } from "../shared-runs.js";
import { beginHold, holdOf } from "./hold.js";
import { type TokenRow, versionedKeyOf } from "./stored-tokens.js";
import { restore } from "./verdicts.js";
import { areRefusalsWidespread } from "./widespread.js";

/** A small installation meets few refusals at once, so those of a day are judged together. */
const COUNTED_FOR = DAY;

/** A token that Meta has refused for longer has been asked about again, and may have died before the glitch. */
const JUST_REFUSED_FOR = MINUTE;

const beginnings = new SharedRuns<void>();

/**
 * Counts tokens that Meta has refused without a cause, on whichever path, and begins a hold if that is
 * widespread. Returns whether one is running.
 */
export async function doubtRefusals(
  deps: Dependencies,
  appId: string,
  refused: TokenRow[],
  { overrulesHold = false } = {},
): Promise<boolean> {
  const { doubtedTokens } = deps.store;
  const now = deps.clock();
  const hold = await holdOf(deps, appId);
  // A token that is at a checkpoint is not served, so a hold has nothing to save.
  const tokens = refused.filter(({ state }) => state === "LIVE").map(versionedKeyOf);
  // They are noted before they are retired, so that a hold which begins in between finds them.
  await doubtedTokens.add(
    tokens,
    overrulesHold ? "overruled" : hold === "running" ? "held" : "retired",
    now,
    { exceptHeld: hold === "settling" },
  );
  if (hold === "running") return true;

  const since = later(now, -COUNTED_FOR);
  // What `verifyTokens` retired during the last hold belongs to that hold too.
  if (hold === "settling") await doubtedTokens.confirmOverruled(appId);
  const except = hold === "settling" ? (["held", "overruled"] as const) : (["held"] as const);
  if (!(await areRefusalsWidespread(deps, appId, since, { except }))) return false;
  await beginnings.join(deps, appId, async () => {
    if ((await holdOf(deps, appId)) === "running") return;
    await doubtedTokens.forget(appId, since);
    await beginHold(deps, appId);
    await undoRetirements(deps, appId);
  });
  return true;
}

/** Brings back the tokens whose retirement led to the hold. It can be repeated. */
export async function undoRetirements(deps: Dependencies, appId: string): Promise<void> {
  const { accounts, doubtedTokens } = deps.store;
  const now = deps.clock();
  const ids = await doubtedTokens.accountsWithRetired(appId);
  await tryEach(
    (await accounts.withIds(ids)).map(
      (found) => () =>
        inTransaction(deps, found, async (tx) => {
          const account = await tx.store.accounts.lock({ id: found.id });
          if (!account) return;
          const keys = await tx.store.doubtedTokens.hold(
            account.id,
            now,
            later(now, -JUST_REFUSED_FOR),
          );
          await restore(tx, account, keys);
        }),
    ),
  );
}
