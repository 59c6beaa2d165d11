import { usernameOf } from "../../directory.js";
import { grantedScopes } from "../../grants.js";
import { GraphError } from "../../graph/errors.js";
import { pick, requestedFields } from "../../graph/fields.js";
import { derivedId } from "../../ids.js";
import { withNumericUserId } from "../../platforms/code-step.js";
import { platformErrors } from "../../platforms/errors.js";
import type { Platform } from "../../platforms/platform.js";

/** The app-scoped id of a person's account. The professional account's id is the person's own. */
export function scopedId(personId: string): string {
  return derivedId("instagram", personId);
}

/** The Instagram API with Instagram Login. */
export const instagram: Platform = {
  name: "instagram",
  tokenPrefix: "IGAA",
  basicScope: "instagram_business_basic",
  exchangeGrantType: "ig_exchange_token",
  refreshGrantType: "ig_refresh_token",
  errorType: "IGApiException",
  versionHeader: "instagram-api-version",
  content: {
    postsEdge: "media",
    publishScope: "instagram_business_content_publish",
    insightsEdge: "insights",
    insightsScope: "instagram_business_manage_insights",
  },

  unknownAppInDialog: platformErrors.unknownApp,
  // Meta's wording, although the method is not at fault.
  nonTesterExchange: () => new GraphError(100, "Unsupported request - method type: get"),

  codeReply({ switches }, { person, grant }, accessToken) {
    const reply = { access_token: accessToken, permissions: grantedScopes(grant) };
    const userId = scopedId(person.id);
    if (switches.instagramReplies === "flat") return withNumericUserId(reply, userId);
    return { data: [{ ...reply, user_id: userId, permissions: reply.permissions.join() }] };
  },

  profile({ switches }, call, { person }) {
    const values = {
      id: scopedId(person.id),
      user_id: person.id,
      username: usernameOf(person),
      name: person.name,
      account_type: "BUSINESS",
    };
    const node = { type: "User", known: Object.keys(values), defaults: ["id"] };
    const profile = pick(values, requestedFields(call, node));
    return switches.instagramReplies === "flat" ? profile : { data: [profile] };
  },

  scopedId,
  callbackUserId: ({ switches }, personId) =>
    switches.callbackId === "scoped" ? scopedId(personId) : personId,
};
