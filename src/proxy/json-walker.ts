import { nestsDeeperThan } from "../http/json-body.js";

const MAX_DEPTH = 100;
const TOKEN = /\s*(["{}[\],:]|[^\s,\]}]+)/y;

/** Steps through JSON as text, so that numbers, escapes and the order of members stay as they were written. */
export class JsonTokens {
  #at = 0;

  private constructor(private readonly text: string) {}

  /** Undefined unless the text is valid JSON, and shallow enough to walk. */
  static of(text: string): JsonTokens | undefined {
    try {
      if (nestsDeeperThan(MAX_DEPTH, text)) return undefined;
      JSON.parse(text);
      return new JsonTokens(text);
    } catch {
      return undefined;
    }
  }

  next(): string {
    TOKEN.lastIndex = this.#at;
    const token = TOKEN.exec(this.text)?.[1];
    if (token === undefined) throw new Error("Valid JSON ended early.");
    this.#at = TOKEN.lastIndex;
    return token === '"' ? this.#string() : token;
  }

  /** A regular expression would overflow its stack on a string with very many escapes. */
  #string(): string {
    const start = this.#at - 1;
    while (this.text[this.#at] !== '"') this.#at += this.text[this.#at] === "\\" ? 2 : 1;
    return this.text.slice(start, ++this.#at);
  }

  /** After a `{`, yields each member's name as it is written. The caller must read each value. */
  *names(): Generator<string> {
    for (let token = this.next(); token !== "}"; token = this.next()) {
      if (token === ",") continue;
      this.next();
      yield token;
    }
  }

  /** Reads one whole value, and returns its text. */
  value(): string {
    const start = this.#at;
    let depth = 0;
    do {
      const token = this.next();
      if (token === "{" || token === "[") depth++;
      else if (token === "}" || token === "]") depth--;
    } while (depth > 0);
    return this.text.slice(start, this.#at).trim();
  }
}

/** What a JSON string says. */
export function unquote(token: string): string {
  return token.includes("\\") ? String(JSON.parse(token)) : token.slice(1, -1);
}
