import { API_KEY_PREFIX } from "../../auth/api-keys.js";
import { isName, isUuid, isMetaId } from "../../text.js";
import type { TokenChoice } from "../../tokens/serve/get-token-for-call.js";
import { malformed, Refusal } from "../refusal.js";

/** What a caller sends in a token's place: an API key, and which stored token it means. */
export interface StandIn {
  apiKey: string;
  choice: TokenChoice;
}

const FORMS =
  "<API key>.page.<Page id>, <API key>.account.<account id> or <API key>.user.<user id>";

const LONGEST = 1000;

export const mayBeStandIn = (token: string): boolean =>
  token.startsWith(API_KEY_PREFIX) && token.length <= LONGEST;

/** The one stand-in among all that a request gives as tokens. Meta's own tokens among them are ignored. */
export function findStandIn(tokens: string[]): StandIn | undefined {
  const [text, another] = new Set(tokens.filter(mayBeStandIn));
  if (text === undefined) return undefined;
  if (another !== undefined)
    throw malformed("A request, or an item of a batch, can have only one stand-in.");

  const [, apiKey = "", kind, id = ""] = /^([\w-]+)\.(\w+)\.(.+)$/.exec(text) ?? [];
  if (kind === "page" && isMetaId(id)) return { apiKey, choice: { pageId: id } };
  if (kind === "account" && isUuid(id)) return { apiKey, choice: { accountId: id } };
  if (kind === "user" && isName(id)) return { apiKey, choice: { userId: id } };
  throw noStandIn();
}

export function noStandIn(): Refusal {
  return new Refusal("UNAUTHENTICATED", `In place of the access token, send ${FORMS}.`);
}
