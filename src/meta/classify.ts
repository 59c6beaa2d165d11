import { MetaError } from "../meta-error.js";
import {
  badCredentials,
  misconfigured,
  throttled,
  unavailable,
  wrongApp,
  wrongTokenType,
} from "./failures.js";
import type { GraphError } from "./replies.js";
import { explainTokenError, isUnreadableToken } from "./token-errors.js";

// https://developers.facebook.com/docs/graph-api/guides/error-handling
// The `type` of an error is never read: Meta calls outages and throttling "OAuthException" too.
// Messages are read only where Meta gives several causes one code.

const THROTTLING_CODES = new Set([4, 17, 32, 341, 368, 613]);
const TOKEN_CODES = new Set([102, 190]);
const BLOCKED_APP_SUBCODES = new Set([5_258_004, 5_258_005, 5_258_006]);
const TWO_FACTOR_REQUIRED = 415;
const APP_NOT_IN_BUSINESS = 465;
const PAGE_TOKEN_NEEDED = 2_069_032;

/** The object does not exist, or the caller may not see it. Meta does not say which. */
export const OBJECT_NOT_VISIBLE = 33;

/** The call that an error answers. One code means different things after different calls. */
export interface CallContext {
  /** Whose credential authorised the call, and so whom a refusal of it is about. */
  authorisedBy: "app" | "token";
  path: string;
  params: Record<string, string>;
  /** For the errors that the call's platform words in a way of its own. */
  explain?: (error: GraphError, path: string) => MetaError | undefined;
}

/** The one place that turns an error of Meta's into a `MetaError`, which says who can mend it. */
export function classify(error: GraphError, call: CallContext): MetaError {
  return explain(error, call).with({
    graphCode: error.code,
    graphSubcode: error.subcode,
    traceId: error.traceId,
  });
}

export function isTokenError({ code = 0 }: Pick<GraphError, "code">): boolean {
  return TOKEN_CODES.has(code);
}

export function isThrottling({ code = 0 }: Pick<GraphError, "code">): boolean {
  return THROTTLING_CODES.has(code) || isUseCaseLimit(code);
}

export function isPermissionError({ code = 0 }: Pick<GraphError, "code">): boolean {
  return code === 10 || (code >= 200 && code < 300);
}

export function isAboutOurCredentials({ code, message }: GraphError): boolean {
  return (
    code === 3 ||
    code === 101 ||
    /client secret|validating application|access token signature|appsecret_|provide an app access token/i.test(
      message,
    )
  );
}

