import type { ReactNode } from "react";
import { useConnection } from "./connection-context";
import { Button } from "./elements";

/** Starts a Facebook login, asking also for `scopes`. */
export function LoginButton({
  scopes,
  children,
}: {
  scopes?: string[];
  children: string;
}): ReactNode {
  const { login } = useConnection();
  return (
    <Button
      primary
      busy={login.pending}
      onClick={() => {
        login.run(scopes);
      }}
    >
      {children}
    </Button>
  );
}

/** Sends the person to Facebook, where they can unlock their account. */
export function FacebookLink(): ReactNode {
  return (
    <a className="button primary" href="https://www.facebook.com/" target="_blank" rel="noreferrer">
      Open Facebook
    </a>
  );
}
