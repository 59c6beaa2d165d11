import { MetaError, type MetaErrorDetails, type Verdict } from "../meta-error.js";

// The failures that more than one place reports, each worded once.

/** Meta did not answer, or not in a way that can be used. */
export function unavailable(
  what: string,
  details: MetaErrorDetails = { remedy: "repeat" },
): MetaError {
  return new MetaError("META_UNAVAILABLE", `Meta ${what}. Try again shortly.`, details);
}

/** What Meta's support asks for, to carry over into another failure. */
export function graphCodesOf({
  details: { graphCode, graphSubcode, traceId },
}: MetaError): MetaErrorDetails {
  return { graphCode, graphSubcode, traceId };
}

export function refusedDuringHold(details: MetaErrorDetails): MetaError {
  return unavailable("is refusing many tokens without a cause, this one among them", details);
}

export function throttled(retryAt?: Date): MetaError {
  return new MetaError("RATE_LIMITED", "Meta is limiting these calls. Try again after retryAt.", {
    retryAt,
  });
}

/** Something that neither the person nor time will mend. */
export function misconfigured(
  cause: string,
  remedy: string,
  details?: MetaErrorDetails,
): MetaError {
  return new MetaError(
    "APP_MISCONFIGURED",
    `${cause}. The gateway's operator must ${remedy}.`,
    details,
  );
}

export function badCredentials(): MetaError {
  return misconfigured(
    "Meta refused the gateway's own app credentials",
    "check the app's id, secret and settings",
  );
}

export function wrongApp(): MetaError {
  return new MetaError(
    "WRONG_APP",
    "This token was issued to another Meta app. Log in with the app that this gateway is configured for.",
  );
}

export function wrongTokenType(
  kind: string,
  remedy = "Send the user access token that the login returned.",
): MetaError {
  return new MetaError("WRONG_TOKEN_TYPE", `This is ${kind}. ${remedy}`);
}

/** Whether Meta was out of reach or busy, as opposed to refusing the call. */
export function isPassing({ action, details }: MetaError): boolean {
  return action === "RETRY_LATER" && details.remedy !== "inspect-token";
}

/** What a caller is told of a token in this state. */
export function deadToken(state: Verdict["state"], cause?: string): MetaError {
  switch (state) {
    case "EXPIRED":
      return new MetaError(
        "TOKEN_EXPIRED",
        `${cause ?? "The token has expired"}. The person must log in again, or a system user must be given a new token.`,
      );
    case "REVOKED":
      return new MetaError(
        "TOKEN_REVOKED",
        `${cause ?? "Meta no longer accepts the token"}. The person must log in again, or a system user must be given a new token.`,
      );
    case "ACTION_REQUIRED":
      return new MetaError(
        "ACCOUNT_CHECKPOINT",
        "Meta has locked the account until the person logs in at facebook.com, or at Instagram, and follows the steps there.",
      );
  }
}
