import { z } from "zod";
import { attempt, MetaError } from "../../meta-error.js";
import { isPassing, unavailable } from "../failures.js";
import type { GraphClient } from "../graph-client.js";
import type { TokenKind } from "../kind.js";
import { metaId, successReply } from "../replies.js";
import { isFresh, type IssuedToken } from "../tokens.js";
import { exchangeParams, requestToken } from "./exchange.js";
import { findAssets } from "./find-assets.js";
import { addUnlistedPages, listPages } from "./page-listing.js";

const FOR_60_DAYS = { set_token_expires_in_60_days: "true" };

const businessReply = z.object({ client_business_id: metaId });

/** A business's own user, or the one that Login for Business makes for an app. */
export const systemUser: TokenKind = {
  label: "a system user's token",
  pages: { list: listPages, addUnlisted: addUnlistedPages, tokensMayExpire: true },
  assets: (request) =>
    findAssets(request, {
      adAccounts: "assigned_ad_accounts",
      instagramAccounts: "assigned_instagram_accounts",
    }),
  renewal: { minimumAge: 0, renew },
  revoke,

  async deauthorize(meta, { openTokens }) {
    const { current, previous } = await openTokens();
    for (const token of [...previous, current]) await revoke(meta, token, current);
  },
};

/** Meta does not document which of two calls renews the token of a business integration. */
async function renew(meta: GraphClient, token: string): Promise<IssuedToken> {
  const params = { ...exchangeParams(meta, token), ...FOR_60_DAYS };
  const refreshed = await attempt(requestToken(meta, params, { isProbe: true }));
  if (refreshed instanceof MetaError) {
    if (isPassing(refreshed)) throw refreshed;
  } else if (isFresh(meta.services.clock(), refreshed)) {
    return refreshed;
  }

  const followsIssue = !(refreshed instanceof MetaError);
  const reissued = await attempt(reissueForBusiness(meta.with({ followsIssue }), token));
  if (!(reissued instanceof MetaError)) return reissued;
  if (refreshed instanceof MetaError) throw refreshed;
  return refreshed;
}

async function reissueForBusiness(meta: GraphClient, token: string): Promise<IssuedToken> {
  const { client_business_id: businessId } = await meta.send({
    path: "/me",
    params: { fields: "client_business_id", ...meta.credentials(token) },
    reply: businessReply,
    authorisedBy: "token",
    isProbe: true,
  });
  return meta.issueToken({
    method: "POST",
    path: `/${businessId}/system_user_access_tokens`,
    params: { ...FOR_60_DAYS, ...meta.credentials(token) },
    isProbe: true,
  });
}

async function revoke(meta: GraphClient, token: string, current: string): Promise<void> {
  const { id, secret } = meta.app;
  const outcome = await attempt(
    meta.send({
      path: "/oauth/revoke",
      params: {
        client_id: id,
        client_secret: secret,
        revoke_token: token,
        ...meta.credentials(current),
      },
      reply: successReply,
      authorisedBy: "token",
    }),
  );
  if (!(outcome instanceof MetaError)) return;
  if (isPassing(outcome)) throw outcome;

  // What Meta answers to a second revocation is not known, so the token itself is tried.
  const tried = await attempt(meta.tryToken(token));
  if (tried instanceof MetaError && tried.details.verdict) {
    // A refusal shows nothing while Meta refuses the good token too.
    if (token === current || !((await attempt(meta.tryToken(current))) instanceof MetaError))
      return;
    throw unavailable("refuses the new token as well, so the revocation cannot be confirmed", {});
  }
  throw new MetaError(
    "APP_MISCONFIGURED",
    "Meta refused to revoke the token, which still works. Revoke it in the business's settings at Meta.",
    { ...outcome.details, action: undefined, verdict: undefined },
  );
}
