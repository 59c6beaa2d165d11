import { type ReactNode, type RefObject, useId } from "react";
import { Button } from "../elements/button";
import { nameOfAccount } from "../elements/names";
import type { Account } from "./account-query";

interface Props {
  ref: RefObject<HTMLDialogElement | null>;
  account: Account;
  onConfirm: () => void;
}

/** A modal `dialog` holds the focus, starts on its first button, and closes on Escape. */
export function DisconnectDialog({ ref, account, onConfirm }: Props): ReactNode {
  const id = useId();
  return (
    <dialog ref={ref} aria-labelledby={`${id}-title`} aria-describedby={`${id}-effects`}>
      <div className="card">
        <h2 id={`${id}-title`}>
          Disconnect <bdi>{nameOfAccount(account)}</bdi>?
        </h2>
        <div id={`${id}-effects`} className="stack">
          <p>
            Tokenkeep will delete this account with its token and any Page tokens. Your backends
            lose each Page or other asset that no other account holds. This cannot be undone.
          </p>
          <p className="soft">
            Meta is not told, so tokens that were already handed out keep working.
          </p>
        </div>
        <div className="actions">
          <Button onClick={() => ref.current?.close()}>Keep the account</Button>
          <Button
            look="danger"
            onClick={() => {
              ref.current?.close();
              onConfirm();
            }}
          >
            Disconnect the account
          </Button>
        </div>
      </div>
    </dialog>
  );
}
