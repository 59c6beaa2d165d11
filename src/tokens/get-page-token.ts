import { MetaError } from "../meta/meta-error.js";
import type { Grant } from "../store/grants.js";
import type { Dependencies } from "./dependencies.js";
import { checkAppId, checkMetaId } from "./input.js";
import { refusalFor, stateAt } from "./status.js";

export interface PageTokenRequest {
  pageId: string;
  /** Absent for a service that takes any admin's token. */
  userId?: string;
  appId?: string;
}

export interface PageToken {
  grant: Grant;
  accessToken: string;
}

/** A stored, live token for a Page. Meta is not called. */
export async function getPageToken(
  deps: Dependencies,
  request: PageTokenRequest,
): Promise<PageToken> {
  const { pageId, userId, appId } = request;
  checkMetaId("pageId", pageId);
  if (appId !== undefined) checkAppId(deps.graph.apps, appId);

  const now = deps.clock();
  const grants = await deps.store.grants.ofPage(pageId, userId, appId);
  const live = grants.filter((grant) => stateAt(now, grant) === "LIVE");
  const grant = live[0] ?? grants[0];
  if (!grant) {
    throw new MetaError(
      "NOT_CONNECTED",
      "No token is stored for this Page. One of its admins must connect, and then fetchPageTokens.",
    );
  }
  const state = stateAt(now, grant);
  if (state !== "LIVE") throw refusalFor(state);
  if (live.some((other) => other.appId !== grant.appId)) {
    throw new MetaError(
      "AMBIGUOUS_ACCOUNT",
      "Several Meta apps hold a token for this Page. Name one with appId.",
    );
  }
  return { grant, accessToken: deps.store.grants.openToken(grant) };
}
