import { MetaError, type MetaErrorDetails, type Verdict } from "./meta-error.js";
import type { GraphError } from "./replies.js";

// https://developers.facebook.com/docs/graph-api/guides/error-handling
// The `type` of an error is never read: Meta calls outages and throttling "OAuthException" too.
// Messages are read only where Meta gives several causes one code.

const THROTTLING_CODES = new Set([4, 17, 32, 341, 368, 613]);
const TOKEN_CODES = new Set([102, 190]);

/** The one place that turns an error of Meta's into a `MetaError`. */
export function classify(error: GraphError): MetaError {
  return explain(error).with({
    graphCode: error.code,
    graphSubcode: error.subcode,
    traceId: error.traceId,
  });
}

/**
 * As `classify`, for a call that the app's own credentials authorised. Its failure is about the
 * call, so it can never condemn a person's token.
 */
export function classifyAppCall(error: GraphError): MetaError {
  const failure = classify(error);
  if (!failure.details.verdict) return failure;
  const details = { ...failure.details, verdict: undefined };
  const isAboutInput = error.subcode !== undefined || isUnreadableToken(error);
  return isAboutInput ? failure.with({ verdict: undefined }) : badCredentials().with(details);
}

/** Meta did not answer, or not in a way that can be used. */
export function unavailable(
  what: string,
  details: MetaErrorDetails = { remedy: "repeat" },
): MetaError {
  return new MetaError("META_UNAVAILABLE", `Meta ${what}. Try again shortly.`, details);
}

export function throttled(retryAt?: Date): MetaError {
  return new MetaError("RATE_LIMITED", "Meta is limiting these calls. Try again after retryAt.", {
    retryAt,
  });
}

export function wrongApp(): MetaError {
  return new MetaError(
    "WRONG_APP",
    "This token was issued to another Meta app. Log in with the app that this gateway is configured for.",
  );
}

export function wrongTokenType(kind: string): MetaError {
  return new MetaError(
    "WRONG_TOKEN_TYPE",
    `This is ${kind}. Send the user access token that Facebook Login returned.`,
  );
}

/** The failure that a verdict means to a caller. */
export function deadToken(verdict: Verdict, cause?: string): MetaError {
  switch (verdict.state) {
    case "EXPIRED":
      return new MetaError(
        "TOKEN_EXPIRED",
        `${cause ?? "The token has expired"}. The person must log in with Facebook again.`,
        { verdict },
      );
    case "REVOKED":
      return new MetaError(
        "TOKEN_REVOKED",
        `${cause ?? "Meta no longer accepts the token"}. The person must log in with Facebook again.`,
        { verdict },
      );
    case "ACTION_REQUIRED":
      return new MetaError(
        "ACCOUNT_CHECKPOINT",
        "Facebook has locked the account until the person logs in at facebook.com and follows the steps there.",
        { verdict },
      );
  }
}

function explain(error: GraphError): MetaError {
  const { code = 0, message } = error;
  if (THROTTLING_CODES.has(code) || (code >= 80_000 && code < 80_100)) return throttled();
  if (code === 3 || code === 101 || isAboutOurCredentials(message)) return badCredentials();
  if (/did not match the Viewing App|does not belong to application/i.test(message))
    return wrongApp();
  if (/reduce the amount of data/i.test(message)) {
    return unavailable("found the request too heavy", { remedy: "ask-for-less" });
  }
  if (code === 1 || code === 2 || error.isTransient)
    return unavailable("reported a temporary fault");
  if (TOKEN_CODES.has(code)) return explainTokenError(error);
  if (code === 10 || (code >= 200 && code < 300)) return missingPermission(message);
  return explainBadRequest(error);
}

function explainTokenError(error: GraphError): MetaError {
  const revoked = { state: "REVOKED", reachesPages: false } as const;
  switch (error.subcode ?? impliedSubcode(error.message)) {
    case 458:
      return deadToken({ ...revoked, reachesPages: true }, "The person has removed the app");
    case 460:
      return deadToken({ ...revoked, reachesPages: true }, "A password change ended the session");
    case 459:
    case 464:
      return deadToken({ state: "ACTION_REQUIRED", reachesPages: false });
    case 463:
      return deadToken({ state: "EXPIRED", reachesPages: false });
    case 493:
      return deadToken(
        { state: "EXPIRED", reachesPages: false },
        "The app went unused for 90 days and must be reauthorized",
      );
    case 492:
      return deadToken(revoked, "The person has lost their role on the Page");
  }
  if (!isUnreadableToken(error)) return deadToken(revoked);
  return new MetaError(
    "TOKEN_INVALID",
    "Meta cannot read this token. Check that it was copied whole. On iOS, Limited Login yields such tokens: use classic Facebook Login.",
    { verdict: revoked },
  );
}

// Code 190 can come without its subcode, even for these causes.
function impliedSubcode(message: string): number | undefined {
  if (/has not authorized application/i.test(message)) return 458;
  if (/changed (their|the) password/i.test(message)) return 460;
  if (/session has expired/i.test(message)) return 463;
  return undefined;
}

function explainBadRequest({ code, subcode, message }: GraphError): MetaError {
  if (subcode === 36_007 || /code has expired/i.test(message)) {
    return new MetaError("CODE_EXPIRED", "Meta says that the code has expired. Get a new one.");
  }
  if (subcode === 36_009 || /code has been used/i.test(message)) {
    return new MetaError("CODE_USED", "Meta says that the code has been used. Get a new one.");
  }
  if (code === 191 || subcode === 36_008 || /redirect_uri/i.test(message)) {
    return new MetaError(
      "REDIRECT_URI_MISMATCH",
      "Meta refused the redirect URI. It must equal one of the app's Valid OAuth Redirect URIs letter for letter, trailing slash included.",
    );
  }
  if (/verification code/i.test(message)) {
    return new MetaError("CODE_INVALID", "Meta does not recognise the code. Get a new one.");
  }
  if (/on node type \(Page\)/i.test(message)) return wrongTokenType("a Page token");
  if (/active access token must be used/i.test(message)) return wrongTokenType("not a user token");
  if (/missing permission/i.test(message)) return missingPermission(message);
  return unavailable("refused the call for a reason that Tokenkeep does not know (see graphCode)", {
    remedy: "inspect-token",
  });
}

function missingPermission(message: string): MetaError {
  const scopes = [...new Set(message.match(/\b(pages_[a-z_]{1,30}|business_management)\b/g))];
  return new MetaError(
    "PERMISSION_MISSING",
    "Meta refused for lack of a permission. Ask the person to log in again and grant it.",
    { missingScopes: scopes.length > 0 ? scopes : undefined },
  );
}

function badCredentials(): MetaError {
  return new MetaError(
    "APP_MISCONFIGURED",
    "Meta refused the gateway's own app credentials. Its operator must check the app's id, secret and settings.",
  );
}

function isAboutOurCredentials(message: string): boolean {
  return /client secret|validating application|access token signature|appsecret_|provide an app access token/i.test(
    message,
  );
}

function isUnreadableToken({ message }: GraphError): boolean {
  return /cannot parse access token|bad signature|could not be decrypted|malformed access token/i.test(
    message,
  );
}
