import { MetaError } from "../../meta-error.js";
import { purposeOfCall } from "../../meta/abilities.js";
import type { GraphClient } from "../../meta/graph-client.js";
import type { ChosenOwnToken } from "../../store/serve/choose-access.js";
import type { WantedJob } from "../../store/serve/choose-grant.js";
import type { Dependencies } from "../dependencies.js";
import { stateAt } from "../status.js";
import { checkRejected, type Reported } from "../watch/report-rejected-token.js";
import { getAssetToken } from "./get-asset-token.js";
import { getPageToken } from "./get-page-token.js";
import { getUserToken } from "./get-user-token.js";

/** The audit log's action for a call through the proxy. */
export const CALLED = "graph.called";

/** Names a stored token: the one for a Page or another asset, an account's, or that of a user's only account. */
export type TokenChoice =
  | (({ pageId: string } | { assetId: string } | { accountId: string }) & { userId?: string })
  | { userId: string };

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

/** A call, as the audit log names it, and as far as it shows its job. */
export interface IntendedCall {
  target: string;
  method: string;
  edge: string | undefined;
}

/** Chooses the token, and commits the call's audit record. It prefers one that can do the call's job. */
export async function getTokenForCall(
  deps: Dependencies,
  choice: TokenChoice,
  call: IntendedCall,
): Promise<TokenForCall> {
  const { chosen, accessToken } = await choose(deps, choice, call);
  const { appId, userId, accountId, recordId = "" } = chosen;
  const meta = deps.graph.client({ appId });
  const token = {
    meta,
    credentials: meta.credentials(accessToken ?? ""),
    userId,
    accountId,
    recordId,
  };
  return Object.assign(
    token,
    chosen.pageId === null
      ? { metaUserId: chosen.metaUserId, isOfSystemUser: chosen.accountKind === "SYSTEM_USER" }
      : { pageId: chosen.pageId },
  );
}

type Chosen = Pick<ChosenOwnToken, "appId" | "userId" | "accountId" | "recordId"> &
  ({ pageId: string } | Pick<ChosenOwnToken, "pageId" | "metaUserId" | "accountKind">);

async function choose(
  deps: Dependencies,
  choice: TokenChoice,
  { target, method, edge }: IntendedCall,
): Promise<{ chosen: Chosen; accessToken: string | null }> {
  const record = { action: CALLED, outcome: "OK", target } as const;
  function jobOn(assetId: string): WantedJob | undefined {
    const purpose = edge === undefined ? undefined : purposeOfCall(assetId, method, edge);
    return purpose && { ...purpose, isPreference: true };
  }

  if ("assetId" in choice)
    return getAssetToken(deps, { ...choice, job: jobOn(choice.assetId) }, record);
  if ("pageId" in choice) {
    const { pageId, userId } = choice;
    const request = { pageId, userId, job: jobOn(pageId), describesPage: false };
    const { grant, accessToken } = await getPageToken(deps, request, record);
    return { chosen: grant, accessToken };
  }
  const { account, accessToken } = await getUserToken(deps, choice, record);
  const chosen = { ...account, accountId: account.id, accountKind: account.kind, pageId: null };
  return { chosen, accessToken };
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
