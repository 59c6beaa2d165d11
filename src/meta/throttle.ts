import { type Clock, later, MINUTE } from "../clock.js";
import { throttled } from "./classify.js";
import { MetaError } from "./meta-error.js";
import type { Usage, UsageReport } from "./usage.js";

/** On whose account a call is made, and so whose pauses it must keep to. */
export interface Subject {
  appId: string;
  userId?: string;
  pageId?: string;
  /** True for work that nobody is waiting for. */
  background?: boolean;
  /** For the log. */
  requestId?: string;
}

/** Where pauses are kept so that all replicas see them. */
export interface PauseStore {
  running(keys: string[], now: Date): Promise<Map<string, Date>>;
  extend(pauses: Map<string, Date>): Promise<void>;
}

/** Meta rarely says how long a block lasts. */
const DEFAULT_PAUSE = 5 * MINUTE;

/** From this percentage of the app's allowance, background work waits for people's calls to ease. */
const NEARLY_SPENT = 90;

/** From these percentages, background work rests between its pieces. */
const BACKGROUND_RESTS = [
  { from: NEARLY_SPENT, rest: 15 * MINUTE },
  { from: 80, rest: 5 * MINUTE },
  { from: 70, rest: MINUTE },
];

/** Keeps calls from Meta while it is limiting them: each call made in a block lengthens it. */
export class Throttle {
  constructor(
    private readonly pauses: PauseStore,
    private readonly clock: Clock,
  ) {}

  /** For each subject, the error to give instead of calling Meta, if it is paused. */
  async refusals(subjects: Subject[]): Promise<(MetaError | undefined)[]> {
    const running = await this.pauses.running([...new Set(subjects.flatMap(keysOf))], this.clock());
    return subjects.map((subject) => refusal(subject, running));
  }

  /**
   * Until when new background work for an app should wait. A piece of work asks once, before it
   * starts: resting between its own calls would keep one that needs several from ever finishing.
   */
  async restEnd(appId: string): Promise<Date | undefined> {
    const running = await this.pauses.running(
      [appKey({ appId }), backgroundKey({ appId })],
      this.clock(),
    );
    return running.size > 0 ? new Date(Math.max(...[...running.values()].map(Number))) : undefined;
  }

  /** Starts the pauses that a reply calls for. A rate-limit failure comes back with their end. */
  async observe<T>(
    subject: Subject,
    usage: UsageReport,
    outcome: T | MetaError,
  ): Promise<T | MetaError> {
    const now = this.clock();
    const pauses = new Map<string, Date>();
    const pauseIfSpent = (key: string | undefined, used: Usage | undefined): void => {
      if (key && used && (used.percent >= 100 || used.blockedForMs > 0)) {
        pauses.set(key, later(now, used.blockedForMs || DEFAULT_PAUSE));
      }
    };
    pauseIfSpent(appKey(subject), usage.app);
    pauseIfSpent(pageKey(subject), usage.page);
    for (const [pageId, used] of usage.pages) pauseIfSpent(pageKey({ ...subject, pageId }), used);

    const rest = backgroundRest(subject, usage.app?.percent ?? 0);
    if (rest) pauses.set(backgroundKey(subject), later(now, rest));

    const failure =
      outcome instanceof MetaError && outcome.code === "RATE_LIMITED" ? outcome : undefined;
    if (failure) {
      const waits = [usage.page, ...usage.pages.values()].map((used) => used?.blockedForMs ?? 0);
      const key = limitedKey(subject, failure.details.graphCode);
      const wait = key === appKey(subject) ? 0 : Math.max(...waits);
      pauses.set(key, later(now, wait || DEFAULT_PAUSE));
    }
    if (pauses.size > 0) await this.pauses.extend(pauses);
    return failure?.with({ retryAt: refusal(subject, pauses)?.details.retryAt }) ?? outcome;
  }
}

function backgroundRest({ background }: Subject, percent: number): number | undefined {
  // If each call of a person renewed the rest, steady traffic would stop the watcher altogether.
  if (!background && percent < NEARLY_SPENT) return undefined;
  return BACKGROUND_RESTS.find(({ from }) => percent >= from)?.rest;
}

/** The narrowest pause that covers what Meta has limited. */
function limitedKey(subject: Subject, graphCode = 4): string {
  const isAboutPerson = graphCode === 17 || graphCode === 368;
  const isAboutPage = graphCode === 32 || graphCode >= 80_000;
  if (!isAboutPerson && !isAboutPage) return appKey(subject);
  return (isAboutPage ? pageKey(subject) : undefined) ?? userKey(subject) ?? appKey(subject);
}

function refusal(subject: Subject, pauses: Map<string, Date>): MetaError | undefined {
  const end = Math.max(...keysOf(subject).map((key) => pauses.get(key)?.getTime() ?? 0));
  return end > 0 ? throttled(new Date(end)) : undefined;
}

function keysOf(subject: Subject): string[] {
  return [appKey(subject), userKey(subject), pageKey(subject)].filter((key) => key !== undefined);
}

const appKey = ({ appId }: Subject): string => `${appId} app`;
const backgroundKey = ({ appId }: Subject): string => `${appId} background`;
const userKey = ({ appId, userId }: Subject): string | undefined =>
  userId && `${appId} user ${userId}`;
const pageKey = ({ appId, pageId }: Subject): string | undefined =>
  pageId && `${appId} page ${pageId}`;