/** Narrow on purpose: Meta quotes a proxied call's own words in other errors. */
export function isWrongProof({ message }: GraphError): boolean {
  return /^(\(#\d+\) )?Invalid appsecret_proof/i.test(message);
}

/** Meta has one code of this range for each product whose calls it counts by Page or ad account. */
export function isUseCaseLimit(code: number): boolean {
  return code >= 80_000 && code < 80_100;
}

function explain(error: GraphError, call: CallContext): MetaError {
  const { code = 0, message } = error;
  if (isThrottling(error)) return throttled();
  const ofPlatform = call.explain?.(error, call.path);
  if (ofPlatform) return ofPlatform;
  // This comes as error 190, about a token that works.
  if (
    error.subcode === PAGE_TOKEN_NEEDED ||
    /must be called with a Page Access Token/i.test(message)
  )
    return wrongTokenType("not a Page token", "Meta wants a Page token for this call.");
  const ofApp = explainAppFault(error);
  if (ofApp) return ofApp;
  if (/did not match the Viewing App|does not belong to application/i.test(message))
    return wrongApp();
  if (/reduce the amount of data/i.test(message)) {
    return unavailable("found the request too heavy", { remedy: "ask-for-less" });
  }
  if (code === 1 || code === 2 || error.isTransient)
    return unavailable("reported a temporary fault");
  if (isTokenError(error)) return explainRefusedToken(error, call);
  if (code === TWO_FACTOR_REQUIRED && call.authorisedBy === "token") {
    return new MetaError(
      "PERMISSION_MISSING",
      "The Page's business demands two-factor login. The person must turn it on at facebook.com.",
      { action: "RESOLVE_AT_FACEBOOK" },
    );
  }
  if (isPermissionError(error)) return missingPermission(error, call);
  return explainBadRequest(error, call);
}

/** What is wrong with the app or its settings, whichever call runs into it. */
function explainAppFault(error: GraphError): MetaError | undefined {
  const { code, subcode = 0, message } = error;
  if (
    /API access (blocked|disrupted|deactivated)/i.test(message) ||
    BLOCKED_APP_SUBCODES.has(subcode)
  )
    return misconfigured("Meta has blocked the app", "see the alerts in Meta's App Dashboard");
  if (/configured as a desktop app/i.test(message)) {
    return misconfigured(
      "The app is set up as a native or desktop app, whose secret Meta does not trust",
      "turn that off in the app's advanced settings",
    );
  }
  if (code === 5) {
    return misconfigured(
      "Meta refuses calls from this server's IP address",
      "add the address to the Server IP allow list in the app's advanced settings",
    );
  }
  if (/unknown path components/i.test(message)) {
    return misconfigured(
      "Meta does not know the address that was called",
      "check that META_GRAPH_VERSION is a Graph version that exists, and that META_GRAPH_URL holds none",
    );
  }
  if (/cannot call API .*on behalf of/i.test(message)) {
    return misconfigured(
      "The app is closed to this person",
      "check the app's country and age restrictions",
      { concernsOnePerson: true },
    );
  }
  if (
    subcode === APP_NOT_IN_BUSINESS ||
    /does not belong to system user's business/i.test(message)
  ) {
    return misconfigured(
      "The app does not belong to this system user's business",
      "have that business link the app to itself, under Apps in its settings at Meta",
      { concernsOnePerson: true },
    );
  }
  return isAboutOurCredentials(error) ? badCredentials() : undefined;
}

/** A call that the app's own credentials authorised can never condemn a person's token. */
function explainRefusedToken(error: GraphError, call: CallContext): MetaError {
  if (call.authorisedBy === "token") return explainTokenError(error);
  const isAboutInput =
    error.subcode !== undefined || ("input_token" in call.params && isUnreadableToken(error));
  return isAboutInput ? explainTokenError(error).with({ verdict: undefined }) : badCredentials();
}

function explainBadRequest(error: GraphError, call: CallContext): MetaError {
  const { code, subcode, message } = error;
  // Meta sometimes complains of a parameter that the call has no use for.
  const hasCode = "code" in call.params;
  const hasRedirectUri = "redirect_uri" in call.params;

  if (hasCode && (subcode === 36_007 || /code has expired/i.test(message))) {
    return new MetaError("CODE_EXPIRED", "Meta says that the code has expired. Get a new one.");
  }
  if (hasCode && (subcode === 36_009 || /code has been used/i.test(message))) {
    return new MetaError("CODE_USED", "Meta says that the code has been used. Get a new one.");
  }
  if (hasRedirectUri && (code === 191 || subcode === 36_008 || /redirect_uri/i.test(message))) {
    return new MetaError(
      "REDIRECT_URI_MISMATCH",
      "Meta refused the redirect URI. It must equal one of the app's Valid OAuth Redirect URIs letter for letter, trailing slash included.",
    );
  }
  if (hasCode && /verification code/i.test(message)) {
    return new MetaError("CODE_INVALID", "Meta does not recognise the code. Get a new one.");
  }
  if (/on node type \(Page\)/i.test(message)) return wrongTokenType("a Page token");
  if (/active access token must be used/i.test(message)) return wrongTokenType("not a user token");
  // An app cannot see a person who has removed it, and Meta then speaks of permissions too.
  const mayBeGone = subcode === OBJECT_NOT_VISIBLE && call.authorisedBy === "app";
  if (/missing permission/i.test(message) && !mayBeGone) return missingPermission(error, call);
  return unavailable("refused the call for a reason that Tokenkeep does not know (see graphCode)", {
    remedy: "inspect-token",
  });
}

/** A person's consent covers only reading their own data. Tokens and codes are issued without it. */
function missingPermission({ message }: GraphError, call: CallContext): MetaError {
  if (call.authorisedBy === "app" || !/^\/(me|(act_)?\d+)\b/.test(call.path)) {
    return misconfigured(
      "Meta refused the app a call that needs no permission of the person's",
      "check the app's standing and access level in Meta's App Dashboard",
    );
  }
  const scopes = [...new Set(message.match(/\b(pages_[a-z_]{1,30}|business_management)\b/g))];
  return new MetaError(
    "PERMISSION_MISSING",
    "Meta refused for lack of a permission. Ask the person to log in again and grant it.",
    { missingScopes: scopes.length > 0 ? scopes : undefined },
  );
}
