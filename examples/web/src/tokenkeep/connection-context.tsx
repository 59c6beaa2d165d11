import { createContext, type ReactNode, use } from "react";
import type { LoginTarget } from "./platform";
import type { Login } from "./use-login";

/** What every card shares. */
export interface Connection {
  now: Date;
  login: Login;
  /** The platform that the cards below speak of, and the login that their buttons start. */
  target: LoginTarget;
  onDisconnected: () => void;
}

/** Provided by `FacebookConnection`. */
export const ConnectionContext = createContext<Connection | undefined>(undefined);

/** What every card shares, for a component inside `FacebookConnection`. */
export function useConnection(): Connection {
  const connection = use(ConnectionContext);
  if (!connection) throw new Error("This component belongs inside FacebookConnection.");
  return connection;
}

/** Gives the cards inside another target. */
export function ForLogin({
  children,
  ...target
}: LoginTarget & { children: ReactNode }): ReactNode {
  return <ConnectionContext value={{ ...useConnection(), target }}>{children}</ConnectionContext>;
}
