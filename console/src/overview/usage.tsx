import type { ReactNode } from "react";
import { listHref } from "../address";
import { Card } from "../elements/card";
import { Time } from "../elements/time";
import { counted } from "../words/format";
import { PAUSE_WORDS } from "../words/pauses";
import type { Overview } from "./overview-query";

/** From this share of the allowance on, Tokenkeep's background work begins to rest. */
const HIGH_PERCENT = 70;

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
          {PAUSE_WORDS[scope].meaning}{" "}
          <a href={listHref("pauses", { scope })}>{counted(count, "pause", "pauses")}</a>{" "}
          {count === 1 ? "ends" : "will have ended"} <Time at={endsAt} />.
        </p>
      ))}
    </li>
  );
}
