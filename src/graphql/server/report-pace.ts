import { SECOND } from "../../clock.js";
import { Turns } from "../../turns.js";

/** The share of the time that reports get with no reads, and with a read in each millisecond or more. */
const SHARE = { quiet: 1 / 2, busy: 1 / 20 };

/** Unused time is saved up, so that someone who clicks through the console need not wait. */
const MOST_SAVED_MS = SECOND;

/** A report that was stuck has used no processor, and must not shut the others out for minutes. */
const MOST_OWED_MS = 750;

const PATIENCE = 20 * SECOND;
const LOOK_AGAIN_MS = 10;

/**
 * Has reports give way to token reads. Connections of their own keep a read from waiting for one,
 * but the processors are shared. So they run one at a time, and rest once they have had their share.
 */
export class ReportPace {
  readonly #turns = new Turns({ inAll: 1, each: 1, patienceMs: PATIENCE });
  #savedMs = MOST_SAVED_MS;
  #counted = { at: performance.now(), reads: 0 };

  constructor(private readonly tokens: { readonly reads: number }) {}

  /** Waits for a turn, and returns the function that ends it, or undefined if the wait was too long. */
  async take(callerId: string): Promise<(() => void) | undefined> {
    const passOn = await this.#turns.take(callerId).catch(() => undefined);
    if (!passOn) return undefined;
    this.#settle(0);
    const start = performance.now();
    return () => {
      this.#settle(performance.now() - start);
      this.#rest(passOn);
    };
  }

  #rest(passOn: () => void): void {
    if (this.#savedMs >= 0) {
      passOn();
      return;
    }
    setTimeout(() => {
      this.#settle(0);
      this.#rest(passOn);
    }, LOOK_AGAIN_MS).unref();
  }

  /** Adds the share of the time since the last count, and takes off what was spent in it. */
  #settle(spentMs: number): void {
    const [before, now] = [this.#counted, { at: performance.now(), reads: this.tokens.reads }];
    const passedMs = now.at - before.at;
    const busyMs = Math.min(passedMs, now.reads - before.reads);
    const earnedMs = busyMs * SHARE.busy + (passedMs - busyMs) * SHARE.quiet;
    const savedMs = this.#savedMs + earnedMs - spentMs;
    this.#savedMs = Math.max(-MOST_OWED_MS, Math.min(savedMs, MOST_SAVED_MS));
    this.#counted = now;
  }
}
