import type { ReactNode } from "react";
import { AccountCard } from "./account-card";
import { ForLogin } from "./connection-context";
import { Card } from "./elements";
import type { Account } from "./overview";
import type { Platform } from "./platform";
import { LoginButton } from "./remedies";

/** The person's Instagram accounts, which have neither Pages nor devices. */
export function InstagramAccounts({
  platform,
  accounts,
}: {
  platform: Platform;
  accounts: Account[];
}): ReactNode {
  return (
    <ForLogin platform={platform}>
      {accounts.map((account) => (
        <ForLogin key={account.id} platform={platform} accountId={account.id}>
          <AccountCard account={account} />
        </ForLogin>
      ))}
      {accounts.length === 0 && (
        <Card
          title="Instagram"
          subtitle="Log in once. The server renews this connection by itself."
          aside={<LoginButton>Connect Instagram</LoginButton>}
        />
      )}
    </ForLogin>
  );
}
