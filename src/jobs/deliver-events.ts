import { DAY, HOUR, later, MINUTE, SECOND } from "../clock.js";
import { RECEIVER_PAUSE } from "../limits/pause-keys.js";
import type { DueEvent } from "../store/events.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { DELIVERY_TIMEOUT, type WebhookSender } from "./webhook-sender.js";

const DELIVERIES_AT_ONCE = 20;

const MAX_RETRY_AFTER = DAY;

/** By Standard Webhooks, these ask the sender to slow down, and 410 asks it to stop. */
const BUSY = [429, 502, 503, 504];
const GONE = 410;

/** No event at all is sent during a pause. Even a receiver that is gone is tried again, since a bad deployment can say so. */
const PAUSES = { shortest: 5 * SECOND, longest: HOUR };

/** The longest wait after each failed attempt: about three days in all. */
const BACKOFF = [
  5 * SECOND,
  MINUTE,
  5 * MINUTE,
  30 * MINUTE,
  2 * HOUR,
  5 * HOUR,
  10 * HOUR,
  14 * HOUR,
  20 * HOUR,
  24 * HOUR,
];

/** Attempts one batch of due events. Returns whether there was any. */
export async function deliverEvents(deps: Dependencies, sender: WebhookSender): Promise<boolean> {
  const now = deps.clock();
  if ((await deps.store.pauses.running([RECEIVER_PAUSE], now)).size > 0) return false;
  // If this process dies, the lease runs out and another delivers them.
  const events = await deps.store.events.claim(
    now,
    later(now, 2 * DELIVERY_TIMEOUT),
    DELIVERIES_AT_ONCE,
  );
  const waits = await Promise.all(events.map((event) => deliver(deps, sender, event)));

  // The regular sweep serves the longer waits.
  const soonest = Math.min(...waits);
  if (soonest < MINUTE) await deps.store.jobs.sweep("deliver_events", soonest);
  return events.length > 0;
}

/** Returns the wait before the event's next attempt, which is infinite if there is none. */
async function deliver(
  { store, clock, logger, metrics }: Dependencies,
  sender: WebhookSender,
  event: DueEvent,
): Promise<number> {
  const failure = await sender.send(event);
  metrics.deliveries.inc({ outcome: failure === undefined ? "delivered" : "failed" });
  if (failure === undefined) {
    await store.events.remove(event.id);
    return Infinity;
  }
  const { reason, status = 0, retryAfterMs = 0 } = failure;
  if (status === GONE) {
    metrics.receiverGone.inc();
    logger.error(
      "The receiver answers 410 Gone, so all events wait for an hour. Mend it or WEBHOOK_URL, and then run `tokenkeep events resend --all`.",
    );
  }
  if (status === GONE || BUSY.includes(status)) {
    const asked = status === GONE ? Infinity : retryAfterMs || PAUSES.shortest;
    const end = later(clock(), Math.min(asked, PAUSES.longest));
    await store.pauses.extend(new Map([[RECEIVER_PAUSE, end]]));
  }
  const wait = waitAfter(event.attempts, retryAfterMs);
  await store.events.recordFailure(event, reason, wait === undefined ? null : later(clock(), wait));
  const details = {
    eventId: event.id,
    type: event.type,
    attempt: event.attempts + 1,
    failure: reason,
  };
  if (wait === undefined)
    logger.error(details, "An event was given up. `tokenkeep events resend` sends it again.");
  else logger.warn(details, "An event was not delivered, and will be sent again.");
  return wait ?? Infinity;
}

/** Undefined once the attempts are used up. The jitter spreads out events that failed together. */
function waitAfter(attempts: number, retryAfterMs: number): number | undefined {
  const longest = BACKOFF[attempts];
  if (longest === undefined) return undefined;
  const jitter = Math.random() / 5;
  return Math.max(longest * (1 - jitter), Math.min(retryAfterMs, MAX_RETRY_AFTER) * (1 + jitter));
}
