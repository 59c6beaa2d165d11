import { randomBytes } from "node:crypto";

interface Details {
  subcode?: number;
  status?: number;
  type?: string;
  transient?: boolean;
}

/** A refusal in Meta's terms. */
export class GraphError extends Error {
  constructor(
    readonly code: number,
    message: string,
    readonly details: Details = {},
  ) {
    super(message);
  }

  /** The HTTP status and JSON body that carry this refusal. */
  toAnswer(): { status: number; body: object | string } {
    const { status = 400, type = "OAuthException", subcode, transient } = this.details;
    const error = {
      message: this.message,
      type,
      code: this.code,
      error_subcode: subcode,
      is_transient: transient,
      fbtrace_id: randomBytes(9).toString("base64url"),
    };
    return { status, body: { error } };
  }
}

const METHOD = { type: "GraphMethodException" };
const FORBIDDEN = { status: 403 };

const deadToken = (subcode: number, reason: string) =>
  new GraphError(190, `Error validating access token: ${reason}`, { subcode });

/** The refusals that the simulator can give, in Meta's wording where that is known. */
export const errors = {
  unparsableToken: (): GraphError =>
    new GraphError(190, "Invalid OAuth access token - Cannot parse access token"),
  badAppToken: (): GraphError => new GraphError(190, "Invalid OAuth access token signature."),
  appRemoved: (appId: string): GraphError =>
    deadToken(458, `The user has not authorized application ${appId}.`),
  checkpointed: (): GraphError =>
    deadToken(
      459,
      "You cannot access the app till you log in to www.facebook.com and follow the instructions given.",
    ),
  passwordChanged: (): GraphError =>
    deadToken(
      460,
      "The session has been invalidated because the user changed their password or Facebook has changed the session for security reasons.",
    ),
  tokenExpired: (expiry: Date, now: Date): GraphError =>
    deadToken(
      463,
      `Session has expired on ${expiry.toUTCString()}. The current time is ${now.toUTCString()}.`,
    ),
  roleLost: (): GraphError =>
    deadToken(
      492,
      "The user must be an administrator, editor, or moderator of the page in order to impersonate it.",
    ),
  tokenRevoked: (): GraphError =>
    new GraphError(190, "Error validating access token: The session has been invalidated."),
  noCause: (): GraphError => new GraphError(190, "Error validating access token."),
  pageNotGranted: (): GraphError =>
    new GraphError(
      190,
      "Any of the pages_read_engagement, pages_manage_metadata, pages_read_user_content, pages_manage_ads, pages_show_list or pages_messaging permission(s) must be granted before impersonating a user's page.",
    ),
  noCurrentUser: (): GraphError =>
    new GraphError(
      2500,
      "An active access token must be used to query information about the current user.",
    ),

  missingProof: (): GraphError =>
    new GraphError(100, "API calls from the server require an appsecret_proof argument", METHOD),
  badProof: (name: "appsecret_proof" | "appsecret_time"): GraphError =>
    new GraphError(100, `Invalid ${name} provided in the API argument`, METHOD),

  missingAppId: (): GraphError => new GraphError(101, "Missing client_id parameter."),
  unknownApp: (): GraphError =>
    new GraphError(101, "Error validating application. Invalid application ID."),
  badSecret: (): GraphError => new GraphError(1, "Error validating client secret."),
  missingExchangeToken: (): GraphError =>
    new GraphError(1, "fb_exchange_token parameter not specified"),
  foreignToken: (appId: string): GraphError =>
    new GraphError(1, `The access token does not belong to application ${appId}`),
  badGrantType: (grantType: string): GraphError =>
    new GraphError(100, `Invalid grant_type: '${grantType}'.`),
  missingRedirectUri: (): GraphError => new GraphError(191, "Missing redirect_uri parameter."),
  unregisteredRedirectUri: (): GraphError =>
    new GraphError(191, "Can't load URL: The redirect_uri is not registered for this app."),
  badCode: (): GraphError => new GraphError(100, "Invalid verification code format."),
  codeExpired: (): GraphError =>
    new GraphError(100, "This authorization code has expired.", { subcode: 36007 }),
  redirectMismatch: (): GraphError =>
    new GraphError(
      100,
      "Error validating verification code. Please make sure your redirect_uri is identical to the one you used in the OAuth dialog request",
      { subcode: 36008 },
    ),
  codeUsed: (): GraphError =>
    new GraphError(100, "This authorization code has been used.", { subcode: 36009 }),

  noPermission: (): GraphError =>
    new GraphError(10, "(#10) Application does not have permission for this action"),
  missingPermission: (scope: string): GraphError =>
    new GraphError(200, `(#200) Requires ${scope} permission to manage the object`, FORBIDDEN),
  missingTask: (tasks: readonly string[]): GraphError =>
    new GraphError(
      200,
      `(#200) The user must be able to perform the ${tasks.join(" or ")} task on the object`,
      FORBIDDEN,
    ),
  foreignInputToken: (): GraphError =>
    new GraphError(100, "(#100) The App_id in the input_token did not match the Viewing App"),
  badParameter: (reason: string): GraphError => new GraphError(100, `(#100) ${reason}`),
  unknownField: (field: string, node: string): GraphError =>
    new GraphError(
      100,
      `(#100) Tried accessing nonexisting field (${field}) on node type (${node})`,
    ),
  unsupported: (method: string): GraphError =>
    new GraphError(
      100,
      `Unsupported ${method.toLowerCase()} request. Object does not exist, cannot be loaded due to missing permissions, or does not support this operation. Please read the Graph API documentation`,
      { ...METHOD, subcode: 33 },
    ),
  unknownPath: (path: string): GraphError =>
    new GraphError(2500, `Unknown path components: ${path}`),

  throttled: (): GraphError =>
    new GraphError(4, "(#4) Application request limit reached", { status: 403, transient: true }),
  outage: (): GraphError =>
    new GraphError(2, "An unexpected error has occurred. Please retry your request later.", {
      status: 500,
      transient: true,
    }),
};
