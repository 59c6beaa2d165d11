import type { ReactNode } from "react";
import { listHref } from "../address";
import { Card } from "../elements/card";
import { AccountLink } from "../elements/names";
import { Time } from "../elements/time";
import { formatNumber } from "../words/format";
import { KIND_WORDS } from "../words/states";
import type { Overview } from "./overview-query";

export function FailingRenewals({ count, accounts }: Overview["failingRenewals"]): ReactNode {
  const lead =
    count === 0
      ? "No renewal is failing."
      : count > accounts.length
        ? `Of ${formatNumber(count)} such tokens, these ${accounts.length} expire first.`
        : "These tokens still work, and Tokenkeep keeps trying.";
  return (
    <Card title="Failing renewals" lead={lead}>
      {count > 0 && (
        <ul className="rows">
          {accounts.map((account) => (
            <li key={account.id}>
              <AccountLink account={account} />{" "}
              <span className="soft">{KIND_WORDS[account.kind].label}</span>
              <p className="soft">
                {account.renewalFailingSince && (
                  <>
                    It first failed <Time at={account.renewalFailingSince} />.{" "}
                  </>
                )}
                {account.expiresAt && (
                  <>
                    The token expires <Time at={account.expiresAt} />.
                  </>
                )}
              </p>
            </li>
          ))}
        </ul>
      )}
      {count > accounts.length && (
        <a href={listHref("accounts", { concern: "RENEWAL_FAILING" })}>
          See all {formatNumber(count)} failing renewals
        </a>
      )}
    </Card>
  );
}
