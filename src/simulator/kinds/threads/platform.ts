import { usernameOf } from "../../directory.js";
import { GraphError } from "../../graph/errors.js";
import { pick, requestedFields } from "../../graph/fields.js";
import { withNumericUserId } from "../../platforms/code-step.js";
import { DialogJsonError } from "../../platforms/errors.js";
import type { Platform } from "../../platforms/platform.js";
import { appToken, issueAppToken } from "./app-token.js";
import { debugToken } from "./debug-token.js";
import { lapse, restartGrant } from "./grant.js";

/** The Threads API. */
export const threads: Platform = {
  name: "threads",
  tokenPrefix: "THAA",
  basicScope: "threads_basic",
  exchangeGrantType: "th_exchange_token",
  refreshGrantType: "th_refresh_token",
  errorType: "THApiException",
  content: {
    postsEdge: "threads",
    publishScope: "threads_content_publish",
    insightsEdge: "threads_insights",
    insightsScope: "threads_manage_insights",
  },

  unknownAppInDialog: () => new DialogJsonError(4476002, "The client_id is not a Threads app id."),
  nonTesterExchange: () =>
    new GraphError(
      100,
      "This action requires the threads_basic permission. You must submit for app review, or your user must be in the list of Threads testers.",
      { subcode: 10 },
    ),

  codeReply(_world, { person }, accessToken) {
    const reply = { access_token: accessToken, token_type: "bearer" };
    return withNumericUserId(reply, person.id);
  },

  profile(_world, call, { person }) {
    const values = { id: person.id, username: usernameOf(person), name: person.name };
    const node = { type: "User", known: Object.keys(values), defaults: ["id"] };
    return pick(values, requestedFields(call, node));
  },

  exchangesLongLived: ({ switches }) => switches.threadsLongLivedExchange === "token",
  lapse,
  afterRefresh: restartGrant,
  debugToken,
  issueAppToken,
  appToken,
};
