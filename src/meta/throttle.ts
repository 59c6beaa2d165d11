import { type Clock, later, MINUTE } from "../clock.js";
import { appPause, partPause, type PauseKey } from "../limits/pause-keys.js";
import { MetaError } from "../meta-error.js";
import type { Logger } from "../telemetry/logger.js";
import { type Allowance, BULK_CEILING } from "./allowance.js";
import { isUseCaseLimit } from "./classify.js";
import { throttled } from "./failures.js";
import type { Subject } from "./subject.js";
import type { UsageLog } from "./usage-log.js";
import type { Usage, UsageReport } from "./usage.js";

/** Where pauses are kept so that all replicas see them. */
export interface PauseStore {
  running(keys: PauseKey[], now: Date): Promise<Map<PauseKey, Date>>;
  extend(pauses: Map<PauseKey, Date>): Promise<void>;
}

/** Meta rarely says how long a block lasts. */
const DEFAULT_PAUSE = 5 * MINUTE;

/** From this percentage of the app's allowance, background work waits for people's calls to ease. */
const NEARLY_SPENT = 90;

/** From these percentages, background work rests between its pieces. */
const BACKGROUND_RESTS = [
  { from: NEARLY_SPENT, rest: 15 * MINUTE },
  { from: 70, rest: MINUTE },
];

/**
 * Keeps calls from Meta while it is limiting them, since each call made in a block lengthens it,
 * and keeps bulk work and heavy users from bringing a block about.
 */
export class Throttle {
  constructor(
    private readonly pauses: PauseStore,
    private readonly clock: Clock,
    private readonly logger: Logger,
    private readonly allowance?: Allowance,
    private readonly usageLog?: UsageLog,
  ) {}

  /** The same throttle, with another way to the pauses. */
  through(pauses: PauseStore): Throttle {
    return new Throttle(pauses, this.clock, this.logger, this.allowance, this.usageLog);
  }

  /** For each subject, the error to give instead of calling Meta, if it is paused. */
  async refusals(subjects: Subject[]): Promise<(MetaError | undefined)[]> {
    const keys = new Set<PauseKey>();
    for (const subject of subjects) for (const key of keysOf(subject)) keys.add(key);
    const running = await this.pauses.running([...keys], this.clock());
    return subjects.map((subject) => refusal(subject, running));
  }

  /**
   * Until when new background work for an app should wait. A piece of work asks once, before it
   * starts: resting between its own calls would keep one that needs several from ever finishing.
   */
  async backgroundPausedUntil(appId: string): Promise<Date | undefined> {
    const keys = [appKey, bulkKey, backgroundKey].map((keyOf) => keyOf({ appId }));
    return lastEnd(keys, await this.pauses.running(keys, this.clock()));
  }

