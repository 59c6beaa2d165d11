import { TOKEN_PREFIX, TOKEN_PREFIXES } from "../../token-prefixes.js";
import { AT_START_OF_RUN, unescaped } from "../unescape.js";

const REDACTED = "[redacted]";

const { facebook, instagram, threads } = TOKEN_PREFIXES;

/** A token is a whole run of base64url, or follows an escape. Within a longer run, the same letters are chance. */
const wholeRun = (form: string): RegExp =>
  new RegExp(String.raw`${AT_START_OF_RUN}${form}(?![\w-])`, "g");

const TOKEN = String.raw`(?:${facebook}[A-Za-z\d]{45,4096}|(?:${instagram}|${threads})[\w-]{45,4096})`;
const IN_TEXT = wholeRun(TOKEN);
const WHOLE_TOKEN = new RegExp(`^${TOKEN}$`);
const APP_TOKEN = wholeRun(String.raw`(?:TH\|)?(\d{1,64})\|[\w-]{27,4096}`);
const IN_URL = /(?<=[?&](?:access_token|appsecret_proof|client_secret)=)[\w%|.-]{16,4096}/g;

/** Words, numbers and abbreviations, and what joins them. */
const OF_A_NAME =
  /[A-Z]?[a-z]{3,20}(?![a-z])|(?<![A-Za-z\d])[A-Za-z]?[A-Z\d]{1,20}(?![A-Za-z\d])|[_-]/g;

/** Tells a token from a hexadecimal id, a shouted word, and a campaign's name such as IGQ4_2026_Holiday_… */
function looksRandom(text: string): boolean {
  const isName = /[_-].*[_-]/.test(text) && text.replace(OF_A_NAME, "").length < text.length / 4;
  return !isName && /[a-z]/.test(text) && (text.length >= 100 || /[A-Za-z\d]{21}/.test(text));
}

/** Whatever the patterns above can find, plain or escaped, has one of these in it. */
const TRACE = new RegExp(String.raw`${TOKEN_PREFIX}|\||%[0-7]|\\u00[0-7]|_(token|proof|secret)=`);

/** No secret is shorter. */
const SHORTEST = 16;

/** Takes credentials out of text: those that were sent with the call, and any that have a token's shape. */
export class Secrets {
  /** How many things have been taken out of the reply. */
  redactions = 0;

  constructor(
    private readonly sent: string[],
    private readonly appIds: string[],
  ) {}

  /** A quick test, which is false only for text that `cleanText` would leave alone. It also holds for JSON as written. */
  mayBeIn(text: string): boolean {
    return TRACE.test(text) || this.sent.some((secret) => text.includes(secret));
  }

  cleanText(text: string): string {
    if (text.length < SHORTEST || !this.mayBeIn(text)) return text;
    const [cleaned, found] = this.#blank(text);
    const plain = unescaped(cleaned);
    // One that hides behind escapes cannot be cut out of the text as it is written.
    const isHidden = plain !== cleaned && this.#blank(plain)[1] > 0;
    this.redactions += isHidden ? 1 : found;
    return isHidden ? REDACTED : cleaned;
  }

  /** A cursor may be plain base64, and so look like a token from any slash on. */
  cleanCursor(cursor: string): string {
    const isOpaque = /^[\w+/-]*=*$/.test(cursor) && !WHOLE_TOKEN.test(cursor);
    return isOpaque && !this.sent.some((secret) => cursor.includes(secret))
      ? cursor
      : this.cleanText(cursor);
  }

  #blank(text: string): [cleaned: string, found: number] {
    let found = 0;
    const redact = (): string => {
      found++;
      return REDACTED;
    };
    // A batch can have a hundred secrets, and replacing one that is absent costs far more than looking.
    const cleaned = this.sent
      .filter((secret) => text.includes(secret))
      .reduce((rest, secret) => rest.replaceAll(secret, redact), text)
      .replace(IN_URL, redact)
      .replace(IN_TEXT, (run) => (looksRandom(run) ? redact() : run))
      .replace(APP_TOKEN, (run, id: string) => (this.appIds.includes(id) ? redact() : run));
    return [cleaned, found];
  }
}
