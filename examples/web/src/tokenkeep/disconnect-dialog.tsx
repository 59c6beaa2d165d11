import { type ReactNode, type RefObject, useId, useState } from "react";
import { Button } from "./elements";
import type { Account } from "./overview";

interface Props {
  ref: RefObject<HTMLDialogElement | null>;
  account: Account;
  onConfirm: (deauthorize: boolean) => void;
}

/** Asks before disconnecting. As a modal `dialog`, it holds the focus and closes on Escape. */
export function DisconnectDialog({ ref, account, onConfirm }: Props): ReactNode {
  const id = useId();
  const [deauthorize, setDeauthorize] = useState(false);
  const isFacebook = account.kind === "FACEBOOK_USER";
  const close = (): void => ref.current?.close();
  // A tick outlasts a confirmation, which may fail and be tried again.
  function cancel(): void {
    setDeauthorize(false);
    close();
  }

  return (
    <dialog
      ref={ref}
      aria-labelledby={`${id}-title`}
      aria-describedby={`${id}-text`}
      onCancel={cancel}
    >
      <div className="card">
        <h2 id={`${id}-title`}>
          Disconnect <bdi>{account.name ?? account.username ?? "this account"}</bdi>?
        </h2>
        <p id={`${id}-text`}>
          {isFacebook
            ? "We delete our tokens for this account and its Pages, and forget your choice of assets."
            : "We delete our token for this account."}
        </p>
        {isFacebook && (
          <label className="choice">
            <input
              type="checkbox"
              checked={deauthorize}
              onChange={(event) => {
                setDeauthorize(event.target.checked);
              }}
            />
            <span>
              Also remove the app at Facebook
              <span className="muted">Without this, tokens already handed out keep working.</span>
            </span>
          </label>
        )}
        <div className="row">
          <Button onClick={cancel}>Cancel</Button>
          <Button
            primary
            onClick={() => {
              close();
              onConfirm(deauthorize);
            }}
          >
            Disconnect account
          </Button>
        </div>
      </div>
    </dialog>
  );
}
