import { MetaError } from "../../meta-error.js";
import type { ServableGrant } from "../../store/pages/grants.js";
import type { Audited, Recorded } from "../../store/serve/batched-read.js";
import type { WantedJob } from "../../store/serve/choose-grant.js";
import { release } from "../audit.js";
import type { Dependencies } from "../dependencies.js";
import { checkMetaId } from "../input.js";
import { chooseToken } from "./choose-token.js";

export interface PageTokenRequest {
  pageId: string;
  /** Absent for a service that takes any admin's token. */
  userId?: string;
  appId?: string;
  job?: WantedJob;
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
  { pageId, userId, appId, job, describesPage }: PageTokenRequest,
  record: Audited["record"] = release(deps, "page_token", {}),
): Promise<PageToken> {
  // The statement for one user's grant sees a rival at no cost.
  const onlyApp = userId === undefined || job ? deps.graph.onlyAppWithPages : undefined;
  const query = {
    assetId: checkMetaId("pageId", pageId),
    userId,
    appIds: onlyApp === undefined ? undefined : [onlyApp],
    pageIds: [pageId],
    except: [],
    describesPage,
    job,
    origin: deps.origin,
    record,
    ownTokenRecord: undefined,
  };
  const { tokens } = deps;
  const served = await chooseToken(deps, query, appId, (each) =>
    job ? tokens.chooseAccess(each) : tokens.chooseGrant(each),
  );
  if (served && served.chosen.pageId !== null)
    return { grant: served.chosen, accessToken: served.accessToken };
  throw new MetaError(
    "NOT_CONNECTED",
    "No token is stored for this Page. One of its admins must log in, and fetchPageTokens or chooseAssets must then be called for them.",
  );
}
