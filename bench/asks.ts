// The kinds of read that the benchmark sends.
import { SignJWT } from "jose";
import { adminOf, API_KEY, JWT_SECRET, pageIdOf, tokenOf } from "./fixture.js";
import type { Ask } from "./load.js";

const PAGE_TOKEN =
  "query ($pageId: ID!) { pageToken(pageId: $pageId) { ... on MetaPageToken { accessToken } } }";
const USER_TOKEN =
  "query ($userId: ID!) { userToken(userId: $userId) { ... on MetaUserToken { accessToken } } }";

/** What Apollo Router sends to a subgraph. */
const ROUTER_ACCEPT = "Accept: application/json, application/graphql-response+json\r\n";

const headOf = (credential: string): string =>
  `HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer ${credential}\r\n`;

function post(query: string, variables: object, head: string): string {
  const body = JSON.stringify({ query, variables });
  return `POST /graphql ${head}Content-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
}

export function pageToken(page: number, head = headOf(API_KEY)): Ask {
  const pageId = pageIdOf(page);
  return { request: post(PAGE_TOKEN, { pageId }, head), token: tokenOf(pageId) };
}

export function pageTokenViaRouter(page: number): Ask {
  return pageToken(page, headOf(API_KEY) + ROUTER_ACCEPT);
}

/** Each Page is asked for by its admin, with a JWT of their own. */
export async function pageTokenWithJwts(pages: number): Promise<(page: number) => Ask> {
  const jwts = new Map<string, string>();
  for (let page = 0; page < pages; page++) {
    const { userId } = adminOf(page);
    if (jwts.has(userId)) continue;
    const claims = new SignJWT({ sub: userId, iss: "bench", aud: "bench" }).setExpirationTime("1d");
    jwts.set(
      userId,
      await claims.setProtectedHeader({ alg: "HS256" }).sign(Buffer.from(JWT_SECRET)),
    );
  }
  return (page) => pageToken(page, headOf(jwts.get(adminOf(page).userId) ?? ""));
}

export function userToken(page: number): Ask {
  const { userId, metaUserId } = adminOf(page);
  return { request: post(USER_TOKEN, { userId }, headOf(API_KEY)), token: tokenOf(metaUserId) };
}

export function restToken(page: number): Ask {
  const pageId = pageIdOf(page);
  return { request: `GET /pages/${pageId}/token ${headOf(API_KEY)}\r\n`, token: tokenOf(pageId) };
}

/** A Page's feed, through a proxy. What the reply must hold is a word of its posts. */
export function proxiedFeed(page: number): Ask {
  const pageId = pageIdOf(page);
  return {
    request: `GET /v27.0/${pageId}/feed?fields=message ${headOf(`${API_KEY}.page.${pageId}`)}\r\n`,
    token: "Fresh rye",
  };
}

const ASSET_TOKEN = `query ($assetId: ID!, $userId: ID, $ability: MetaAbility) {
  assetToken(assetId: $assetId, userId: $userId, ability: $ability) { ... on MetaAssetToken { accessToken } } }`;
const ASSET_TOKENS = `query ($assetIds: [ID!]!, $ability: MetaAbility) {
  assetTokens(assetIds: $assetIds, ability: $ability) { ... on MetaAssetToken { accessToken } } }`;

export function pageAsAsset(page: number): Ask {
  const variables = { assetId: pageIdOf(page), userId: adminOf(page).userId, ability: "PUBLISH" };
  return { request: post(ASSET_TOKEN, variables, headOf(API_KEY)), token: tokenOf(pageIdOf(page)) };
}

/** The ad account that stands beside a Page. */
export function adAccount(page: number): Ask {
  const { userId, metaUserId } = adminOf(page);
  const variables = { assetId: `act_${pageIdOf(page)}`, userId, ability: "READ_ADS" };
  return { request: post(ASSET_TOKEN, variables, headOf(API_KEY)), token: tokenOf(metaUserId) };
}

/** So many of all the Pages, far apart. The reply's last token is checked, and the audit log counts the rest. */
export function assetTokens(ids: number, pages: number): (page: number) => Ask {
  return (page) => {
    const assetIds = Array.from({ length: ids }, (_, n) => pageIdOf((page + 97 * n) % pages));
    return {
      request: post(ASSET_TOKENS, { assetIds, ability: "PUBLISH" }, headOf(API_KEY)),
      token: `${tokenOf(assetIds.at(-1) ?? "")}"}]`,
    };
  };
}
