import { JsonWalker, unquote } from "../json-walker.js";
import { isSecretName, isStreamAddress } from "../secret-names.js";
import type { Secrets } from "./secrets.js";

export interface Cleaning {
  secrets: Secrets;
  /** True for the reply to a write that was made to get a stream's addresses. */
  givesStreams: boolean;
  /** The proxy's link in place of one of Meta's. `isOutermost` is true for the reply's own list. */
  relink: (url: string, isOutermost: boolean) => string;
  /** Cleans the body of a batch's item, which is JSON within a string. */
  cleanItem?: (body: string, index: number) => string;
}

/** The step into an item of a list, which has no name. */
const ITEM = "[]";

/** Every member that is removed or rewritten for its name has one of these in that name. */
const NAME_OF_NOTE = /token|secret|password|_url|"(next|previous|body)"/i;

/** JSON without its credentials, and otherwise as it was written. Undefined if the text is not JSON. */
export function cleanJson(text: string, cleaning: Cleaning): string | undefined {
  if (!NAME_OF_NOTE.test(text) && !cleaning.secrets.mayBeIn(text))
    return JsonWalker.walk(text, (json) => json.value()) ? text : undefined;
  const edited = new EditedText(text);
  const isJson = JsonWalker.walk(text, (json) => {
    new Cleaner(json, edited, cleaning).value();
  });
  return isJson ? edited.toString() : undefined;
}

/** A text with changes, which are made from its start to its end. */
class EditedText {
  readonly #pieces: string[] = [];
  #copiedTo = 0;

  constructor(private readonly text: string) {}

  replace(start: number, end: number, replacement = ""): void {
    this.#pieces.push(this.text.slice(this.#copiedTo, start), replacement);
    this.#copiedTo = end;
  }

  toString(): string {
    return this.#pieces.join("") + this.text.slice(this.#copiedTo);
  }
}

class Cleaner {
  /** The way from the reply's top to the value at hand. */
  readonly #names: string[] = [];
  #item = 0;

  constructor(
    private readonly json: JsonWalker,
    private readonly edited: EditedText,
    private readonly cleaning: Cleaning,
  ) {}

  value(): void {
    const { json } = this;
    const [first, start] = [json.peek(), json.at];
    if (first === "{") this.#object();
    else if (first === "[") this.#list();
    else if (first === '"') this.#rewrite(json.value(), start, (text) => this.#cleanString(text));
    else json.value();
  }

  #object(): void {
    const { json, edited } = this;
    const { secrets } = this.cleaning;
    let lastEnd: number | undefined;
    let hasKeptAny = false;
    json.members((written, start) => {
      const name = unquote(written);
      if (this.#holdsSecret(name)) {
        json.value();
        edited.replace(lastEnd ?? start, json.at);
        secrets.redactions++;
      } else {
        // The comma after members that were all removed.
        if (!hasKeptAny && lastEnd !== undefined) edited.replace(lastEnd, start);
        hasKeptAny = true;
        this.#rewrite(written, start, (text) => secrets.cleanText(text));
        this.#within(name);
      }
      lastEnd = json.at;
    });
  }

  #list(): void {
    this.json.items((index) => {
      if (this.#names.length === 0) this.#item = index;
      this.#within(ITEM);
    });
  }

  #within(name: string): void {
    this.#names.push(name);
    this.value();
    this.#names.pop();
  }

  /** A flag such as `is_secret` holds none. */
  #holdsSecret(name: string): boolean {
    if (!isSecretName(name) || (this.cleaning.givesStreams && isStreamAddress(name))) return false;
    return !["t", "f"].includes(this.json.peek() ?? "");
  }

  #rewrite(written: string, start: number, clean: (text: string) => string): void {
    const text = unquote(written);
    const cleaned = clean(text);
    if (cleaned !== text)
      this.edited.replace(start, start + written.length, JSON.stringify(cleaned));
  }

  #cleanString(text: string): string {
    const { secrets, relink, cleanItem } = this.cleaning;
    const [parent, name] = [this.#names.at(-2), this.#names.at(-1)];
    const isOutermost = this.#names.length === 2;
    if (cleanItem && name === "body" && parent === ITEM && isOutermost && text !== "")
      return cleanItem(text, this.#item);
    if (
      parent === "paging" &&
      (name === "next" || name === "previous") &&
      /^https?:\/\//.test(text)
    )
      return relink(text, isOutermost);
    return parent === "cursors" ? secrets.cleanCursor(text) : secrets.cleanText(text);
  }
}
