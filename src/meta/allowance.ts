import { type Clock, HOUR, later } from "../clock.js";
import type { Subject } from "./subject.js";

/** Where calls are counted, so that all replicas add to the same figures. */
export interface CountStore {
  /** Returns each key's total in its present window. */
  addAll(calls: Map<string, number>, now: Date, nextReset: Date): Promise<Map<string, number>>;
}

/** Bulk work ends at this percentage of the app's allowance. The rest is for logins and single checks. */
export const BULK_CEILING = 80;

/** Nobody is held back for so few calls in an hour. */
const ORDINARY_CALLS = 100;

/** While nothing depends on the counts, they are written only after this many calls. */
const WRITE_EVERY = 100;

/**
 * Finds the users who take more than their share of an app's hourly allowance at Meta.
 *
 * Meta tells only what percentage is spent, so a user's part of that is reckoned from their part of
 * the calls. They are stopped once it is as large as all that is left below the ceiling. So the
 * heaviest are stopped first, and one user alone gets half.
 */
export class Allowance {
  #unwritten = new Map<string, number>();

  constructor(
    private readonly counts: CountStore,
    private readonly clock: Clock,
  ) {}

  /** Counts calls that have been made. Returns whether their user must make no more of that kind. */
  async spend(subject: Subject, calls: number, percentSpent: number): Promise<boolean> {
    const { appId, isBulk } = subject;
    const userId = subject.isProxied ? undefined : subject.userId;
    const appKey = `graph ${appId}`;
    const userKey = userId && `${appKey} ${isBulk ? "bulk" : "single"} ${userId}`;
    for (const key of userKey ? [appKey, userKey] : [appKey]) {
      this.#unwritten.set(key, (this.#unwritten.get(key) ?? 0) + calls);
    }

    const ceiling = isBulk ? BULK_CEILING : 100;
    const mayBeOver = userKey !== undefined && percentSpent >= ceiling / 2;
    if (!mayBeOver && (this.#unwritten.get(appKey) ?? 0) < WRITE_EVERY) return false;
    const totals = await this.#write();
    if (!mayBeOver) return false;

    const ofUser = totals.get(userKey) ?? 0;
    const share = Math.min(1, ofUser / (totals.get(appKey) ?? ofUser));
    return ofUser > ORDINARY_CALLS && percentSpent * share >= ceiling - percentSpent;
  }

  #write(): Promise<Map<string, number>> {
    const calls = this.#unwritten;
    this.#unwritten = new Map();
    const now = this.clock();
    return this.counts.addAll(calls, now, later(now, HOUR));
  }
}