  /**
   * Starts the pauses that a reply calls for. `calls` is what the request cost at Meta. A rate-limit
   * failure comes back with the end of its pause. It never throws.
   */
  async observe<T>(
    subject: Subject,
    usage: UsageReport,
    outcome: T | MetaError,
    calls: number,
  ): Promise<T | MetaError> {
    const now = this.clock();
    const pauses = new Map<PauseKey, Date>();
    const pause = (key: PauseKey | undefined, ms?: number): void => {
      if (key) pauses.set(key, later(now, ms === undefined || ms === 0 ? DEFAULT_PAUSE : ms));
    };
    const pauseIfSpent = (key: PauseKey | undefined, used: Usage | undefined): void => {
      if (used && (used.percent >= 100 || used.blockedForMs > 0)) pause(key, used.blockedForMs);
    };
    pauseIfSpent(appKey(subject), usage.app);
    pauseIfSpent(pageKey(subject), usage.page);
    for (const [pageId, used] of usage.pages)
      pauseIfSpent(
        subject.limitsEachAccount ? userKey(subject) : pageKey({ ...subject, pageId }),
        used,
      );

    const percent = usage.app?.percent ?? 0;
    const rest = backgroundRest(subject, percent);
    if (rest) pause(backgroundKey(subject), rest);
    if (percent >= BULK_CEILING) pause(bulkKey(subject));
    if (calls > 0 && (await this.#aside(subject, this.allowance?.spend(subject, calls, percent))))
      pause(heavyUserKey(subject));

    const failure =
      outcome instanceof MetaError && outcome.code === "RATE_LIMITED" ? outcome : undefined;
    if (failure) {
      const waits = [usage.page, ...usage.pages.values()].map((used) => used?.blockedForMs ?? 0);
      const key = limitedKey(subject, failure.details.graphCode);
      pause(key, key === appKey(subject) ? DEFAULT_PAUSE : Math.max(...waits));
    }
    if (pauses.size > 0) await this.#aside(subject, this.pauses.extend(pauses));
    if (usage.app) await this.#aside(subject, this.usageLog?.note(subject.appId, percent));
    return failure?.with({ retryAt: refusal(subject, pauses)?.details.retryAt }) ?? outcome;
  }

  /** Meta has answered by now, and may have spent a code or ended a token. No note beside that may cost the answer. */
  async #aside<T>({ requestId }: Subject, note: Promise<T> | undefined): Promise<T | undefined> {
    try {
      return await note;
    } catch (error) {
      this.logger.warn({ requestId, error }, "What Meta said of its limits could not be stored.");
      return undefined;
    }
  }
}

function backgroundRest({ background }: Subject, percent: number): number | undefined {
  // If each call of a person renewed the rest, steady traffic would stop the watcher altogether.
  if (!background && percent < NEARLY_SPENT) return undefined;
  return BACKGROUND_RESTS.find(({ from }) => percent >= from)?.rest;
}

/** The narrowest pause that covers what Meta has limited. */
function limitedKey(subject: Subject, graphCode = 4): PauseKey {
  if (graphCode === 613) return endpointKey(subject) ?? appKey(subject);
  const isAboutPerson = graphCode === 17 || graphCode === 368;
  const isAboutPage = graphCode === 32 || isUseCaseLimit(graphCode);
  if (!isAboutPerson && !isAboutPage) return appKey(subject);
  return (isAboutPage ? pageKey(subject) : undefined) ?? userKey(subject) ?? appKey(subject);
}

function refusal(subject: Subject, pauses: Map<PauseKey, Date>): MetaError | undefined {
  const retryAt = pauses.size > 0 && lastEnd(keysOf(subject), pauses);
  if (!retryAt) return undefined;
  if (lastEnd(metaKeysOf(subject), pauses)) return throttled(retryAt);
  return new MetaError(
    "RATE_LIMITED",
    "What is left of the app's allowance at Meta is kept for other people's logins. Try again after retryAt.",
    { retryAt },
  );
}

function lastEnd(keys: PauseKey[], pauses: Map<PauseKey, Date>): Date | undefined {
  const end = Math.max(0, ...keys.map((key) => pauses.get(key)?.getTime() ?? 0));
  return end > 0 ? new Date(end) : undefined;
}

function keysOf(subject: Subject): PauseKey[] {
  return [...metaKeysOf(subject), ...ownKeysOf(subject)];
}

/** The pauses that Meta's own limits can lay on a call. */
function metaKeysOf(subject: Subject): PauseKey[] {
  const keys = [appKey(subject), endpointKey(subject), userKey(subject), pageKey(subject)];
  return keys.filter((key) => key !== undefined);
}

/** The pauses with which Tokenkeep saves the allowance. */
function ownKeysOf(subject: Subject): PauseKey[] {
  const keys = [heavyUserKey(subject), subject.isBulk ? bulkKey(subject) : undefined];
  return keys.filter((key) => key !== undefined);
}

const appKey = ({ appId }: Subject): PauseKey => appPause(appId, "app");
const bulkKey = ({ appId }: Subject): PauseKey => appPause(appId, "bulk");
const backgroundKey = ({ appId }: Subject): PauseKey => appPause(appId, "background");

const endpointKey = ({ appId, endpoint }: Subject): PauseKey | undefined =>
  partPause(appId, "endpoint", endpoint);
const userKey = ({ appId, userId }: Subject): PauseKey | undefined =>
  partPause(appId, "user", userId);
const pageKey = ({ appId, pageId }: Subject): PauseKey | undefined =>
  partPause(appId, "page", pageId);
const heavyUserKey = ({ appId, userId, isBulk }: Subject): PauseKey | undefined =>
  partPause(appId, isBulk ? "heavy bulk" : "heavy single", userId);
