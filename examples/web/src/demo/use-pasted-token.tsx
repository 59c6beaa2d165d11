import { type ReactNode, useRef } from "react";
import type { GetFacebookToken } from "../tokenkeep/use-login";

/** Asks for a token, for a Meta app that cannot send a login back to this page. */
export function usePastedToken(): { askForToken: GetFacebookToken; dialog: ReactNode } {
  const dialog = useRef<HTMLDialogElement>(null);
  // Uncontrolled, because React copies a controlled value into the markup.
  const input = useRef<HTMLInputElement>(null);

  async function askForToken(): Promise<string | undefined> {
    const [box, field] = [dialog.current, input.current];
    if (!box || !field) return undefined;
    box.returnValue = "";
    box.showModal();
    await new Promise((closed) => {
      box.addEventListener("close", closed, { once: true });
    });
    const token = field.value;
    field.value = "";
    return box.returnValue ? token : undefined;
  }

  return {
    askForToken,
    dialog: (
      <dialog ref={dialog} aria-label="Connect with a token">
        <form method="dialog" className="card">
          <h2>Connect with a token</h2>
          <p className="muted">Get one for your app from Meta’s Graph API Explorer.</p>
          <label>
            User access token
            <input ref={input} type="password" autoComplete="off" required />
          </label>
          <div className="row">
            <button className="button primary" value="connect">
              Connect
            </button>
            <button className="button" formNoValidate value="">
              Cancel
            </button>
          </div>
        </form>
      </dialog>
    ),
  };
}
