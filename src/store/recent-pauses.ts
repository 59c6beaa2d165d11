import type { PauseKey } from "../limits/pause-keys.js";
import type { Pauses } from "./pauses.js";

const FRESH_FOR_MS = 100;

/** With more pauses than this, loading them all costs more than asking for some. */
const MOST_KEPT = 500;

/** The running pauses as of a moment ago, for callers that are too many to each ask the database. */
export class RecentPauses {
  #latest: { loadedAt: number; ends: Promise<Map<PauseKey, Date>> } | undefined;

  constructor(
    private readonly reads: Pauses,
    private readonly writes: Pauses,
  ) {}

  async running(keys: PauseKey[], now: Date): Promise<Map<PauseKey, Date>> {
    if (!this.#latest || performance.now() - this.#latest.loadedAt > FRESH_FOR_MS)
      this.#latest = {
        loadedAt: performance.now(),
        ends: this.reads.allRunning(now, MOST_KEPT + 1),
      };
    const ends = await this.#latest.ends;
    if (ends.size > MOST_KEPT) return this.reads.running(keys, now);
    const running = new Map<PauseKey, Date>();
    for (const key of keys) {
      const end = ends.get(key);
      if (end && end > now) running.set(key, end);
    }
    return running;
  }

  countRunning(prefix: string, now: Date): Promise<number> {
    return this.reads.countRunning(prefix, now);
  }

  async extend(pauses: Map<PauseKey, Date>): Promise<void> {
    await this.writes.extend(pauses);
    this.#latest = undefined;
  }
}
