import { TOKEN_PREFIX, TOKEN_PREFIXES } from "../../token-prefixes.js";
import { unescaped } from "../unescape.js";

export const REDACTED = "[redacted]";

/** The members of a reply that hold a credential. */
const SECRET_NAME =
  /^((\w*_)?access_?tokens?|refresh_token|appsecret_proof|(client|app|\w+_validation)_secret|password|login_url|(secure_)?stream_(url|secondary_urls)|dash_ingest_url)$/i;

const { facebook, instagram, threads } = TOKEN_PREFIXES;

/** How Meta's tokens begin and go on. The upper bounds keep the time to search linear. */
const TOKEN = String.raw`(?:${facebook}[A-Za-z\d]{45,4096}|(?:${instagram}|${threads})[\w-]{45,4096}|(?:TH\|)?\d{8,20}\|[\w-]{27,4096})`;

/** A token begins a word, or follows an escape. Within a word, the same letters are base64. */
const IN_TEXT = new RegExp(
  String.raw`(?:(?<![A-Za-z\d])|(?<=%[\dA-Fa-f]{2}|\\[nrt]|\\u[\dA-Fa-f]{4}))${TOKEN}`,
  "g",
);
const IN_URL = /(?<=[?&](?:access_token|appsecret_proof|client_secret)=)[\w%|.-]{16,4096}/g;
const WHOLE_TOKEN = new RegExp(`^${TOKEN}$`);

/** Tells a token from a hexadecimal id, a shouted word, and a campaign's name such as IGQ4_2026_Holiday_… */
function looksRandom(text: string): boolean {
  return /[a-z]/.test(text) && (text.length >= 100 || /[A-Za-z\d]{21}/.test(text));
}

/** Whatever the patterns above can find, plain or escaped, has one of these in it. */
const TRACE = new RegExp(String.raw`${TOKEN_PREFIX}|\||%[0-7]|\\u00[0-7]|_(token|proof|secret)=`);

/** No secret is shorter. */
const SHORTEST = 16;

export const isSecretName = (name: string): boolean => SECRET_NAME.test(name);

/** Finds credentials in text: those that were sent with the call, and any that have a token's shape. */
export class Secrets {
  constructor(
    private readonly sent: string[],
    private readonly appId: string,
  ) {}

  /** A quick test, which is false only for text that `cleanText` would leave alone. It also holds for JSON as written. */
  mayBeIn(text: string): boolean {
    return TRACE.test(text) || this.sent.some((secret) => text.includes(secret));
  }

  cleanText(text: string): string {
    if (text.length < SHORTEST || !this.mayBeIn(text)) return text;
    const cleaned = this.#blank(text);
    const plain = unescaped(cleaned);
    // One that hides behind escapes cannot be cut out of the text as it is written.
    return plain === cleaned || this.#blank(plain) === plain ? cleaned : REDACTED;
  }

  /** A cursor is random text, which may look like a token from any hyphen on. */
  cleanCursor(cursor: string): string {
    const isOpaque = /^[\w+/-]*=*$/.test(cursor) && !WHOLE_TOKEN.test(cursor);
    return isOpaque && !this.sent.some((secret) => cursor.includes(secret))
      ? cursor
      : this.cleanText(cursor);
  }

  #blank(text: string): string {
    const withoutSent = this.sent.reduce((rest, secret) => rest.replaceAll(secret, REDACTED), text);
    return withoutSent
      .replace(IN_URL, REDACTED)
      .replace(IN_TEXT, (found) =>
        looksRandom(found) || found.includes(`${this.appId}|`) ? REDACTED : found,
      );
  }
}
