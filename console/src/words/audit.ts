/** The audit log's actions that can concern an account. Any other is shown by its own name. */
export const ACTIONS = new Map([
  ["account.connected", "The account was connected"],
  ["account.expiring", "The token neared its end"],
  ["account.expired", "The token expired"],
  ["account.revoked", "The token was revoked"],
  ["account.action_required", "Facebook locked the account"],
  ["account.renewed", "The token was renewed"],
  ["renewal.failed", "A renewal failed"],
  ["renewal.interrupted", "A renewal was cut off"],
  ["renewal.requested", "A renewal was asked for"],
  ["account.checked", "The account was checked"],
  ["verifyTokens", "A check failed"],
  ["renewToken", "A request to renew failed"],
  ["disconnectAccount", "A request to disconnect failed"],
  ["account.updated", "The token's details changed"],
  ["account.permissions_changed", "The account's permissions changed"],
  ["previous_token.revoked", "An earlier token was revoked"],
  ["reconnect_link.created", "A reconnect link was made"],
  ["reconnect", "A login by reconnect link failed"],
  ["connect_link.created", "A connect link was made"],
  ["connect", "A login by connect link failed"],
  ["link.revoked", "A link was withdrawn"],
  ["graph.called", "The proxy was asked to call Meta"],
  ["pages.fetched", "The list of Pages was fetched"],
  ["page.granted", "A Page token was gained"],
  ["page.adopted", "A Page token was brought in"],
  ["page.updated", "A Page token's details changed"],
  ["page.lost", "A Page token was lost"],
  ["assets.chosen", "The account's assets were chosen"],
  ["asset.granted", "Access to an asset was gained"],
  ["asset.lost", "An asset was lost"],
  ["user_token.released", "The token was requested"],
  ["page_token.released", "A Page token was requested"],
  ["client_code.released", "A device's code was requested"],
  ["device_token.released", "A device's token was requested"],
  ["machine_id.released", "A device's machine id was requested"],
]);

/** What happens at Meta. The actor of such a record has only found it out. */
export const DISCOVERIES = new Set([
  "account.expiring",
  "account.expired",
  "account.revoked",
  "account.action_required",
  "account.updated",
  "account.permissions_changed",
  "page.updated",
  "page.lost",
  "asset.lost",
]);

/** Why an asset went, other than by its token's end. */
export const DEPARTURES = new Map([
  ["not_chosen", "It is no longer chosen."],
  ["out_of_reach", "Meta no longer shows it to the account."],
]);

export const ACTORS = new Map([
  ["person", "the user"],
  ["service", "an API key"],
  ["system", "Tokenkeep"],
  ["meta", "Meta"],
  ["operator", "an operator's command"],
  ["link", "the person who opened a link"],
]);

/** The outcomes that need no knowledge of the API's error codes. */
export const OUTCOMES = new Map([
  ["WITHHELD", "The caller was not allowed to see it."],
  ["WRONG_PERSON", "Someone logged in with another account, so nothing was stored."],
  ["LOGIN_CANCELLED", "The person cancelled the login."],
  ["DIALOG_FAILED", "Meta's dialog ended with an error. Check the app's settings and permissions."],
  ["PERMISSION_MISSING", "A permission was missing."],
  ["META_ERROR", "Meta refused it."],
  ["META_UNAVAILABLE", "Meta gave no usable answer."],
  ["RATE_LIMITED", "It was held back, because of a pause or a limit on calls."],
  ["INCOMPLETE", "Meta did not answer for every token."],
  ["OUTCOME_UNKNOWN", "It is not known whether Meta carried it out."],
  ["TOKEN_EXPIRED", "The token had expired."],
  ["ACCOUNT_CHECKPOINT", "Facebook had locked the account."],
  ["TOKEN_REVOKED", "The token was revoked."],
  ["APP_MISCONFIGURED", "The Meta app is not set up for this."],
]);
