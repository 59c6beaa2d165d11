import { DAY, later } from "../../clock.js";
import { tryEach } from "../../lists.js";
import { type Dependencies, inTransaction } from "../dependencies.js";
import { SharedRuns } from "../shared-runs.js";
import { beginHold, holdOf } from "./hold.js";
import { keyOf, type TokenRow } from "./stored-tokens.js";
import { restore } from "./verdicts.js";
import { areRefusalsWidespread } from "./widespread.js";

/** A small installation meets few refusals at once, so those of a day are judged together. */
const COUNTED_FOR = DAY;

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
  if (hold === "settling") {
    await doubtedTokens.forget(appId, now);
    return false;
  }

  const tokens = refused.map((row) => ({ ...keyOf(row), version: row.version }));
  // They are noted before they are retired, so that a hold which begins in between finds them.
  await doubtedTokens.add(
    tokens,
    overrulesHold ? "overruled" : hold === "running" ? "held" : "retired",
    now,
  );
  if (hold === "running") return true;

  const since = later(now, -COUNTED_FOR);
  if (!(await areRefusalsWidespread(deps, appId, since))) return false;
  await beginnings.join(deps, appId, async () => {
    if ((await holdOf(deps, appId)) !== "none") return;
    await doubtedTokens.forget(appId, since);
    await beginHold(deps, appId);
    await undoRetirements(deps, appId);
  });
  return true;
}

/** Brings back the tokens whose retirement led to the hold. It can be repeated. */
export async function undoRetirements(deps: Dependencies, appId: string): Promise<void> {
  const { accounts, doubtedTokens } = deps.store;
  const ids = await doubtedTokens.accountsWithRetired(appId);
  await tryEach(
    (await accounts.withIds(ids)).map(
      (found) => () =>
        inTransaction(deps, found, async (tx) => {
          const account = await tx.store.accounts.lock({ id: found.id });
          if (account) await restore(tx, account, await tx.store.doubtedTokens.hold(account.id));
        }),
    ),
  );
}
