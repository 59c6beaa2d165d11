import type { Spending } from "./spending.js";

/** On whose account a call to Meta is made, and what for. That decides which pauses it keeps to. */
export interface Subject {
  appId: string;
  userId?: string;
  accountId?: string;
  pageId?: string;
  /** The call's path without ids, such as `/me/accounts`. */
  endpoint?: string;
  /** True for work that grows with the number of Pages or accounts, unlike a login or one check. */
  isBulk?: boolean;
  /** True for a call that a caller of the proxy has composed. */
  isProxied?: boolean;
  /** True for work that nobody is waiting for. */
  background?: boolean;
  /** True once Meta has issued a token. The few calls that describe it keep to no pause, and so need no database. */
  followsIssue?: boolean;
  /** Ends the call at once, with the signal's reason. */
  signal?: AbortSignal;
  /** For the log. */
  requestId?: string;
}

/** The subject of one call, and what that call counts against. */
export interface Spender extends Subject {
  spending: Spending;
}
