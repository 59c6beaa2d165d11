import { type Clock, later, MINUTE } from "../clock.js";
import { appPause, partPause, type PauseKey } from "../limits/pause-keys.js";
import { MetaError } from "../meta-error.js";
import type { Logger } from "../telemetry/logger.js";
import { type Allowance, BULK_CEILING } from "./allowance.js";
import { throttled } from "./failures.js";
import { limitedByUsage, limitedByError, type Limited, callersOwn, waitFor } from "./limited.js";
import type { Spender, Subject } from "./subject.js";
import type { UsageLog } from "./usage-log.js";
import type { UsageReport } from "./usage.js";

/** Where pauses are kept so that all replicas see them. */
export interface PauseStore {
  running(keys: PauseKey[], now: Date): Promise<Map<PauseKey, Date>>;
  countRunning(prefix: string, now: Date): Promise<number>;
  extend(pauses: Map<PauseKey, Date>): Promise<void>;
}

/** Meta rarely says how long a block lasts. */
const DEFAULT_PAUSE = 5 * MINUTE;

/** The app counts as limited once so many users' calls, each under a quota of its own, are told so. */
const USERS_WHO_AGREE = 3;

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
  async refusals(subjects: Spender[]): Promise<(MetaError | undefined)[]> {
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
    const keys = [appKey, bulkKey, backgroundKey].map((key) => key({ appId }));
    return lastEnd(keys, await this.pauses.running(keys, this.clock()));
  }

  /**
   * Starts the pauses that a reply calls for. `calls` is what the request cost at Meta. A rate-limit
   * failure comes back with the end of its pause. It never throws.
   */
  async observe<T>(
    subject: Spender,
    usage: UsageReport,
    outcome: T | MetaError,
    calls: number,
  ): Promise<T | MetaError> {
    const { spending } = subject;
    const now = this.clock();
    const pauses = new Map<PauseKey, Date>();
    const pause = (key: PauseKey | undefined, ms = 0): void => {
      const end = later(now, ms === 0 ? DEFAULT_PAUSE : ms);
      if (key && end > (pauses.get(key) ?? now)) pauses.set(key, end);
    };
    for (const { limited, forMs } of limitedByUsage(spending, usage))
      pause(keyOf(subject, limited), forMs);

    // Where each account has its own quotas, the figure may be that account's alone.
    const percent = spending.accountIsA ? 0 : (usage.app?.percent ?? 0);
    const rest = backgroundRest(subject, percent);
    if (rest) pause(backgroundKey(subject), rest);
    if (percent >= BULK_CEILING) pause(bulkKey(subject));
    const isCounted = calls > 0 && spending.spendsAllowance;
    if (isCounted && (await this.#aside(subject, this.allowance?.spend(subject, calls, percent))))
      pause(heavyUserKey(subject));

    const failure =
      outcome instanceof MetaError && outcome.code === "RATE_LIMITED" ? outcome : undefined;
    if (failure) {
      for (const limited of limitedByError(subject, failure.details)) {
        const key = keyOf(subject, limited);
        if (key && !pauses.has(key)) pause(key, waitFor(limited, usage));
      }
      // The gateway must not go on making a call that Meta has limited, however Meta names the limit.
      if (!subject.isProxied && !lastEnd(metaKeysOf(subject), pauses))
        pause(keyOf(subject, callersOwn(spending).at(-1) ?? "app") ?? appKey(subject));
    }
    if (pauses.size > 0) await this.#aside(subject, this.#store(subject, pauses));
    if (usage.app)
      await this.#aside(subject, this.usageLog?.note(subject.appId, usage.app.percent));
    return failure?.with({ retryAt: refusal(subject, pauses)?.details.retryAt }) ?? outcome;
  }

  async #store(subject: Spender, pauses: Map<PauseKey, Date>): Promise<void> {
    await this.pauses.extend(pauses);
    const witness = keyOf(subject, "maybe the app");
    if (!witness || !pauses.has(witness)) return;
    const now = this.clock();
    if ((await this.pauses.countRunning(`${subject.appId} limited `, now)) >= USERS_WHO_AGREE)
      await this.pauses.extend(new Map([[appKey(subject), later(now, DEFAULT_PAUSE)]]));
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

/** Undefined if the call is about no such party. */
function keyOf(subject: Spender, limited: Limited): PauseKey | undefined {
  const { appId, userId, accountId, endpoint, spending } = subject;
  if (limited === "app") return appKey(subject);
  if (limited === "maybe the app") return partPause(appId, "limited", userId);
  if (limited === "endpoint") return partPause(appId, "endpoint", endpoint);
  const { assetId, useCase, isOfCaller } = limited;
  const caller = spending.token === "page" ? spending.pageId : (accountId ?? userId);
  if (assetId)
    return partPause(appId, "asset", [assetId, useCase, ...(isOfCaller ? [caller] : [])].join(" "));
  // Only Meta's answer shows which account a login is for.
  return accountId
    ? partPause(appId, "account", `${accountId} ${useCase}`)
    : partPause(appId, "user", userId);
}

function refusal(subject: Spender, pauses: Map<PauseKey, Date>): MetaError | undefined {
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

function keysOf(subject: Spender): PauseKey[] {
  return [...metaKeysOf(subject), ...ownKeysOf(subject)];
}

/** The pauses that Meta's own limits can lay on a call. */
function metaKeysOf(subject: Spender): PauseKey[] {
  const { quotas, spendsAllowance, accountIsA } = subject.spending;
  const limits: Limited[] = ["endpoint", ...quotas, ...callersOwn(subject.spending)];
  if (spendsAllowance || accountIsA) limits.push("app");
  return limits.map((limited) => keyOf(subject, limited)).filter((key) => key !== undefined);
}

/** The pauses with which Tokenkeep saves the allowance. */
function ownKeysOf(subject: Spender): PauseKey[] {
  if (!subject.spending.spendsAllowance) return [];
  const keys = [heavyUserKey(subject), subject.isBulk ? bulkKey(subject) : undefined];
  return keys.filter((key) => key !== undefined);
}

const appKey = ({ appId }: Subject): PauseKey => appPause(appId, "app");
const bulkKey = ({ appId }: Subject): PauseKey => appPause(appId, "bulk");
const backgroundKey = ({ appId }: Subject): PauseKey => appPause(appId, "background");

/** The proxy holds back no user for a limit that Meta has not set. */
const heavyUserKey = ({ appId, userId, isBulk, isProxied }: Subject): PauseKey | undefined =>
  isProxied ? undefined : partPause(appId, isBulk ? "heavy bulk" : "heavy single", userId);
