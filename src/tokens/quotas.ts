import type { Caller } from "../auth/caller.js";
import { later, MINUTE } from "../clock.js";
import { MetaError } from "../meta/meta-error.js";
import type { DeviceKey } from "../store/clients.js";
import type { Transaction } from "./dependencies.js";

const MAX_DEVICES = 100;
const MAX_OPEN_CODES = 50;

/** Counts an operation that reaches Meta, so that no one caller can spend the app's allowance. */
export async function countCall(
  { store, policy, clock }: Transaction,
  caller: Caller,
): Promise<void> {
  const limit = policy.callsPerMinute[caller.kind];
  if (limit === 0) return;
  const now = clock();
  const { calls, resetsAt } = await store.callCounts.add(
    `${caller.kind} ${caller.id}`,
    now,
    later(now, MINUTE),
  );
  if (calls <= limit) return;
  throw new MetaError(
    "RATE_LIMITED",
    `This caller has made ${limit} calls that reach Meta within a minute. Try again after retryAt.`,
    { retryAt: resetsAt },
  );
}

/** Throws unless the user has room for this device, and with `forCode` for one more open code. */
export async function checkRoom(
  { store, clock }: Transaction,
  device: DeviceKey,
  { forCode = false } = {},
): Promise<void> {
  const { otherDevices, openCodes, firstExpiry } = await store.clients.holdings(device, clock());
  if (otherDevices >= MAX_DEVICES) {
    throw new MetaError(
      "LIMIT_REACHED",
      `A user can have ${MAX_DEVICES} devices. Remove one with forgetClient.`,
    );
  }
  if (forCode && openCodes >= MAX_OPEN_CODES) {
    throw new MetaError(
      "LIMIT_REACHED",
      `A user can have ${MAX_OPEN_CODES} unredeemed codes. Redeem one, or wait until retryAt.`,
      {
        action: "RETRY_LATER",
        retryAt: firstExpiry ?? undefined,
      },
    );
  }
}
