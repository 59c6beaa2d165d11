import { MetaError } from "../../meta-error.js";
import type { GraphClient } from "../../meta/graph-client.js";
import type { Dependencies } from "../dependencies.js";
import { stateAt } from "../status.js";
import { checkRejected, type Reported } from "../watch/report-rejected-token.js";
import { getPageToken } from "./get-page-token.js";
import { getUserToken } from "./get-user-token.js";

/** The audit log's action for a call through the proxy. */
export const CALLED = "graph.called";

/** Names a stored token: a Page's, an account's, or that of a user's only account. */
export type TokenChoice = { pageId: string } | { accountId: string } | { userId: string };

/** A stored token, for a call that Tokenkeep makes for a service. */
export interface TokenForCall {
  meta: GraphClient;
  /** The token and its proof, as parameters. */
  credentials: Record<string, string>;
  userId: string;
  accountId: string;
  /** One of these two is set: the first for a Page's token, and the second for an account's own. */
  pageId?: string;
  metaUserId?: string;
  isOfSystemUser?: boolean;
  /** The audit record of the call. */
  recordId: string;
}

/** Chooses the token, and commits the audit record of the call that `target` names. */
export async function getTokenForCall(
  deps: Dependencies,
  choice: TokenChoice,
  target: string,
): Promise<TokenForCall> {
  const record = { action: CALLED, outcome: "OK", target } as const;
  if ("pageId" in choice) {
    const { grant, accessToken } = await getPageToken(
      deps,
      { pageId: choice.pageId, describesPage: false },
      record,
    );
    const { appId, userId, accountId, pageId, recordId = "" } = grant;
    const meta = deps.graph.client({ appId });
    return {
      meta,
      credentials: meta.credentials(accessToken),
      userId,
      accountId,
      pageId,
      recordId,
    };
  }
  const { account, accessToken } = await getUserToken(deps, choice, record);
  const { appId, userId, id: accountId, metaUserId, kind, recordId = "" } = account;
  const meta = deps.graph.client({ appId });
  return {
    meta,
    credentials: meta.credentials(accessToken),
    userId,
    accountId,
    metaUserId,
    isOfSystemUser: kind === "SYSTEM_USER",
    recordId,
  };
}

/**
 * Checks a token that Meta has refused in a call, which proves nothing by itself. Returns whether it is
 * no longer served, because it is dead or has been replaced. A check that fails says no.
 */
export async function isOutOfService(deps: Dependencies, used: TokenForCall): Promise<boolean> {
  const { accountId, pageId, credentials } = used;
  const { accounts, grants } = deps.store;
  const token = credentials.access_token ?? "";
  const isReplaced = ({ account, grant }: Reported): boolean =>
    !(grant ? grants.holds(grant, token) : accounts.holds(account, token));
  try {
    const stored = await checkRejected(deps, { accountId, pageId }, isReplaced);
    return isReplaced(stored) || stateAt(deps.clock(), stored.grant ?? stored.account) !== "LIVE";
  } catch (error) {
    if (!(error instanceof MetaError))
      deps.logger.error(
        { requestId: deps.origin.requestId, error },
        "A refused token could not be checked.",
      );
    return false;
  }
}
