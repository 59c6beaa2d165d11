import type { ReactNode } from "react";
import { Lifetime } from "../accounts/lifetime";
import { Card } from "../elements/card";
import { Time } from "../elements/time";
import type { Account } from "./account-query";

export function Details({ account }: { account: Account }): ReactNode {
  const timeOf = (time: string | null): ReactNode => time && <Time at={time} />;
  const facts: [string, ReactNode][] = [
    ["Token", <Lifetime account={account} />],
    ["Last check", timeOf(account.lastCheckedAt) ?? "None is known"],
    ["Status changed", timeOf(account.statusChangedAt)],
    ["Last renewal", timeOf(account.lastRenewedAt)],
    ["First failed renewal", timeOf(account.renewalFailingSince)],
    ["End of data access", timeOf(account.dataAccessExpiresAt)],
    [
      "Permissions",
      account.scopes.length > 0 &&
        account.scopes.map((scope) => (
          <code key={scope} className="line">
            {scope}
          </code>
        )),
    ],
    ["Login configuration", account.configId && <code>{account.configId}</code>],
    ["Meta app", <code>{account.appId}</code>],
    ["Id at Meta", <code>{account.metaUserId}</code>],
    ["Account id", <code>{account.id}</code>],
  ];
  return (
    <Card title="Details">
      <dl className="facts">
        {facts.map(
          ([term, value]) =>
            value && (
              <div key={term}>
                <dt>{term}</dt>
                <dd>{value}</dd>
              </div>
            ),
        )}
      </dl>
    </Card>
  );
}
