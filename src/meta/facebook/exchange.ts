import { attempt, MetaError } from "../../meta-error.js";
import { unavailable, wrongTokenType } from "../failures.js";
import type { GraphClient } from "../graph-client.js";
import type { IssuedToken, TokenFacts, Trade } from "../tokens.js";
import { describeSystemUser } from "./adopt.js";

const ADOPTABLE_TYPES = new Map([
  ["PAGE", "a Page token"],
  ["SYSTEM_USER", "a system user's token"],
]);

/** Calls the one endpoint at which Facebook issues tokens. */
export function requestToken(
  meta: GraphClient,
  params: Record<string, string>,
  { isProbe = false } = {},
): Promise<IssuedToken> {
  return meta.issueToken({
    path: "/oauth/access_token",
    params: { client_id: meta.app.id, ...params },
    isProbe,
  });
}

export function exchangeParams({ app }: GraphClient, token: string): Record<string, string> {
  return { grant_type: "fb_exchange_token", client_secret: app.secret, fb_exchange_token: token };
}

/** Trades a login's code, which unlike a client code needs the app secret. */
export async function redeemCode(
  meta: GraphClient,
  code: string,
  redirectUri?: string,
): Promise<Trade> {
  const { accessToken, expiresAt = null } = await requestToken(meta, {
    code,
    client_secret: meta.app.secret,
    ...(redirectUri !== undefined && { redirect_uri: redirectUri }),
  });
  const after = meta.with({ followsIssue: true });
  // Only the token shows what a Login for Business configuration was set to issue.
  const facts = await after.inspect(accessToken);
  if (facts.type !== "SYSTEM_USER")
    return exchangeUserToken(after, accessToken, requireUserToken(facts));
  const dated = {
    ...facts,
    expiresAt: facts.expiresAt ?? expiresAt,
    issuedAt: meta.services.clock(),
  };
  return { obtained: await describeSystemUser(after, accessToken, dated) };
}

export async function exchangeUserToken(
  meta: GraphClient,
  input: string,
  known?: UserTokenFacts,
): Promise<Trade> {
  // None of the three needs another's answer. The inspection still decides whether the rest counts.
  const [facts, issued, profile] = await Promise.all([
    known ?? meta.inspect(input).then(requireUserToken),
    attempt(requestToken(meta, exchangeParams(meta, input))),
    attempt(meta.profile(input)),
  ]);
  if (issued instanceof MetaError) throw issued;

  const expiresAt =
    issued.expiresAt ??
    (await meta.with({ followsIssue: true }).inspect(issued.accessToken)).expiresAt;
  if (expiresAt === undefined) throw unavailable("did not say when the new token expires");
  const isNamed = !(profile instanceof MetaError) && profile.id === facts.metaUserId;
  return {
    obtained: {
      kind: "FACEBOOK_USER",
      appId: meta.app.id,
      metaUserId: facts.metaUserId,
      name: isNamed ? profile.name : undefined,
      token: issued.accessToken,
      expiresAt,
      expiryIsKnown: true,
      dataAccessExpiresAt: facts.dataAccessExpiresAt,
      scopes: facts.scopes,
      // A new login does not inherit the last one's limits.
      targets: facts.targets ?? {},
    },
    inputExpiresAt: facts.expiresAt,
  };
}

type UserTokenFacts = TokenFacts & { metaUserId: string };

function requireUserToken(facts: TokenFacts): UserTokenFacts {
  const adoptable = ADOPTABLE_TYPES.get(facts.type);
  if (adoptable) throw wrongTokenType(adoptable, "Store it with adoptToken.");
  if (facts.type !== "USER")
    throw wrongTokenType(facts.type === "APP" ? "an app token" : "not a user token");
  if (!facts.metaUserId) throw unavailable("did not say whose token this is");
  return { ...facts, metaUserId: facts.metaUserId };
}
