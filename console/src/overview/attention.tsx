import { type ReactNode, useId } from "react";
import { listHref } from "../address";
import type { PauseScope } from "../api/graphql";
import { Notice } from "../elements/notice";
import { formatNumber } from "../words/format";
import { METAS_PAUSES } from "../words/pauses";
import { CONCERN_WORDS, type Tone } from "../words/states";
import type { Overview } from "./overview-query";

interface Concern {
  count: number;
  tone: Tone;
  /** What follows the count, for one and for several. */
  words: [one: string, many: string];
  advice: string;
  href: string;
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
        <Notice tone="good" title="Nothing that is counted here needs anyone today.">
          <p>
            No token has ended or will soon, nothing is lost or withdrawn, and Meta limits no calls.
          </p>
        </Notice>
      ) : (
        <Notice tone="neutral" title="There are no accounts yet.">
          <p>One appears here when a user logs in with Meta, or when you import their token.</p>
        </Notice>
      )}
      {overview.accountCounts.length > 0 && (
        <p className="soft">
          Refused calls, and what an account lacks on single assets, are not counted here. To see
          those, <a href={listHref("accounts")}>search for the customer</a>.
        </p>
      )}
    </section>
  );
}

function Tile({ count, tone, words: [one, many], advice, href }: Concern): ReactNode {
  return (
    <li className={tone}>
      <a href={href}>
        <strong>{formatNumber(count)}</strong> {count === 1 ? one : many}
      </a>
      <p className="soft">{advice}</p>
    </li>
  );
}

function concernsOf(overview: Overview): Concern[] {
  const pauses = overview.apps.flatMap((app) => app.pauses);
  const countPauses = (scopes: PauseScope[]): number =>
    pauses.filter(({ scope }) => scopes.includes(scope)).reduce((sum, { count }) => sum + count, 0);
  const { areSent, givenUp, retrying } = overview.undeliveredEvents;

  const concerns: Concern[] = [
    {
      count: overview.pageCounts.lost,
      tone: "bad",
      words: ["Page is lost", "Pages are lost"],
      advice: "Your backends get no token. Each Page says who can mend that.",
      href: listHref("assets", { health: "LOST" }),
    },
    ...overview.concernCounts.map(({ concern, count }): Concern => {
      const { tone, one, many, advice } = CONCERN_WORDS[concern];
      return { count, tone, words: [one, many], advice, href: listHref("accounts", { concern }) };
    }),
    {
      count: countPauses(["VERDICTS"]),
      tone: "bad",
      words: ["app has unexplained refusals", "apps have unexplained refusals"],
      advice: "Meta refuses unusually many tokens. Check Meta's App Dashboard.",
      href: listHref("pauses", { scope: "VERDICTS" }),
    },
    {
      count: givenUp,
      tone: "bad",
      words: ["event was given up", "events were given up"],
      advice: "Mend your receiver, then run tokenkeep events resend --all.",
      href: listHref("events", { delivery: "GIVEN_UP" }),
    },
    {
      count: countPauses(METAS_PAUSES),
      tone: "warn",
      words: ["pause holds calls back", "pauses hold calls back"],
      advice: "Meta is limiting calls. Each pause ends by itself.",
      href: listHref("pauses", { scope: METAS_PAUSES }),
    },
    {
      count: retrying,
      tone: "warn",
      words: ["event has failed", "events have failed"],
      advice: areSent
        ? "Tokenkeep keeps trying. Check that your receiver is running."
        : "Nothing is sent again until WEBHOOK_URL is set.",
      href: listHref("events", { delivery: "RETRYING" }),
    },
  ];
  return ["bad", "warn"].flatMap((tone) => concerns.filter((each) => each.tone === tone));
}
