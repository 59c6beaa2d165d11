import type { ReactNode } from "react";
import type { LinkedAccount } from "../api/fragments";
import { Button } from "../elements/button";
import { useMayMakeLinks } from "../session/scopes";
import { hasLogin } from "../words/problems";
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
  if (!useMayMakeLinks() || !hasLogin(account)) return null;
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
