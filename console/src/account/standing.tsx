import type { ReactNode } from "react";
import { Card } from "../elements/card";
import { Problems, Verdict } from "../elements/problems";
import type { Account } from "./account-query";

/** All that keeps an account from its work, and what to do about it. */
export function Standing({
  account,
  children,
}: {
  account: Account;
  children: ReactNode;
}): ReactNode {
  const { problems } = account;
  return (
    <Card title="Status" aside={<Verdict problems={problems} />}>
      {problems?.length === 0 ? (
        <div>
          <p className="headline">There is nothing to do.</p>
          <p>{allClearOf(account)}</p>
        </div>
      ) : (
        <div className="stack">
          <Problems problems={problems} account={account} />
        </div>
      )}
      {children}
    </Card>
  );
}

function allClearOf({ statusReason, renewsItself }: Account): string {
  const tokens =
    statusReason === "NO_USER_TOKEN"
      ? "It holds only Page tokens, which work without a login"
      : `The token works${renewsItself ? " and renews itself" : ""}`;
  return `${tokens}. No call is paused, and Tokenkeep knows of no lost asset or refused call.`;
}
