import type { ReactNode } from "react";
import type { AbilityCheck, LinkedAccount, Problem } from "../api/fragments";
import { AccountOfUser } from "../elements/names";
import { Problems, Verdict } from "../elements/problems";
import { ReconnectButton } from "../links/reconnect-button";
import { missingScopesOf } from "../words/problems";
import { KIND_WORDS } from "../words/states";
import { Abilities } from "./abilities";

/** An account that holds an asset or lacks it, and how it stands with that asset. */
export interface Holder {
  account: LinkedAccount;
  problems: readonly Problem[] | null;
  /** Absent if the account has no working token for the asset. */
  abilities?: readonly AbilityCheck[];
}

export function Holders({ holders }: { holders: Holder[] }): ReactNode {
  return (
    <ul className="rows">
      {holders.map(({ account, problems, abilities }) => (
        <li key={account.id} className="stack">
          <div className="split">
            <AccountOfUser
              account={account}
              detail={`${KIND_WORDS[account.kind].label} ${account.metaUserId}`}
            />
            <Verdict problems={problems} />
          </div>
          <Problems problems={problems} account={account} isOfOneAsset />
          {abilities && <Abilities checks={abilities} account={account} />}
          {problems?.some(
            ({ cause, mender }) =>
              ["PERSON", "ASSET_OWNER"].includes(mender) && cause !== "NOT_CHOSEN",
          ) && (
            <ReconnectButton account={account} scopes={missingScopesOf(problems)}>
              Copy a reconnect link
            </ReconnectButton>
          )}
        </li>
      ))}
    </ul>
  );
}
