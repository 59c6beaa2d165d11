import type { ReactNode } from "react";
import { listHref } from "../address";
import type { Health } from "../api/graphql";
import { Badge } from "../elements/badge";
import { Card } from "../elements/card";
import { counted, formatNumber } from "../words/format";
import { HEALTH_WORDS, HEALTHS, KIND_WORDS, KINDS, STATUS_WORDS, STATUSES } from "../words/states";
import { countAccounts, type Overview } from "./overview-query";

/** Accounts by kind and status, and Pages by health. Each figure leads to its list. */
export function Counts({ overview }: { overview: Overview }): ReactNode {
  const { lost, atRisk, covered } = overview.pageCounts;
  const pages: Record<Health, number> = { LOST: lost, AT_RISK: atRisk, COVERED: covered };
  return (
    <>
      <Card
        title="Accounts by token and kind"
        lead={
          <>
            Tokenkeep holds{" "}
            <a href={listHref("accounts")}>
              {counted(countAccounts(overview, {}), "account", "accounts")}
            </a>
            . One that has only Page tokens is among the expired, even while those work.
          </>
        }
      >
        <div className="scroller">
          <table className="figures">
            <thead>
              <tr>
                <th scope="col">Token</th>
                {KINDS.map((kind) => (
                  <th key={kind} scope="col">
                    {KIND_WORDS[kind].label}
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {STATUSES.map((status) => (
                <tr key={status}>
                  <th scope="row">
                    <Badge {...STATUS_WORDS[status]} />
                  </th>
                  {KINDS.map((kind) => (
                    <td key={kind}>
                      <Figure
                        count={countAccounts(overview, { kind, status })}
                        label={`${KIND_WORDS[kind].label}, ${STATUS_WORDS[status].label}`}
                        href={listHref("accounts", { status, kind })}
                      />
                    </td>
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      </Card>
      <Card title="Pages by health">
        <ul className="rows">
          {HEALTHS.map((health) => (
            <li key={health} className="health-count">
              <Badge {...HEALTH_WORDS[health]} />
              <p className="soft">{HEALTH_WORDS[health].meaning}</p>
              <Figure
                count={pages[health]}
                label={`Pages, ${HEALTH_WORDS[health].label}`}
                href={listHref("assets", { health })}
              />
            </li>
          ))}
        </ul>
      </Card>
    </>
  );
}

function Figure({ count, label, href }: { count: number; label: string; href: string }): ReactNode {
  if (count === 0) return <span className="figure soft">0</span>;
  return (
    <a className="figure" href={href} aria-label={`${formatNumber(count)} (${label})`}>
      {formatNumber(count)}
    </a>
  );
}
