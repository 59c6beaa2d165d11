import type { Spender } from "../meta/subject.js";
import type { Throttle } from "../meta/throttle.js";
import type { TokenChoice, TokenForCall } from "../tokens/serve/get-token-for-call.js";
import { spenderOf } from "./rate-limits.js";
import { malformed, Refusal } from "./refusal.js";
import type { Filling, Item, Target } from "./request/batch.js";
import type { Call } from "./request/judge.js";
import type { Trail } from "./trail.js";

/** A call or an item of a batch, with the token that it is sent with. */
export interface Leg {
  target: Target;
  choice: TokenChoice;
  token: TokenForCall;
  spender: Spender;
}

export interface Legs {
  main: Leg;
  /** For a batch. A refusal stands for an item that is held back. */
  items?: (Leg | Refusal)[];
}

export const isLeg = (item: Leg | Refusal): item is Leg => !(item instanceof Refusal);

/** Chooses the tokens of a call and its items, and holds back what Meta is limiting. Throws if nothing can be sent. */
export async function chooseLegs(
  throttle: Throttle,
  trail: Trail,
  choice: TokenChoice,
  call: Call,
): Promise<Legs> {
  const main = await legOf(trail, choice, call);
  const [pause] = await throttle.refusals([main.spender]);
  if (pause) throw pause;
  return call.items
    ? { main, items: await chooseItems(throttle, trail, choice, call.items, main) }
    : { main };
}

/** How each item is to be sent. Undefined if all go as they are, with the batch's token. */
export function fillingsOf({ main, items = [] }: Legs): Filling[] | undefined {
  const fillings = items.map((item): Filling => {
    if (!isLeg(item)) return "left out";
    const { credentials } = item.token;
    return credentials.access_token === main.token.credentials.access_token
      ? "as the batch"
      : credentials;
  });
  return fillings.some((filling) => filling !== "as the batch") ? fillings : undefined;
}

async function legOf(trail: Trail, choice: TokenChoice, target: Target): Promise<Leg> {
  const token = await trail.open(choice, target);
  return { target, choice, token, spender: spenderOf(target, token) };
}

/** An item that names no user of its own stays with the batch's. */
function choiceOf({ standIn }: Item, ofBatch: TokenChoice): TokenChoice {
  if (!standIn) return ofBatch;
  const userId = standIn.choice.userId ?? ofBatch.userId;
  return userId === undefined ? standIn.choice : { ...standIn.choice, userId };
}

/** One Page that is paused or has no token must not stop the others' items. */
async function chooseItems(
  throttle: Throttle,
  trail: Trail,
  choice: TokenChoice,
  items: Item[],
  main: Leg,
): Promise<(Leg | Refusal)[]> {
  const chosen = await Promise.all(
    items.map((item) => legOf(trail, choiceOf(item, choice), item).catch(asRefusal)),
  );
  await trail.refuseUnopened(
    items.flatMap((target, index) =>
      chosen[index] instanceof Refusal ? [{ target, refusal: chosen[index] }] : [],
    ),
  );
  const legs = chosen.filter(isLeg);
  if (legs.some(({ token }) => token.meta.site.base !== main.token.meta.site.base))
    throw malformed("All the tokens of a batch must be of one platform.");

  const pauses = await throttle.refusals(legs.map(({ spender }) => spender));
  const paused = new Map(
    legs.flatMap((leg, index) => (pauses[index] ? [[leg, asRefusal(pauses[index])] as const] : [])),
  );
  const outcomes = chosen.map((item) => (isLeg(item) ? (paused.get(item) ?? item) : item));
  // Meta would refuse the whole batch, if an item that others depend on were missing.
  const fatal = outcomes.find(
    (item, index) => !isLeg(item) && (items[index]?.isNamed === true || !outcomes.some(isLeg)),
  );
  if (fatal instanceof Refusal) throw fatal;
  await trail.fail(
    [...paused].map(([{ token }, { code }]) => ({ id: token.recordId, outcome: code })),
  );
  return outcomes;
}

/** The refusal for an expected failure. A fault is thrown on. */
export function asRefusal(error: unknown): Refusal {
  const refusal = Refusal.of(error);
  if (!refusal) throw error;
  return refusal;
}
