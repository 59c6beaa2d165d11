import { useQuery } from "@apollo/client/react";
import { type ReactNode, useState } from "react";
import { Loaded } from "../elements/loaded";
import { nameOfAccount } from "../elements/names";
import { Notice } from "../elements/notice";
import { wayBackTo } from "../elements/place";
import { View } from "../elements/view";
import { KIND_WORDS } from "../words/states";
import { AccountAssets } from "./account-assets";
import { type Account, ACCOUNT } from "./account-query";
import { Actions } from "./actions";
import { Details } from "./details";
import { Devices } from "./devices";
import { History } from "./history";
import { Standing } from "./standing";

export function AccountView({ id }: { id: string }): ReactNode {
  const parent = { href: wayBackTo("accounts"), label: "Back to the list" };
  const [leaving, setLeaving] = useState<{ account: Account; isCertain: boolean }>();
  const query = useQuery(ACCOUNT, { variables: { id } });
  const account = query.data?.metaAccounts.nodes.find((each) => each.id === id);

  if (leaving && (leaving.isCertain || (query.data && !account))) {
    return (
      <View key="disconnected" title="The account is disconnected" parent={parent}>
        <Notice
          tone="good"
          title={
            <>
              Tokenkeep has deleted the tokens of <bdi>{nameOfAccount(leaving.account)}</bdi>.
            </>
          }
        >
          <p>
            To connect the account again, its owner must log in to your app or open a connect link.
          </p>
        </Notice>
      </View>
    );
  }
  return (
    <View
      title={account ? nameOfAccount(account) : "Account"}
      parent={parent}
      lead={
        account && (
          <>
            {KIND_WORDS[account.kind].label} account of the user <bdi>{account.userId}</bdi>
          </>
        )
      }
    >
      <Loaded query={query}>
        {() =>
          account ? (
            <div className="columns">
              <div className="column">
                <Standing account={account}>
                  <Actions
                    account={account}
                    onLeaving={(isCertain) => {
                      setLeaving({ account, isCertain });
                    }}
                  />
                </Standing>
                <AccountAssets account={account} />
              </div>
              <div className="column">
                <Details account={account} />
                {account.kind === "FACEBOOK_USER" && <Devices userId={account.userId} />}
              </div>
              <History account={account} />
            </div>
          ) : (
            <p className="card placeholder">
              No account has this id. It may have been disconnected.
            </p>
          )
        }
      </Loaded>
    </View>
  );
}
