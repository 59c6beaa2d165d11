import type { ReactNode } from "react";
import type { PauseScope } from "../api/graphql";
import { Card } from "../elements/card";
import { Time } from "../elements/time";
import { counted } from "../words/format";
import type { Overview } from "./overview-query";

/** From this share of the allowance on, Tokenkeep's background work begins to rest. */
const HIGH_PERCENT = 70;

const PAUSES: Record<PauseScope, (count: number) => string> = {
  APP: () => "Meta is limiting the app, so the calls that spend its allowance wait.",
  BACKGROUND_WORK: () => "Checks and renewals rest, to save the allowance.",
  BULK_WORK: () => "Page listings wait, to keep the allowance for logins.",
  ENDPOINT: (count) => `Meta is limiting ${counted(count, "endpoint", "endpoints")}.`,
  HEAVY_USER: (count) =>
    `${counted(count, "user waits", "users wait")}, having taken more than their share.`,
  PAGE: (count) =>
    `Meta is limiting ${counted(count, "kind", "kinds")} of call for Pages or other assets.`,
  USER: (count) =>
    `Meta is limiting ${counted(count, "kind", "kinds")} of call for single accounts.`,
  VERDICTS: () =>
    "Meta refuses unusually many tokens without a cause, so Tokenkeep keeps serving them.",
};

export function Usage({ apps }: Pick<Overview, "apps">): ReactNode {
  return (
    <Card title="Usage at Meta" lead="Meta allows each app only so many calls in an hour.">
      <ul className="rows">
        {apps.map((app) => (
          <AppUsage key={app.id} {...app} />
        ))}
      </ul>
    </Card>
  );
}

function AppUsage({
  id,
  platform,
  usagePercent,
  usageReportedAt,
  pauses,
}: Overview["apps"][number]): ReactNode {
  return (
    <li className="stack">
      <p>
        <strong className="platform">{platform}</strong> <span className="soft">app {id}</span>
      </p>
      {usagePercent === null ? (
        <p className="soft">Meta has reported no usage in the past hour.</p>
      ) : (
        <>
          <progress
            className={usagePercent >= 100 ? "bad" : usagePercent >= HIGH_PERCENT ? "warn" : "good"}
            max={100}
            value={usagePercent}
            aria-hidden
          />
          <p className="soft">
            {Math.round(usagePercent)}% is spent.
            {usageReportedAt && (
              <>
                {" "}
                Meta said so <Time at={usageReportedAt} />.
              </>
            )}
          </p>
        </>
      )}
      {pauses.map(({ scope, count, endsAt }) => (
        <p key={scope} className="pause warn">
          {PAUSES[scope](count)} This pause ends <Time at={endsAt} />.
        </p>
      ))}
    </li>
  );
}
