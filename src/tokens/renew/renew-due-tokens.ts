import { DAY, later } from "../../clock.js";
import { MetaError } from "../../meta-error.js";
import { UnsealError } from "../../sealing/key-ring.js";
import type { Dependencies } from "../dependencies.js";
import { outlookOf } from "../status.js";
import { endAbandonedLeases, takeLease } from "./lease.js";
import { renewAccount } from "./renew-account.js";

const BATCH_SIZE = 20;
const ENDED_AT_ONCE = 500;

/** A token this near its warning is renewed even while background work rests. */
const URGENT_WITHIN = 7 * DAY;

/** Renews one batch of each app's due tokens, side by side. Returns whether there was any. */
export async function renewDueTokens(deps: Dependencies): Promise<boolean> {
  const { accounts, renewalLeases } = deps.store;
  const runOut = await renewalLeases.runOut(deps.clock(), ENDED_AT_ONCE);
  if (runOut.length > 0) await endAbandonedLeases(deps, await accounts.withIds(runOut));

  const appIds = await renewalLeases.appIds();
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
  const ids = await store.renewalLeases.due({ appId, now, limit: BATCH_SIZE, expiringBefore });
  if (ids.length === 0) return false;

  const faults: unknown[] = [];
  const renewals: Promise<unknown>[] = [];
  try {
    // One after another, or two holders of one token could each lock their own row and both give up.
    for (const account of await store.accounts.withIds(ids)) {
      const lease =
        deps.issuedTokens.acceptsRenewals && (await takeLease(deps, account, { onlyIfDue: true }));
      if (lease)
        renewals.push(renewAccount(deps, lease).catch((fault: unknown) => faults.push(fault)));
    }
  } finally {
    await Promise.all(renewals);
  }
  // These two have been recorded with their account.
  for (const fault of faults)
    if (!(fault instanceof MetaError || fault instanceof UnsealError)) throw fault;
  return renewals.length > 0;
}
