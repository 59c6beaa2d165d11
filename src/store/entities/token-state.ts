/** The last thing that Meta said of a token. Its status also depends on the clock. */
export type TokenState = "LIVE" | "EXPIRED" | "REVOKED" | "ACTION_REQUIRED";
