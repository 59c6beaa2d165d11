import { requirePage } from "../../auth/caller.js";
import { MetaError } from "../../meta-error.js";
import type { Audited } from "../../store/serve/batched-read.js";
import type { ChosenAccess } from "../../store/serve/choose-access.js";
import { release } from "../audit.js";
import type { Dependencies } from "../dependencies.js";
import { checkAssetId } from "../input.js";
import { chooseToken } from "./choose-token.js";
import type { PageTokenRequest } from "./get-page-token.js";

export interface AssetTokenRequest extends Pick<PageTokenRequest, "userId" | "appId" | "job"> {
  assetId: string;
}

export interface AssetToken {
  chosen: ChosenAccess;
  /** Null for a person, who never gets an account's own token this way. */
  accessToken: string | null;
}

/** The stored, live token that reaches an asset. A key that is confined to Pages gets only theirs. Meta is not called. */
export async function getAssetToken(
  deps: Dependencies,
  { assetId, userId, appId, job }: AssetTokenRequest,
  record?: Audited["record"],
): Promise<AssetToken> {
  const { origin, graph, tokens } = deps;
  const { actor } = origin;
  const confinedTo = actor.kind === "service" ? actor.pageIds : undefined;
  const query = {
    assetId: checkAssetId("assetId", assetId),
    userId,
    appIds: graph.unrivalledApps,
    pageIds: confinedTo && (confinedTo.has(assetId) ? [assetId] : [...confinedTo]),
    except: [],
    describesPage: false,
    job,
    origin,
    record: record ?? release(deps, "page_token", {}),
    ownTokenRecord: record ?? ownTokenRelease(deps),
  };
  const served = await chooseToken(deps, query, appId, (each) => tokens.chooseAccess(each));
  if (served) {
    const isWithheld = served.chosen.pageId === null && actor.kind !== "service";
    return isWithheld ? { chosen: served.chosen, accessToken: null } : served;
  }
  if (confinedTo) requirePage(confinedTo, assetId);
  throw new MetaError(
    "NOT_CONNECTED",
    "No stored token reaches this asset. Someone who has access to it must log in, and chooseAssets must then be called for them.",
  );
}

function ownTokenRelease(deps: Dependencies): Audited["record"] {
  const entry = release(deps, "user_token", {});
  return deps.origin.actor.kind === "service" ? entry : { ...entry, outcome: "WITHHELD" };
}
