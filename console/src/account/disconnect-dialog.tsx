import { useQuery } from "@apollo/client/react";
import { type ReactNode, useEffect, useId, useRef } from "react";
import { SOME_ASSETS } from "../api/fragments";
import { graphql } from "../api/graphql";
import { Button } from "../elements/button";
import { Loaded } from "../elements/loaded";
import { AssetLinks, nameOfAccount } from "../elements/names";
import { Notice } from "../elements/notice";
import { counted } from "../words/format";
import { KIND_WORDS } from "../words/states";
import type { Account } from "./account-query";

const HELD_ALONE = graphql(
  `
    query HeldAlone($id: String!) {
      metaOverview {
        asOf
      }
      metaAccounts(search: $id) {
        nodes {
          id
          heldAlone {
            ...SomeAssets
          }
        }
      }
    }
  `,
  [SOME_ASSETS],
);

const CONFIRMED = "confirmed";

interface Props {
  account: Account;
  onClose: (isConfirmed: boolean) => void;
}

/** A modal `dialog` holds the focus, closes on Escape, and then gives the focus back. */
export function DisconnectDialog({ account, onClose }: Props): ReactNode {
  const id = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  const query = useQuery(HELD_ALONE, { variables: { id: account.id } });
  const alone = query.data?.metaAccounts.nodes.find((each) => each.id === account.id)?.heldAlone;
  useEffect(() => {
    dialog.current?.showModal();
  }, []);

  return (
    <dialog
      ref={dialog}
      aria-labelledby={`${id}-title`}
      aria-describedby={`${id}-effects`}
      onClose={({ currentTarget }) => {
        onClose(currentTarget.returnValue === CONFIRMED);
      }}
    >
      <div className="card">
        <h2 id={`${id}-title`}>
          Disconnect <bdi>{nameOfAccount(account)}</bdi>?
        </h2>
        <div id={`${id}-effects`} className="stack">
          <p>
            Tokenkeep will delete this {KIND_WORDS[account.kind].label} account of the user{" "}
            <bdi className="name">{account.userId}</bdi>, with all its tokens. This cannot be
            undone.
          </p>
          <Loaded query={query}>
            {() =>
              alone?.count ? (
                <Notice
                  tone="bad"
                  title={`${counted(alone.count, "asset", "assets")} will stop working.`}
                >
                  <p>
                    No other account has a working token for <AssetLinks {...alone} />.
                  </p>
                </Notice>
              ) : (
                <p>No asset depends on this account alone.</p>
              )
            }
          </Loaded>
          <p className="soft">
            Calls that name this user lose all of the account's assets, unless the user holds them
            through another account. Meta is not told, so tokens that were already handed out keep
            working.
          </p>
        </div>
        <div className="actions">
          <Button onClick={() => dialog.current?.close()}>Keep the account</Button>
          <Button look="danger" onClick={() => dialog.current?.close(CONFIRMED)}>
            Disconnect the account
          </Button>
        </div>
      </div>
    </dialog>
  );
}
