import { API_KEY_PREFIX } from "../../auth/api-keys.js";
import { isAssetId, isName, isUuid, isMetaId } from "../../text.js";
import type { TokenChoice } from "../../tokens/serve/get-token-for-call.js";
import { malformed, Refusal } from "../refusal.js";

/** What a caller sends in a token's place: an API key, and which stored token it means. */
export interface StandIn {
  apiKey: string;
  choice: TokenChoice;
}

const FORMS =
  "<API key>.page.<Page id>, <API key>.asset.<asset id> or <API key>.account.<account id>, each with or without .user.<user id> at its end, or <API key>.user.<user id>";

const STAND_IN = /^([\w-]+)(?:\.(page|asset|account)\.([\w-]+))?(?:\.user\.(.+))?$/;

const LONGEST = 1000;

export const mayBeStandIn = (token: string): boolean =>
  token.startsWith(API_KEY_PREFIX) && token.length <= LONGEST;

/** The one stand-in among all that a request gives as tokens. Meta's own tokens among them are ignored. */
export function findStandIn(tokens: string[]): StandIn | undefined {
  const [text, another] = new Set(tokens.filter(mayBeStandIn));
  if (text === undefined) return undefined;
  if (another !== undefined)
    throw malformed("A request, or an item of a batch, can have only one stand-in.");

  const [, apiKey = "", kind, id = "", userId] = STAND_IN.exec(text) ?? [];
  if (userId !== undefined && !isName(userId)) throw noStandIn();
  if (kind === "page" && isMetaId(id)) return { apiKey, choice: { pageId: id, userId } };
  if (kind === "asset" && isAssetId(id)) return { apiKey, choice: { assetId: id, userId } };
  if (kind === "account" && isUuid(id)) return { apiKey, choice: { accountId: id, userId } };
  if (kind === undefined && userId !== undefined) return { apiKey, choice: { userId } };
  throw noStandIn();
}

export function noStandIn(): Refusal {
  return new Refusal("UNAUTHENTICATED", `In place of the access token, send ${FORMS}.`);
}
