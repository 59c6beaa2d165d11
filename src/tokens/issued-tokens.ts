import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { DAY, later, SECOND } from "../clock.js";
import type { Limits } from "../limits/limits.js";
import { ExpectedFailure, MetaError } from "../meta-error.js";
import { UnsealError } from "../sealing/key-ring.js";
import { isRefusedByDatabase } from "../store/database/refusals.js";
import type { Logger } from "../telemetry/logger.js";

/** How long a caller waits for a database that is away, and for one that refuses the write. */
const PATIENCE = { away: 25 * SECOND, refusing: SECOND };

const FIRST_WAIT = SECOND / 10;
const LONGEST_WAIT = SECOND;

/** A login is given up before the tombstone of a deletion that it must not undo is pruned. */
const LOGIN_KEPT_FOR = DAY;

/** Whose token is to be stored, for the log. */
export interface IssuedFor {
  purpose: "login" | "renewal" | "device";
  userId: string;
  /** Empty for a login, which may be the account's first. */
  accountIds: string[];
  requestId: string | undefined;
}

/** The tokens that Meta has issued to this process and that are not stored yet. They cannot be asked for again. */
export class IssuedTokens {
  readonly #stuckRenewals = new Set<IssuedFor>();
  readonly #underWay = new Set<Promise<unknown>>();
  readonly #closing = new AbortController();

  constructor(
    private readonly limits: Limits,
    private readonly logger: Logger,
  ) {
    setMaxListeners(0, this.#closing.signal);
  }

  /** Whether a renewal that began now could be stored, as far as is known. */
  get acceptsRenewals(): boolean {
    return this.#stuckRenewals.size === 0 && !this.#closing.signal.aborted;
  }

  requireRoomForRenewal(now: Date): void {
    if (this.acceptsRenewals) return;
    throw new MetaError(
      "RATE_LIMITED",
      "No renewal can be stored just now, so none is begun. Try again after retryAt.",
      { retryAt: later(now, PATIENCE.away) },
    );
  }

  /** Has the end of the process wait for work that may yield a token, even if its caller has left. */
  expect<T>(work: Promise<T>): Promise<T> {
    const ended: Promise<unknown> = Promise.allSettled([work]).then(() =>
      this.#underWay.delete(ended),
    );
    this.#underWay.add(ended);
    return work;
  }

  /**
   * Tries `write` until it is committed or fails as expected. It may run again after a commit whose
   * reply was lost. If that takes too long, the caller gets the latest fault, and the tries go on.
   */
  store<T>(
    issued: IssuedFor,
    write: (isAwaited: boolean) => Promise<T>,
    onEnd?: () => void,
  ): Promise<T> {
    return new Promise((resolve, reject) => {
      const start = performance.now();
      let isAwaited = true;
      let latest = new Error("The database did not answer in time.");
      const noteStuck = (): void => {
        if (issued.purpose === "renewal") this.#stuckRenewals.add(issued);
      };
      const stopWaiting = (): void => {
        noteStuck();
        isAwaited = false;
        reject(latest);
      };
      const timer = setTimeout(stopWaiting, PATIENCE.away);
      const noteFault = (fault: unknown): void => {
        noteStuck();
        if (fault instanceof Error) latest = fault;
        if (isRefusedByDatabase(fault) && performance.now() - start > PATIENCE.refusing)
          stopWaiting();
      };
      void this.expect(this.#insist(issued, () => write(isAwaited), noteFault))
        .finally(() => {
          clearTimeout(timer);
          this.#stuckRenewals.delete(issued);
          onEnd?.();
        })
        .then(resolve, reject);
    });
  }

  /** Gives each write a last try. */
  async close(): Promise<void> {
    this.#closing.abort();
    while (this.#underWay.size > 0) await Promise.all(this.#underWay);
  }

  async #insist<T>(
    issued: IssuedFor,
    write: () => Promise<T>,
    noteFault: (fault: unknown) => void,
  ): Promise<T> {
    const { signal } = this.#closing;
    const isRenewal = issued.purpose === "renewal";
    const giveUpAt = isRenewal ? Infinity : performance.now() + LOGIN_KEPT_FOR;
    let faults = 0;
    for (;;) {
      const isLast = signal.aborted || performance.now() > giveUpAt;
      try {
        // Only the first try of someone's login goes ahead of the background's writes.
        return await (faults === 0 && !isRenewal
          ? write()
          : this.limits.backgroundWrites.run(issued.userId, write));
      } catch (error) {
        if (error instanceof ExpectedFailure || error instanceof UnsealError) throw error;
        if (isLast) {
          this.logger.error({ ...issued, error }, "A token that Meta has issued is lost.");
          throw error;
        }
        if (++faults === 1) {
          this.logger.warn(
            { ...issued, error },
            "A token that Meta has issued could not be stored yet. It is kept until it can be.",
          );
        }
        noteFault(error);
      }
      await sleep(Math.min(FIRST_WAIT * 2 ** faults, LONGEST_WAIT), undefined, { signal }).catch(
        () => undefined,
      );
    }
  }
}
