import { MINUTE, SECOND } from "../../clock.js";
import { fail, type Diagnosis, ok, warn } from "./report.js";

/** As much as the check of a JWT forgives, and more than a Date header's rounding and travel. */
const HARMLESS_SKEW = 5 * SECOND;
const HARMFUL_SKEW = MINUTE;

/** Compares this machine's time with another's, both read at about the same moment. */
export function compareClocks(whose: string, theirs: Date, ours: Date): Diagnosis {
  const lead = ours.getTime() - theirs.getTime();
  const skew = Math.abs(lead);
  if (skew <= HARMLESS_SKEW) return ok(`This machine's clock agrees with ${whose}.`);
  return (skew > HARMFUL_SKEW ? fail : warn)(
    `This machine's clock is ${Math.round(skew / SECOND)} s ${lead > 0 ? "ahead of" : "behind"} ${whose}.`,
    "Turn on time synchronisation (NTP): the expiry of JWTs, codes and tokens depends on it.",
  );
}
