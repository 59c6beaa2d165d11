import { type ReactNode, useRef, useState } from "react";
import { AssetPicker } from "./asset-picker";
import { useConnection } from "./connection-context";
import { Button, Card, Notice } from "./elements";
import { CHOOSE_ASSETS, mutate } from "./mutations";
import type { Account } from "./overview";
import { StoredAssets } from "./stored-assets";
import { useAction } from "./use-action";

/** The assets that the person has chosen, or the picker in their place. */
export function AssetsCard({ account }: { account: Account }): ReactNode {
  const { login } = useConnection();
  const { pageAssets, otherAssets } = account;
  const accesses = [...pageAssets.nodes, ...otherAssets.nodes];
  const isCut = pageAssets.pageInfo.hasNextPage || otherAssets.pageInfo.hasNextPage;
  // A login stores no asset by itself, so a first one leads straight to the picker.
  const [picking, setPicking] = useState(login.payload !== undefined && accesses.length === 0);
  const toggle = useRef<HTMLButtonElement>(null);
  const choice = useAction(
    (client, assetIds: string[]) =>
      mutate(client, CHOOSE_ASSETS, { accountId: account.id, assetIds }),
    () => {
      setPicking(false);
      toggle.current?.focus();
    },
  );

  return (
    <Card
      title="Pages and other assets"
      subtitle={picking ? "Tick what this app may use." : "This app uses only what you choose."}
      aside={
        <Button
          ref={toggle}
          busy={choice.pending}
          onClick={() => {
            choice.reset();
            setPicking(!picking);
          }}
        >
          {picking ? "Close" : "Choose assets"}
        </Button>
      }
    >
      {choice.payload?.complete === false && (
        <Notice
          tone="warn"
          title="Some of your choice may be missing"
          text="It is saved, but Facebook answered only in part. The rest is added when Facebook lists it."
        />
      )}
      {picking ? (
        <AssetPicker
          accountId={account.id}
          saving={choice.pending}
          saveFailure={choice.failure}
          onSave={choice.run}
        />
      ) : (
        <StoredAssets accesses={accesses} isCut={isCut} />
      )}
    </Card>
  );
}
