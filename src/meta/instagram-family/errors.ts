import { MetaError } from "../../meta-error.js";
import { misconfigured } from "../failures.js";
import type { GraphError } from "../replies.js";
import { isUnreadableToken, UNEXPLAINED } from "../token-errors.js";

export const CODE_PATH = "/oauth/access_token";
export const EXCHANGE_PATH = "/access_token";
export const REFRESH_PATH = "/refresh_access_token";

const STEPS = new Map([
  [CODE_PATH, "the login's code"],
  [EXCHANGE_PATH, "the exchange for a long-lived token"],
]);

const WRONG_APP_ID_CODES = [1_349_026, 4_476_002];
const NOT_A_TESTER = 1_349_245;
const SESSION_KEY_INVALID = 452;

/** The errors that Instagram and Threads word in ways of their own. Undefined for any other. */
export function explainError(
  platform: string,
  error: GraphError,
  path: string,
): MetaError | undefined {
  const { code = 0, message } = error;
  if (/invalid platform app/i.test(message) || WRONG_APP_ID_CODES.includes(code)) {
    return misconfigured(
      `${platform} does not know the app's id`,
      `set the id and secret that the App Dashboard shows for ${platform}, which are not the Facebook app's`,
    );
  }
  if (/permissions are mutually exclusive/i.test(message)) {
    return new MetaError(
      "INVALID_INPUT",
      `${platform} refused the scopes. It does so when one of them is misspelt.`,
    );
  }
  if (path === CODE_PATH && /matching code|verification code|authorization code/i.test(message)) {
    return new MetaError(
      "CODE_INVALID",
      `${platform} reported an error validating the verification code. It is wrong, too old or used, or the redirect URI differs from the one in the App Dashboard.`,
    );
  }
  // "Method type" is not about the HTTP method, and says nothing of whether the token works.
  if (
    /unsupported request - method type|submit for app review/i.test(message) ||
    code === NOT_A_TESTER
  )
    return notEntitled(platform, path);
  if (
    path === EXCHANGE_PATH &&
    (code === SESSION_KEY_INVALID || /session key invalid/i.test(message))
  ) {
    return new MetaError(
      "WRONG_TOKEN_TYPE",
      `${platform} will not exchange this token. If it is already long-lived, as one from the App Dashboard is, store it with adoptToken.`,
    );
  }
  if (path === REFRESH_PATH && code === 10) {
    return new MetaError(
      "PERMISSION_MISSING",
      `${platform} will not renew the token without a permission that only a new login gives.`,
    );
  }
  if (isUnreadableToken(error)) {
    return new MetaError(
      "TOKEN_INVALID",
      `${platform} cannot read this token. Check that it was copied whole, and that it is not another platform's.`,
      { verdict: UNEXPLAINED },
    );
  }
  return undefined;
}

function notEntitled(platform: string, path: string): MetaError {
  if (path === REFRESH_PATH) {
    return new MetaError(
      "TOKEN_INVALID",
      `${platform} will not renew this token. It may be from the closed Basic Display API, or its account is no tester of an app without App Review. The gateway's operator must make it one, or pass App Review. Otherwise a new login is needed before it expires.`,
      { action: "FIX_CONFIGURATION", concernsOnePerson: true },
    );
  }
  return misconfigured(
    `${platform} refused ${STEPS.get(path) ?? "a call"} for this account`,
    `make the account a tester of the ${platform} app, or pass App Review`,
    { concernsOnePerson: true },
  );
}
