import { TOKEN_PREFIX } from "../../../src/token-prefixes.js";

// The key lasts as long as the tab. Where a browser forbids storage, it lasts until a reload.

const ITEM = "tokenkeep-api-key";

export function storedKey(): string | undefined {
  try {
    return sessionStorage.getItem(ITEM) ?? undefined;
  } catch {
    return undefined;
  }
}

/** Undefined forgets the key. */
export function storeKey(key: string | undefined): void {
  try {
    if (key === undefined) sessionStorage.removeItem(ITEM);
    else sessionStorage.setItem(ITEM, key);
  } catch {
    // The page still holds it.
  }
}

/** The API key in some text, whatever pasting has added around it. */
export function findKey(text: string): string | undefined {
  return /(?<![\w-])tk_[\w-]+/.exec(text)?.[0];
}

/** Whether text holds an API key, a link's secret, one of Meta's tokens or a JWT. */
export function holdsSecret(text: string): boolean {
  return new RegExp(String.raw`(tkr?_|${TOKEN_PREFIX})[\w-]{40}|eyJ[\w-]+\.eyJ`).test(text);
}
