import { createContext, use } from "react";
import type { Login } from "./use-login";

/** What every card shares. */
export interface Connection {
  now: Date;
  login: Login;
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
