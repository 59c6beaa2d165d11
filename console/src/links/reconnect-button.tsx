import type { ReactNode } from "react";
import type { LinkedAccount } from "../api/fragments";
import { Button } from "../elements/button";
import { useMayMakeLinks } from "../session/scopes";
import { reconnectLink } from "./requests";
import { useLinks } from "./use-links";

interface Props {
  account: LinkedAccount;
  scopes: string[];
  children: string;
}

/** Makes a reconnect link beside the thing that it is to mend. */
export function ReconnectButton({ account, scopes, children }: Props): ReactNode {
  const { make, isBusy, notices } = useLinks();
  if (!useMayMakeLinks()) return null;
  return (
    <>
      <div>
        <Button
          busy={isBusy}
          onClick={() => {
            make(reconnectLink(account, scopes));
          }}
        >
          {children}
        </Button>
      </div>
      {notices}
    </>
  );
}
