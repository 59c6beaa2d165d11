import { type ReactNode, useRef } from "react";
import { useConnection } from "./connection-context";
import { DisconnectDialog } from "./disconnect-dialog";
import { Button } from "./elements";
import { DISCONNECT_ACCOUNT, mutate, VERIFY_TOKENS } from "./mutations";
import type { Account } from "./overview";
import { Problem } from "./problem";
import { isOutcomeUnknown, useAction } from "./use-action";

/** Checks an account with Facebook, or disconnects it. */
export function AccountActions({ account }: { account: Account }): ReactNode {
  const { onDisconnected } = useConnection();
  const dialog = useRef<HTMLDialogElement>(null);
  const accountId = account.id;
  const check = useAction((client) => mutate(client, VERIFY_TOKENS, { accountId }));
  const disconnect = useAction(async (client, deauthorize: boolean) => {
    const result = await mutate(client, DISCONNECT_ACCOUNT, { accountId, deauthorize });
    if (result.__typename !== "MetaError") onDisconnected();
    return result;
  });
  // A result is shown only beside the status that it found.
  const checked = check.payload?.account.status === account.status ? check.payload : undefined;
  const isStillConnected = disconnect.failure && !isOutcomeUnknown(disconnect.failure);
  // Only the last thing that the person did has a result on the card.
  function runCheck(): void {
    disconnect.reset();
    check.run();
  }
  function runDisconnect(deauthorize: boolean): void {
    check.reset();
    disconnect.run(deauthorize);
  }
  const confirm = (): void => dialog.current?.showModal();

  return (
    <>
      {check.failure && <Problem failure={check.failure} retry={runCheck} />}
      {disconnect.failure && (
        <Problem
          failure={disconnect.failure}
          retry={confirm}
          whether="the account was disconnected"
        />
      )}
      <div className="row">
        <Button busy={check.pending} onClick={runCheck}>
          Check now
        </Button>
        <p className="muted outcome" role="status">
          {checked && (checked.complete ? "Checked." : "Meta answered only in part.")}
          {isStillConnected && "The account is still connected."}
        </p>
        <Button busy={disconnect.pending} onClick={confirm}>
          Disconnect
        </Button>
      </div>
      <DisconnectDialog ref={dialog} account={account} onConfirm={runDisconnect} />
    </>
  );
}
