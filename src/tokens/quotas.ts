import type { Caller } from "../auth/caller.js";
import { later, MINUTE } from "../clock.js";
import { MetaError } from "../meta-error.js";
import type { DeviceKey } from "../store/devices/clients.js";
import type { Dependencies, Transaction } from "./dependencies.js";

const MAX_ACCOUNTS = 200;
const MAX_DEVICES = 100;
const MAX_OPEN_CODES = 50;

/** A caller has begun more mutations in a minute than they may. */
export class TooManyCalls extends MetaError {
  constructor(
    message: string,
    retryAt: Date,
    /** Whether they have been refused before in this minute. */
    readonly isRepeat: boolean,
  ) {
    super("RATE_LIMITED", message, { retryAt });
  }
}

/** Counts a mutation. Those that do not reach Meta have a count of their own, and only for persons. */
export async function countCall(
  { store, policy, clock }: Dependencies,
  caller: Caller,
  reachesMeta: boolean,
): Promise<void> {
  const limit = policy.callsPerMinute[caller.kind];
  if (limit === 0 || (caller.kind === "service" && !reachesMeta)) return;
  const now = clock();
  const { calls, resetsAt } = await store.callCounts.add(
    `${reachesMeta ? "" : "local "}${caller.kind} ${caller.id}`,
    now,
    later(now, MINUTE),
  );
  if (calls <= limit) return;
  throw new TooManyCalls(
    `This caller has made ${limit} ${reachesMeta ? "calls that reach Meta" : "changes"} within a minute. Try again after retryAt.`,
    resetsAt,
    calls > limit + 1,
  );
}

/** Throws unless a locked user has room for one more account. */
export async function checkRoomForAccount({ store }: Transaction, userId: string): Promise<void> {
  if ((await store.accounts.countOf(userId)) < MAX_ACCOUNTS) return;
  throw new MetaError(
    "LIMIT_REACHED",
    `A user can have ${MAX_ACCOUNTS} accounts. Remove one with disconnectAccount.`,
  );
}

/** Throws unless the user has room for this device, and with `forCode` for one more open code. */
export async function checkRoom(
  { store, clock }: Pick<Dependencies, "store" | "clock">,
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
