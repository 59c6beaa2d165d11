import { type ReactNode, useId } from "react";
import { listHref } from "../address";
import type { Status } from "../api/graphql";
import { Notice } from "../elements/notice";
import { formatNumber } from "../words/format";
import { STATUS_WORDS, type Tone } from "../words/states";
import { countAccounts, type Overview } from "./overview-query";

interface Concern {
  count: number;
  tone: Tone;
  /** What follows the count, for one and for several. */
  words: [one: string, many: string];
  advice: string;
  /** Absent where the details are further down the overview. */
  href?: string;
}

/** What needs someone today, the worst first. */
export function Attention({ overview }: { overview: Overview }): ReactNode {
  const id = useId();
  const concerns = concernsOf(overview).filter(({ count }) => count > 0);
  return (
    <section className="stack" aria-labelledby={id}>
      <h2 id={id}>Needs someone today</h2>
      {concerns.length > 0 ? (
        <ul className="concerns">
          {concerns.map((concern) => (
            <Tile key={concern.advice} {...concern} />
          ))}
        </ul>
      ) : overview.accountCounts.length > 0 ? (
        <Notice tone="good" title="Nothing needs anyone today.">
          <p>Every account works, none is near its end, and no Page is lost.</p>
        </Notice>
      ) : (
        <Notice tone="neutral" title="There are no accounts yet.">
          <p>One appears here when a user logs in with Meta, or when you import their token.</p>
        </Notice>
      )}
    </section>
  );
}

function Tile({ count, tone, words: [one, many], advice, href }: Concern): ReactNode {
  const headline = (
    <>
      <strong>{formatNumber(count)}</strong> {count === 1 ? one : many}
    </>
  );
  return (
    <li className={tone}>
      {href ? <a href={href}>{headline}</a> : <span>{headline}</span>}
      <p className="soft">{advice}</p>
    </li>
  );
}

function concernsOf(overview: Overview): Concern[] {
  const accounts = (status: Status, one: string, many: string, advice: string): Concern => ({
    count: countAccounts(overview, { status }),
    tone: STATUS_WORDS[status].tone,
    words: [`account ${one}`, `accounts ${many}`],
    advice,
    href: listHref("accounts", { status }),
  });
  const appsWith = (scope: string): number =>
    overview.apps.filter(({ pauses }) => pauses.some((pause) => pause.scope === scope)).length;

  return [
    {
      count: overview.pageCounts.lost,
      tone: "bad",
      words: ["Page is lost", "Pages are lost"],
      advice: "Your backends get no token until an admin logs in again.",
      href: listHref("pages", { health: "LOST" }),
    },
    accounts(
      "REVOKED",
      "is revoked",
      "are revoked",
      "Meta ended the token early. Send a reconnect link.",
    ),
    accounts(
      "EXPIRED",
      "has expired",
      "have expired",
      "Only a new login helps. Send a reconnect link.",
    ),
    {
      count: appsWith("APP"),
      tone: "bad",
      words: ["app is paused", "apps are paused"],
      advice: "Meta is limiting the app, so logins fail for now.",
    },
    {
      count: appsWith("VERDICTS"),
      tone: "bad",
      words: ["app has unexplained refusals", "apps have unexplained refusals"],
      advice: "Meta refuses unusually many tokens. Check Meta's App Dashboard.",
    },
    {
      count: overview.undeliveredEvents.givenUp,
      tone: "bad",
      words: ["event was given up", "events were given up"],
      advice: "Mend your receiver, then run tokenkeep events resend --all.",
    },
    accounts(
      "EXPIRING",
      "is expiring",
      "are expiring",
      "A reconnect link now avoids an interruption.",
    ),
    accounts(
      "ACTION_REQUIRED",
      "is locked",
      "are locked",
      "The person must pass a security check at facebook.com.",
    ),
    {
      count: overview.failingRenewals.count,
      tone: "warn",
      words: ["renewal is failing", "renewals are failing"],
      advice: "Tokenkeep keeps trying. The details are below.",
    },
  ];
}
