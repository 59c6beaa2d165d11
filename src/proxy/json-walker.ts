const MAX_DEPTH = 100;

const SPACE = /[ \t\n\r]*/y;
const PLAIN_TEXT = /[ !#-[\]-\uffff]*/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;
const LITERAL = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;

class NotJson extends Error {}

/**
 * Steps through JSON as text, and checks it on the way. Numbers, escapes and the order of members thus
 * stay as they were written, and nothing is built: parsed JSON can take twenty times its size.
 */
export class JsonWalker {
  /** Where the next thing begins, or the space before it. */
  at = 0;
  /** How many members and items have been met. */
  count = 0;
  #depth = 0;

  private constructor(private readonly text: string) {}

  /** Has `read` take the one value of a text. False unless the text is valid JSON, and shallow enough. */
  static walk(text: string, read: (json: JsonWalker) => unknown): boolean {
    const json = new JsonWalker(text);
    try {
      read(json);
      return json.peek() === undefined;
    } catch (error) {
      if (error instanceof NotJson) return false;
      throw error;
    }
  }

  /** The first character of the next thing. */
  peek(): string | undefined {
    if (this.text.charCodeAt(this.at) <= 32) this.#pass(SPACE);
    return this.text[this.at];
  }

  /** Reads any value, and returns it as it is written. */
  value(): string {
    const first = this.peek();
    const start = this.at;
    if (first === "{") this.members(() => this.value());
    else if (first === "[") this.items(() => this.value());
    else if (first === '"') this.#string();
    else this.#pass(LITERAL);
    return this.text.slice(start, this.at);
  }

  /** Reads an object. `readValue` gets each member's name as it is written, and where that begins. */
  members(readValue: (name: string, start: number) => unknown): void {
    this.#each("{", "}", () => {
      const start = this.at;
      this.#string();
      const name = this.text.slice(start, this.at);
      this.#take(":");
      readValue(name, start);
    });
  }

  /** Reads a list. */
  items(readItem: (index: number) => unknown): void {
    this.#each("[", "]", readItem);
  }

  #each(opening: string, closing: string, read: (index: number) => unknown): void {
    this.#take(opening);
    if (++this.#depth > MAX_DEPTH) throw new NotJson();
    for (let index = 0; this.peek() !== closing; index++) {
      if (index > 0) this.#take(",");
      this.peek();
      this.count++;
      read(index);
    }
    this.at++;
    this.#depth--;
  }

  /** One regular expression would overflow its stack on a string with very many escapes. */
  #string(): void {
    this.#take('"');
    this.#pass(PLAIN_TEXT);
    while (this.text[this.at] !== '"') {
      this.#pass(ESCAPE);
      this.#pass(PLAIN_TEXT);
    }
    this.at++;
  }

  #take(character: string): void {
    if (this.peek() !== character) throw new NotJson();
    this.at++;
  }

  #pass(pattern: RegExp): void {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.text)) throw new NotJson();
    this.at = pattern.lastIndex;
  }
}

/** What a JSON string says. */
export function unquote(written: string): string {
  return written.includes("\\") ? String(JSON.parse(written)) : written.slice(1, -1);
}
