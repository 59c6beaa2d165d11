import { attempt, MetaError } from "../../meta-error.js";
import { unavailable } from "../failures.js";
import type { GraphClient } from "../graph-client.js";
import { pageReply } from "../replies.js";
import type { LonePageToken, LongLivedToken, TokenFacts } from "../tokens.js";

/** Describes a system user's or a Page's token of this app, as it is. */
export async function adoptToken(
  meta: GraphClient,
  token: string,
): Promise<LongLivedToken | LonePageToken> {
  const facts = await meta.inspect(token);
  if (facts.type === "SYSTEM_USER") return describeSystemUser(meta, token, facts);
  if (facts.type === "PAGE") return describePage(meta, token, facts);
  throw new MetaError(
    "WRONG_TOKEN_TYPE",
    facts.type === "USER"
      ? "This is a Facebook user token. Send it to exchangeToken."
      : "This is neither a system user's token nor a Page token.",
  );
}

export async function describeSystemUser(
  meta: GraphClient,
  token: string,
  facts: TokenFacts,
): Promise<LongLivedToken> {
  // Meta does not promise that an inspection names the system user, or by the id that /me gives.
  const profile = await attempt(meta.profile(token));
  const { id, name } = profile instanceof MetaError ? { id: undefined, name: undefined } : profile;
  const metaUserId = facts.metaUserId ?? id;
  if (metaUserId === undefined) throw unavailable("did not say whose token this is");
  return {
    kind: "SYSTEM_USER",
    appId: meta.app.id,
    metaUserId,
    otherMetaUserId: id === metaUserId ? undefined : id,
    name,
    token,
    issuedAt: facts.issuedAt,
    expiresAt: statedExpiry(facts),
    expiryIsKnown: true,
    dataAccessExpiresAt: facts.dataAccessExpiresAt,
    scopes: facts.scopes,
    targets: facts.targets ?? {},
  };
}

async function describePage(
  meta: GraphClient,
  token: string,
  facts: TokenFacts,
): Promise<LonePageToken> {
  const { metaUserId, pageId } = facts;
  if (metaUserId === undefined) throw unavailable("did not say from whom this Page token came");
  const reply = pageReply.refine(({ id }) => id === (pageId ?? id));
  const read = (fields: string) => meta.read("/me", token, { fields }, reply);
  // A Page token with few permissions may be refused the details, and yet work for its purpose.
  const detailed = await attempt(read("id,name,category"));
  const {
    id,
    name = null,
    category = null,
  } = detailed instanceof MetaError ? await read("id") : detailed;
  return {
    appId: meta.app.id,
    metaUserId,
    token,
    expiresAt: statedExpiry(facts),
    scopes: facts.scopes,
    page: { id, name, category },
  };
}

function statedExpiry({ expiresAt }: TokenFacts): Date | null {
  if (expiresAt === undefined) throw unavailable("did not say when this token expires");
  return expiresAt;
}
