import { redirectUriSetting } from "../config/meta-apps.js";
import type { MetaApp } from "../config/values.js";
import { MetaError } from "../meta-error.js";
import { wrongTokenType } from "../meta/failures.js";
import {
  isAssetId,
  isMetaId,
  isName,
  isOpaqueSecret,
  MAX_NAME_LENGTH,
  MAX_SECRET_LENGTH,
} from "../text.js";

// A message here names the argument and never quotes it: a token may be pasted into any of them.

const QUOTED = /^["'`“‘](.*)["'`”’]$/s;

export function invalidInput(message: string): MetaError {
  return new MetaError("INVALID_INPUT", message);
}

/** Checks a user id, a device id or another name that the caller chooses. */
export function checkName(argument: string, text: string): string {
  if (isName(text)) return text;
  throw invalidInput(
    `${argument} must be 1 to ${MAX_NAME_LENGTH} characters long, without control characters, and not a token.`,
  );
}

export function checkMetaId(argument: string, text: string): string {
  if (isMetaId(text)) return text;
  throw invalidInput(`${argument} must be one of Meta's ids, which are all digits.`);
}

export function checkAssetId(argument: string, text: string): string {
  if (isAssetId(text)) return text;
  throw invalidInput(
    `${argument} takes Meta's ids, which are all digits, with act_ before an ad account's.`,
  );
}

/** A token, code or machine id, without the spaces, quotes or "Bearer " that pasting adds. */
export function cleanSecret(argument: string, pasted: string): string {
  if (pasted.length > MAX_SECRET_LENGTH) {
    throw invalidInput(`${argument} must be at most ${MAX_SECRET_LENGTH} characters long.`);
  }
  const unquote = (text: string): string => text.trim().replace(QUOTED, "$1").trim();
  const secret = unquote(unquote(pasted).replace(/^Bearer(\s+|$)/i, ""));
  if (isOpaqueSecret(secret)) return secret;
  throw invalidInput(
    `${argument} is empty, or holds spaces or other characters that Meta never issues. Send it as Meta gave it.`,
  );
}

/** As `cleanSecret`, refusing what shows by its form alone that it is no user token. */
export function cleanUserToken(pasted: string): string {
  const token = cleanSecret("accessToken", pasted);
  if (/^eyJ[\w-]*\.[\w-]+\.[\w-]*$/.test(token)) {
    throw wrongTokenType(
      "a JWT, such as Limited Login gives on iOS, which cannot call the Graph API",
    );
  }
  if (/^(TH\|)?\d+\|[^|]+$/.test(token)) throw wrongTokenType("an app token");
  return token;
}

export function checkAppId(apps: readonly MetaApp[], appId: string): string {
  if (apps.some((app) => app.id === appId)) return appId;
  throw invalidInput("appId is not one of the Meta apps that this gateway is configured for.");
}

/** The caller's choice among the app's redirect URIs, or else the first. */
export function chooseRedirectUri(app: MetaApp, wanted: string | undefined): string {
  const [first] = app.redirectUris;
  if (first === undefined) {
    throw new MetaError(
      "APP_MISCONFIGURED",
      `This needs a redirect URI, and Meta app ${app.id} has none. The gateway's operator must set ${redirectUriSetting(app)}.`,
    );
  }
  if (wanted === undefined || app.redirectUris.includes(wanted)) return wanted ?? first;
  throw new MetaError(
    "REDIRECT_URI_MISMATCH",
    "redirectUri must equal one of the app's configured URIs letter for letter, trailing slash included.",
    { action: "FIX_REQUEST" },
  );
}

/** The text to search for, or undefined if it is blank. */
export function cleanSearch(search: string | null | undefined): string | undefined {
  const text = search?.trim();
  return text ? checkName("search", text) : undefined;
}
