/** The last thing that Meta said of a token. Its status also depends on the clock. */
export type TokenState = "LIVE" | "EXPIRED" | "REVOKED" | "ACTION_REQUIRED";

/** SQL for the states in which a token is still checked. Queries repeat it to use its indexes. */
export const IS_WATCHED = "state IN ('LIVE', 'ACTION_REQUIRED')";
