import { TOKEN_PREFIX } from "../token-prefixes.js";

const SECRET_SHAPES = new RegExp(
  [
    String.raw`(?<=://)[^\s/]*(?=@)`, // the user and password of a URL
    String.raw`(?<=(?:token|secret|proof|password|code|machine_id)=)[^\s&"']+`,
    String.raw`(?:${TOKEN_PREFIX}|TH\||eyJ|tkr?_|whsec_)[\w.+/=|-]+`, // Meta's tokens, JWTs, API keys, links, webhook secrets
    String.raw`[\w+=|-]{32,}`, // anything else that is too long to be a word
  ].join("|"),
  "g",
);

/**
 * Blanks whatever looks like a secret in text that a library composed. This is the second line of
 * defence: the first is that our own messages never quote a value.
 */
export function redact(text: string): string {
  return text.replace(SECRET_SHAPES, "[redacted]");
}
