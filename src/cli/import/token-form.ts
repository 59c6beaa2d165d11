import { TOKEN_PREFIX } from "../../token-prefixes.js";
import { cleanUserToken, invalidInput } from "../../tokens/input.js";
import { hasMetasForm } from "./providers.js";

/** Postiz keeps a Page's token and its admin's in one cell, with this between them. */
const POSTIZ_JOINT = new RegExp(`___(?=${TOKEN_PREFIX})`);

const HOLDS_TOKEN = new RegExp(String.raw`(^|[^\w+/-])${TOKEN_PREFIX}[\w-]{20,}($|[^\w+/=-])`);

/** Hex, and how the base64 of Laravel, Fernet, OpenSSL and AWS KMS begins, and that of Meta's own tokens. */
const CIPHERTEXT = /^([\da-f]{32,}$|[\dA-F]{32,}$|eyJ|gAAAAA|U2FsdGVk|AQIC|RUFB|SUd[BR]|VEh[BR])/;

/** Less than half of any token of Meta's, and more than a UUID or a password. */
const SHORTEST_UNKNOWN = 40;

/** An app's tokens all begin with the same dozen characters or more. */
const SHARED_START = 12;

/** The tokens in a cell. The admin's comes first, because a login after a Page would fetch all the Pages. */
export function splitTokens(cell: string): string[] {
  return hasMetasForm(cell) ? cell.split(POSTIZ_JOINT).reverse() : [cell];
}

/** A cell's token, if it can be one of Meta's. Anything else may be somebody's secret, and must not be sent. */
export function checkTokenForm(cell: string, { namesMeta }: { namesMeta: boolean }): string {
  const refuse = (fault: string, remedy: string): Error =>
    invalidInput(`The token ${fault}, so it was not sent to Meta. ${remedy}`);
  const encrypted = (): Error =>
    refuse("is encrypted, encoded or masked", "Decrypt the column first.");

  if (/^\W*?[{[]/.test(cell)) {
    if (!HOLDS_TOKEN.test(cell)) throw encrypted();
    throw refuse("is inside JSON", "Give its path, as in --token-column credentials.access_token.");
  }
  const token = cleanUserToken(cell);
  const isPlain = /^[\w-]+$/.test(token);
  if (!isPlain && HOLDS_TOKEN.test(token))
    throw refuse("is joined to another token or to other text", "Give each row one bare token.");
  if (!isPlain || CIPHERTEXT.test(token)) throw encrypted();
  if (POSTIZ_JOINT.test(token) || token.includes(token.slice(0, SHARED_START), SHARED_START))
    throw refuse("is two tokens joined together", "Give each row one bare token.");
  if (hasMetasForm(token)) return token;
  if (!namesMeta)
    throw refuse("does not have the form of Meta's", "If it is Meta's, give the row an app_id.");
  if (token.length < SHORTEST_UNKNOWN) throw refuse("is too short to be one", "Check the column.");
  return token;
}
