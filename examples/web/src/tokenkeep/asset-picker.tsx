import { type ReactNode, useEffect, useEffectEvent, useState } from "react";
import { ChoiceForm } from "./choice-form";
import { Button, Notice } from "./elements";
import { readOffer } from "./offer";
import { Problem } from "./problem";
import { LoginButton } from "./remedies";
import { type Failure, useAction } from "./use-action";
import { useForgetOnStatusChange } from "./use-forget-on-status-change";

interface Props {
  accountId: string;
  saving: boolean;
  saveFailure: Failure | undefined;
  onSave: (assetIds: string[]) => void;
}

/** Asks Meta what the account reaches, says what is wrong with that list, and takes a choice. */
export function AssetPicker({ accountId, saving, saveFailure, onSave }: Props): ReactNode {
  const listing = useAction((client) => readOffer(client, accountId));
  // Only the person's own changes are kept, so that they outlast a new listing.
  const [changes, setChanges] = useState<Record<string, boolean>>({});
  // What Meta said of a list, such as that the account is locked, holds only until a status changes.
  useForgetOnStatusChange(listing.payload, listing.reset);
  const hasNoList = !listing.pending && !listing.payload && !listing.failure;
  const list = useEffectEvent(listing.run);
  useEffect(() => {
    if (hasNoList) list();
  }, [hasNoList]);

  if (listing.failure) return <Problem failure={listing.failure} retry={listing.run} />;
  if (!listing.payload) {
    return (
      <p className="well muted" role="status">
        Asking Facebook what you manage…
      </p>
    );
  }

  const { complete, failure } = listing.payload;
  const candidates = listing.payload.candidates.map((candidate) => ({
    ...candidate,
    isChosen: changes[candidate.id] ?? candidate.isChosen,
  }));
  const save = (): void => {
    onSave(candidates.filter(({ isChosen }) => isChosen).map(({ id }) => id));
  };
  return (
    <>
      {failure && <Problem failure={failure} retry={listing.run} />}
      {!failure && !complete && (
        <Notice
          tone="warn"
          title="This list is incomplete"
          text="Facebook answered only in part. What you already use stays, unless you untick it."
          remedy={<Button onClick={listing.run}>Try again</Button>}
        />
      )}
      {complete && candidates.length === 0 && (
        <Notice
          tone="warn"
          title="Facebook shows nothing to choose"
          text="Log in again, and share your Pages and accounts in Facebook's dialog. If one is not offered there, ask its owner for access."
          remedy={<LoginButton>Log in again</LoginButton>}
        />
      )}
      {saveFailure && (
        <div className="stack" ref={reveal}>
          <Problem failure={saveFailure} retry={save} whether="your choice was saved" />
          <p className="muted">Your choice may have taken effect only in part.</p>
        </div>
      )}
      {candidates.length > 0 && (
        <ChoiceForm
          candidates={candidates}
          saving={saving}
          onSave={save}
          onChange={(ids, isChosen) => {
            setChanges({ ...changes, ...Object.fromEntries(ids.map((id) => [id, isChosen])) });
          }}
        />
      )}
    </>
  );
}

/** The person may have saved from far down a long list. */
function reveal(element: HTMLElement | null): void {
  element?.scrollIntoView({ block: "nearest" });
}
