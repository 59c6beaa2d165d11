import { MetaError } from "../../meta-error.js";
import { UnsealError } from "../../sealing/key-ring.js";
import type { ServableGrant } from "../../store/pages/grants.js";
import type { Audited, Recorded } from "../../store/serve/batched-read.js";
import { release } from "../audit.js";
import type { Dependencies } from "../dependencies.js";
import { checkAppId, checkMetaId } from "../input.js";
import { refusalFor, stateAt } from "../status.js";

export interface PageTokenRequest {
  pageId: string;
  /** Absent for a service that takes any admin's token. */
  userId?: string;
  appId?: string;
  /** Whether the caller wants the Page's name and the like. */
  describesPage: boolean;
}

export interface PageToken {
  grant: ServableGrant & Recorded;
  accessToken: string;
}

/** A stored, live token for a Page. Meta is not called. */
export async function getPageToken(
  deps: Dependencies,
  { pageId, userId, appId, describesPage }: PageTokenRequest,
  record: Audited["record"] = release(deps, "page_token", {}),
): Promise<PageToken> {
  checkMetaId("pageId", pageId);
  if (appId !== undefined) checkAppId(deps.graph.apps, appId);

  const { store, origin } = deps;
  const except: string[] = [];
  const query = {
    pageId,
    userId,
    // Only a request that names no app must look through all the Page's admins for another app's token.
    appId: appId ?? (userId === undefined ? deps.graph.onlyAppWithPages : undefined),
    except,
    describesPage,
    origin,
    record,
  };
  let damage: UnsealError | undefined;
  for (;;) {
    const grant = await deps.tokens.chooseGrant(query);
    if (!grant?.isServed && query.appId !== appId) {
      // An app that has left the settings may still have a token for the Page.
      query.appId = appId;
      continue;
    }
    if (!grant?.isServed) throw damage ?? whyNotServed(grant, deps.clock());
    try {
      return { grant, accessToken: store.grants.openToken(grant) };
    } catch (error) {
      if (!(error instanceof UnsealError)) throw error;
      // One damaged row must not hide the other admins' tokens.
      deps.logger.error(
        { requestId: origin.requestId, accountId: grant.accountId, error },
        "A stored Page token cannot be decrypted.",
      );
      except.push(grant.serial);
      damage = error;
    }
  }
}

function whyNotServed(grant: ServableGrant | undefined, now: Date): MetaError {
  if (!grant) {
    return new MetaError(
      "NOT_CONNECTED",
      "No token is stored for this Page. One of its admins must log in, and fetchPageTokens must then be called for them.",
    );
  }
  const state = stateAt(now, grant);
  const { userId, accountId, pageId } = grant;
  if (state !== "LIVE") return refusalFor(state).with({ owner: { userId, accountId, pageId } });
  return new MetaError(
    "AMBIGUOUS_ACCOUNT",
    "Several Meta apps hold a token for this Page. Name one with appId.",
  );
}
