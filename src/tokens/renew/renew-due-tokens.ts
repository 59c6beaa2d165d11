import { DAY, later } from "../../clock.js";
import { MetaError } from "../../meta-error.js";
import { UnsealError } from "../../sealing/key-ring.js";
import type { Dependencies } from "../dependencies.js";
import { outlookOf } from "../status.js";
import { renewAccount } from "./renew-account.js";

const BATCH_SIZE = 20;

/** A token this near its warning is renewed even while background work rests. */
const URGENT_WITHIN = 7 * DAY;

/** Renews one batch of each app's due tokens, side by side. Returns whether there was any. */
export async function renewDueTokens(deps: Dependencies): Promise<boolean> {
  const appIds = await deps.store.renewalLeases.appIds();
  const batches = appIds.map((appId) => renewDueOfApp(deps, appId));
  // One app's fault must not end the sweep while another's new tokens are still to be stored.
  await Promise.allSettled(batches);
  return (await Promise.all(batches)).includes(true);
}

async function renewDueOfApp(deps: Dependencies, appId: string): Promise<boolean> {
  const { store, graph } = deps;
  const isResting = (await graph.backgroundPausedUntil(appId)) !== undefined;
  const { now, horizon } = outlookOf(deps);
  const expiringBefore = isResting ? later(horizon, URGENT_WITHIN) : null;
  const ids = await store.renewalLeases.takeDue({ appId, now, limit: BATCH_SIZE, expiringBefore });
  if (ids.length === 0) return false;

  const accounts = await store.accounts.withIds(ids);
  // A login may have replaced a token since, which also ends the lease.
  const leased = accounts.filter(({ renewingUntil }) => renewingUntil !== null);
  for (const outcome of await Promise.allSettled(
    leased.map((account) => renewAccount(deps, account)),
  )) {
    if (outcome.status === "fulfilled") continue;
    const cause: unknown = outcome.reason;
    // These two have been recorded with their account. The lease of any other runs out.
    if (!(cause instanceof MetaError || cause instanceof UnsealError)) throw cause;
  }
  return true;
}
