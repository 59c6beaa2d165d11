import type { ReactNode } from "react";
import { useConnection } from "./connection-context";
import { Button } from "./elements";
import type { Wish } from "./platform";

interface Props {
  wish?: Wish;
  primary?: boolean;
  children: string;
}

/** Starts a login. */
export function LoginButton({ wish, primary = true, children }: Props): ReactNode {
  const { login, target } = useConnection();
  return (
    <Button
      primary={primary}
      busy={login.pending}
      onClick={() => {
        login.run({ ...target, ...wish });
      }}
    >
      {children}
    </Button>
  );
}

/** Sends the person to the platform, where they can unlock their account. */
export function PlatformLink(): ReactNode {
  const { name } = useConnection().target.platform;
  return (
    <a
      className="button primary"
      href={`https://www.${name.toLowerCase()}.com/`}
      target="_blank"
      rel="noreferrer"
    >
      Open {name}
    </a>
  );
}
