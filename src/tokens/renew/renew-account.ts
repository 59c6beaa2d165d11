import { MetaError } from "../../meta-error.js";
import { graphCodesOf, isPassing, unavailable } from "../../meta/failures.js";
import { UnsealError } from "../../sealing/key-ring.js";
import type { Account } from "../../store/entities/account.js";
import { type Dependencies, inTransaction } from "../dependencies.js";
import { notConnected } from "../find-account.js";
import { isDeauthorized, outlookOf } from "../status.js";
import { whyDead } from "../use-token.js";
import { checkAccounts } from "../watch/check-tokens.js";
import { backOff, isDue, reportFailure } from "./failures.js";
import type { Lease } from "./lease.js";
import { obtainRenewal, type Renewed } from "./obtain-renewal.js";
import { type RenewalOptions, type RenewalOutcome, storeRenewal } from "./store-renewal.js";

/** The one way to renew a token. A failure leaves the token as it is. */
export function renewAccount(
  deps: Dependencies,
  lease: Lease,
  options: RenewalOptions = {},
): Promise<RenewalOutcome> {
  return deps.issuedTokens.expect(renew(deps, lease, options));
}

async function renew(
  deps: Dependencies,
  lease: Lease,
  options: RenewalOptions,
): Promise<RenewalOutcome> {
  let renewed: Renewed;
  try {
    renewed = await obtainRenewal(deps, lease.account);
  } catch (error) {
    lease.letGo();
    if (!(error instanceof MetaError || error instanceof UnsealError)) throw error;
    await noteFailure(deps, lease, error);
    throw error instanceof MetaError ? await explainFailure(deps, lease.account, error) : error;
  }
  const outcome = await storeRenewal(deps, lease, renewed, options);
  if (!outcome) throw notConnected();
  return outcome;
}

async function noteFailure(
  deps: Dependencies,
  { account: asker, holders }: Lease,
  failure: MetaError | UnsealError,
): Promise<void> {
  const now = deps.clock();
  for (const holder of holders) {
    await deps.limits.backgroundWrites.run(holder.userId, () =>
      inTransaction(deps, holder, async (tx) => {
        const account = await tx.store.accounts.lock({ id: holder.id });
        if (account?.version !== holder.version) return;
        // A renewal that was asked for ahead of its time leaves the schedule alone.
        await tx.store.accounts.update(account, {
          renewingUntil: null,
          ...(isDue(now, account) && backOff(now, account)),
        });
        if (!isDeauthorized(account)) await reportFailure(tx, account, failure);
      }),
    );
  }
  if (asker.expiresAt && asker.expiresAt <= outlookOf(deps).horizon)
    await deps.store.jobs.sweep("announce_expiry");
}

/** Whatever the refusal says, only a check can retire the token, and the person is asked to act only if it does. */
async function explainFailure(
  deps: Dependencies,
  account: Account,
  failure: MetaError,
): Promise<MetaError> {
  if (isPassing(failure) || failure.action === "FIX_CONFIGURATION") return failure;
  const checked = await checkAccounts(deps, deps.graph.client(account), [account]);
  const death = await whyDead(deps, account, checked, failure);
  if (death) return death;
  if (!failure.details.verdict && failure.action !== "LOG_IN_AGAIN") return failure;
  return unavailable("refused to renew the token, which still works", graphCodesOf(failure));
}
