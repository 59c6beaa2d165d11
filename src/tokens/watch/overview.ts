import { DAY, HOUR, later } from "../../clock.js";
import type { PlatformName } from "../../config/values.js";
import { groupBy } from "../../lists.js";
import type { AccountGroup } from "../../store/watch/account-figures.js";
import type { Dependencies } from "../dependencies.js";
import { outlookOf } from "../status.js";
import { PAUSE_SCOPES, type PauseScope } from "./list-pauses.js";

/** Today and the next 60, which hold the end of a token that has just been issued. */
const DAYS_SHOWN = 61;

export interface AccountSums {
  counts: Pick<AccountGroup, "kind" | "status" | "count">[];
  expiries: { day: Date; selfRenewing: number; needingLogin: number }[];
  failing: number;
}

export interface AppStanding {
  id: string;
  platform: PlatformName;
  usagePercent: number | undefined;
  usageReportedAt: Date | undefined;
  pauses: { scope: PauseScope; count: number; endsAt: Date }[];
}

/** Counts the accounts in one scan. Days are in UTC. */
export async function sumUpAccounts(deps: Dependencies): Promise<AccountSums> {
  const outlook = outlookOf(deps);
  const start = later(outlook.now, -(outlook.now.getTime() % DAY));
  const groups = await deps.reports.accountFigures.groups(outlook, {
    start,
    end: later(start, DAYS_SHOWN * DAY),
  });

  const alike = groupBy(groups, ({ kind, status }) => `${kind} ${status}`);
  const counts = [...alike.keys()].sort().flatMap((key) => {
    const same = alike.get(key) ?? [];
    return same
      .slice(0, 1)
      .map(({ kind, status }) => ({ kind, status, count: sum(same, "count") }));
  });
  const expiries = Array.from({ length: DAYS_SHOWN }, (_, n) => {
    const ofDay = groups.filter(({ day }) => day === n);
    const selfRenewing = sum(ofDay, "selfRenewing");
    return {
      day: later(start, n * DAY),
      selfRenewing,
      needingLogin: sum(ofDay, "count") - selfRenewing,
    };
  });
  return { counts, expiries, failing: sum(groups, "failing") };
}

function sum(groups: AccountGroup[], figure: "count" | "selfRenewing" | "failing"): number {
  return groups.reduce((total, group) => total + group[figure], 0);
}

/** How each configured app stands with Meta's rate limits. */
export async function appStandings({
  reports,
  graph,
  clock,
}: Dependencies): Promise<AppStanding[]> {
  const now = clock();
  // Meta's figure covers the past hour, so an older one says nothing of the present.
  const usages = (await reports.appUsages.all()).filter(
    ({ reportedAt }) => reportedAt > later(now, -HOUR),
  );
  const groups = await reports.pauses.groups(now);
  return graph.apps.map(({ id, platform }) => {
    const usage = usages.find(({ appId }) => appId === id);
    const ofApp = groups.filter(({ appId }) => appId === id);
    const pauses = [...groupBy(ofApp, ({ word }) => PAUSE_SCOPES.get(word))].flatMap(
      ([scope, alike]) => {
        const count = alike.reduce((total, group) => total + group.count, 0);
        const endsAt = new Date(Math.max(...alike.map((group) => group.endsAt.getTime())));
        return scope ? [{ scope, count, endsAt }] : [];
      },
    );
    return {
      id,
      platform,
      usagePercent: usage?.percent,
      usageReportedAt: usage?.reportedAt,
      pauses,
    };
  });
}
