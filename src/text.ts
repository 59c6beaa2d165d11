import { TOKEN_PREFIX } from "./token-prefixes.js";

/** The longest user id, device id or other name that Tokenkeep accepts. */
export const MAX_NAME_LENGTH = 255;

/** The longest token, code or machine id that a caller may send. */
export const MAX_SECRET_LENGTH = 8192;

/** One of Meta's tokens (but not a hex id that starts like one), an API key, a link's secret or a JWT. */
const UNMISTAKABLE_SECRET = new RegExp(
  String.raw`^\s*((?![\dA-F]+$)${TOKEN_PREFIX}[\w-]{45,}|tkr?_[\w-]{43}$|eyJ[\w-]+\.eyJ)`,
);

/**
 * Whether text can serve as a key. PostgreSQL refuses NUL, and a lone surrogate would be stored
 * as U+FFFD, which would make two different names the same. Names are stored in the clear, so a
 * token pasted in the wrong place is no name either.
 */
export function isName(text: string): boolean {
  if (UNMISTAKABLE_SECRET.test(text)) return false;
  return text.length <= MAX_NAME_LENGTH && text.trim() !== "" && !/[\p{Cc}\p{Cs}]/u.test(text);
}

/** Whether a person would see anything of this text. */
export function isLegible(text: string): boolean {
  return /[^\s\p{Default_Ignorable_Code_Point}\p{Cc}\p{Cf}\p{M}\u2800]/u.test(text);
}

/** Whether text has the form of one of Meta's ids. */
export function isMetaId(text: string): boolean {
  return /^\d{1,64}$/.test(text);
}

/** Whether text has the form of an asset's id, which for an ad account has a prefix. */
export function isAssetId(text: string): boolean {
  return /^(act_)?\d{1,64}$/.test(text);
}

/** Whether text has the form of one of Tokenkeep's own ids. */
export function isUuid(text: string): boolean {
  return /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(text);
}

/** Whether text can be a token, code or machine id: these are opaque, but visible ASCII. */
export function isOpaqueSecret(text: string): boolean {
  return /^[!-~]+$/.test(text);
}
