import { AccessError, type Caller } from "../auth/caller.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { Loaders } from "./loaders.js";

/** What the resolvers of one request share. */
export interface Context {
  deps: Dependencies;
  requestId: string;
  /** The caller, or why there is none. Each field decides what that means for it. */
  identity: Caller | AccessError;
  loaders: Loaders;
}

export function createContext(
  deps: Dependencies,
  requestId: string,
  identity: Caller | AccessError,
): Context {
  return { deps, requestId, identity, loaders: new Loaders(deps.store) };
}

/** The request's caller, or a thrown `AccessError`. */
export function callerOf({ identity }: Context): Caller {
  if (identity instanceof AccessError) throw identity;
  return identity;
}
