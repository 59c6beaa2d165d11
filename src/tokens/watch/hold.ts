import { DAY, HOUR, later, MINUTE } from "../../clock.js";
import { appPause, type PauseKey } from "../../limits/pause-keys.js";
import type { Dependencies } from "../dependencies.js";

/** Long enough for an operator to look, even over a weekend. */
export const HOLD_FOR = 3 * DAY;

/** For this long after a hold has run out, its tokens count towards no other, so that they get retired. */
const SETTLES_WITHIN = 6 * HOUR;

/** A glitch that has just ended may come back. */
const LINGERS_FOR = 10 * MINUTE;

const keysOf = (appId: string): [PauseKey, PauseKey] => [
  appPause(appId, "verdicts"),
  appPause(appId, "settling verdicts"),
];

/** While an app's hold is running, its verdicts without a cause are taken for Meta's fault, and retire nothing. */
export async function holdOf(
  { store, clock }: Pick<Dependencies, "store" | "clock">,
  appId: string,
): Promise<"running" | "settling" | "none"> {
  const [hold, settling] = keysOf(appId);
  const running = await store.pauses.running([hold, settling], clock());
  if (running.has(hold)) return "running";
  return running.has(settling) ? "settling" : "none";
}

export async function beginHold(
  { store, clock, logger }: Dependencies,
  appId: string,
): Promise<void> {
  const [hold, settling] = keysOf(appId);
  const heldUntil = later(clock(), HOLD_FOR);
  await store.pauses.extend(
    new Map([
      [hold, heldUntil],
      [settling, later(heldUntil, SETTLES_WITHIN)],
    ]),
  );
  logger.error(
    { appId, heldUntil },
    "Meta calls an unusual share of tokens dead and names no cause. Those verdicts are held, so the tokens are still served.",
  );
}

export async function endHoldSoon(
  { store, clock, logger }: Dependencies,
  appId: string,
): Promise<void> {
  const heldUntil = later(clock(), LINGERS_FOR);
  if (await store.pauses.shorten(keysOf(appId), heldUntil))
    logger.info(
      { appId, heldUntil },
      "Meta no longer refuses an unusual share of tokens, so the hold will end.",
    );
}
