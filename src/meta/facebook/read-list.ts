import { MetaError } from "../../meta-error.js";
import { unavailable } from "../failures.js";
import type { BeforeGoingOn } from "../kind.js";
import type { ListReply } from "../replies.js";

export const BATCH_SIZE = 100;
const SMALLEST_BATCH_SIZE = 5;
const MAX_BATCHES = 500;

/** How many objects are read by id at once. */
export const READS_AT_ONCE = 10;

/** A listing is held in memory whole, so it ends here, as one that is incomplete. */
export const MAX_LISTED = 10_000;

export interface List<Item> {
  /** What it lists, for messages. */
  of: string;
  read: (paging: Record<string, string>) => Promise<ListReply<Item> | MetaError>;
  /** Takes one item, and returns how many are held by then. */
  keep: (item: Item) => number;
  beforeGoingOn?: BeforeGoingOn;
}

/** Reads one of Graph's lists to its end. Returns why items may be missing, if they may. */
export async function readList<Item>(list: List<Item>): Promise<MetaError | undefined> {
  const cursorsSeen = new Set<string>();
  let limit = BATCH_SIZE;
  let after: string | undefined;
  let held = 0;
  let gap: MetaError | undefined;

  for (let batches = 0; batches < MAX_BATCHES; batches++) {
    const batch = await list.read({ limit: String(limit), ...(after && { after }) });
    if (batch instanceof MetaError) {
      if (batch.details.remedy !== "ask-for-less" || limit <= SMALLEST_BATCH_SIZE) return batch;
      limit = Math.ceil(limit / 4);
      continue;
    }
    for (const item of batch.data) {
      if (item) held = list.keep(item);
      else gap = unavailable(`listed one of the ${list.of} without a readable id`, {});
    }

    // Only a missing `next` ends the list. It is never followed: it lacks the proof, and could
    // name any host.
    if (!batch.paging?.next) return gap;
    after =
      batch.paging.cursors?.after ??
      URL.parse(batch.paging.next)?.searchParams.get("after") ??
      undefined;
    if (!after || cursorsSeen.has(after)) break;
    if (held >= MAX_LISTED) return tooMany(list.of);
    cursorsSeen.add(after);
    await list.beforeGoingOn?.();
  }
  return unavailable(`sent a list of ${list.of} that does not end`, {});
}

export function tooMany(what: string): MetaError {
  return new MetaError(
    "LIMIT_REACHED",
    `Tokenkeep lists at most ${MAX_LISTED} ${what} for one account.`,
  );
}
