import { DAY, HOUR, later } from "../../clock.js";
import { appPause, type PauseKey } from "../../limits/pause-keys.js";
import type { Dependencies } from "../dependencies.js";

/** So many accounts do not die by chance, each without a cause. */
const UNUSUAL = { accounts: 5, share: 1 / 5 };

/** A small installation's batches are too small to tell, so the figures of a day are judged too. */
const COUNTED_FOR = DAY;

/** Long enough for an operator to look, even over a weekend. */
const HOLD_FOR = 3 * DAY;

/** No hold begins for this long after one, so that tokens which really are dead get retired. */
const SETTLES_WITHIN = 6 * HOUR;

/** What one of the watcher's batches found. */
export interface BatchFigures {
  /** How many tokens Meta answered about. */
  answered: number;
  /** The account of each token that Meta refused twice without a cause. */
  unexplained: string[];
}

/** Whether an app's verdicts without a cause are more likely Meta's fault than the tokens'. */
export async function areVerdictsHeld(
  { store, clock }: Dependencies,
  appId: string,
): Promise<boolean> {
  return (await store.pauses.running([holdKey(appId)], clock())).size > 0;
}

/** Begins a hold if this batch, or the day so far, has an unusual share of unexplained verdicts. */
export async function holdIfUnusual(
  deps: Dependencies,
  appId: string,
  batch: BatchFigures,
): Promise<void> {
  const { store, clock, logger } = deps;
  const now = clock();
  if ((await store.pauses.running([settlingKey(appId)], now)).size > 0) return;

  const { answered, unexplained } = batch;
  const ofBatch = { answered, refused: unexplained.length, accounts: new Set(unexplained).size };
  const unusual = [ofBatch, await addToDay(deps, appId, batch)].find(
    (figures) =>
      figures.accounts >= UNUSUAL.accounts && figures.refused >= figures.answered * UNUSUAL.share,
  );
  if (!unusual || unexplained.length === 0) return;

  const heldUntil = later(now, HOLD_FOR);
  await store.pauses.extend(
    new Map([
      [holdKey(appId), heldUntil],
      [settlingKey(appId), later(heldUntil, SETTLES_WITHIN)],
    ]),
  );
  logger.error(
    { appId, ...unusual, heldUntil },
    "Meta calls an unusual share of tokens dead and names no cause. Those verdicts are held, so the tokens are still served.",
  );
}

async function addToDay(
  { store, clock }: Dependencies,
  appId: string,
  { answered, unexplained }: BatchFigures,
): Promise<Record<"answered" | "refused" | "accounts", number>> {
  const prefix = `${holdKey(appId)} `;
  async function add(counts: [string, number][]): Promise<Map<string, number>> {
    const keyed = new Map(counts.map(([name, count]) => [prefix + name, count]));
    return store.callCounts.addAll(keyed, clock(), later(clock(), COUNTED_FOR));
  }

  // An account counts once a day, however many batches its Pages fall into.
  const sightings = unexplained.length > 0 ? await add(unexplained.map((id) => [id, 1])) : [];
  const totals = await add([
    ["answered", answered],
    ["refused", unexplained.length],
    ["accounts", [...sightings].filter(([, count]) => count === 1).length],
  ]);
  const total = (name: string): number => totals.get(prefix + name) ?? 0;
  return { answered: total("answered"), refused: total("refused"), accounts: total("accounts") };
}

const holdKey = (appId: string): PauseKey => appPause(appId, "verdicts");
const settlingKey = (appId: string): PauseKey => appPause(appId, "settling verdicts");
