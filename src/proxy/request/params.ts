import { API_KEY_PREFIX } from "../../auth/api-keys.js";
import { malformed, notProxied, Refusal } from "../refusal.js";
import { inSlices, slicesOf } from "../slices.js";
import { AT_START_OF_RUN, unescaped } from "../unescape.js";
import type { Method } from "./path.js";
import { checkAliases } from "./aliases.js";

/** One parameter, from a query or from a body of any kind. */
export interface Param {
  name: string;
  text: string;
  /** Its value as written, if it came in a JSON body. */
  json?: string;
  /** Stands for `text` where that may be too long to put together on the heap. */
  slices?: Iterable<string>;
}

/** The parameter of a paging link that stands for a credential. */
export const PASS = "tokenkeep_pass";

const MAX_PARAMS = 2000;

/** How many characters of `fields` are read to tell a call's use case. */
const FIELDS_READ = 1000;

const KEY = String.raw`${API_KEY_PREFIX}[\w-]{43}`;

/** Within a longer run of base64url, a key's shape is chance, unless the rest of a stand-in follows it. */
const HOLDS_KEY = new RegExp(String.raw`${AT_START_OF_RUN}${KEY}(?![\w-])|${KEY}\.[a-z_]+\.\S`);

const TOKENS = new Set(["access_token", "oauth_token"]);
const CREDENTIALS = new Set([
  ...TOKENS,
  "appsecret_proof",
  "appsecret_time",
  "client_secret",
  PASS,
]);
export const METHODS: Method[] = ["GET", "POST", "DELETE"];

export function parseForm(form: string): Param[] {
  const pairs = form.split("&", MAX_PARAMS + 1);
  checkCount(pairs.length);
  return pairs.filter(Boolean).map((pair) => {
    const cut = pair.includes("=") ? pair.indexOf("=") : pair.length;
    return { name: decode(pair.slice(0, cut)), text: decode(pair.slice(cut + 1)) };
  });
}

/** A `%` that begins no escape stands for itself. */
function decode(written: string): string {
  if (!/[%+]/.test(written)) return written;
  const strict = inSlices(written, (slice) =>
    slice.replaceAll("+", " ").replace(/%(?![\da-f]{2})/gi, "%25"),
  );
  try {
    return decodeURIComponent(strict);
  } catch {
    throw notUtf8();
  }
}

export const notUtf8 = (): Refusal => malformed("Parameters must be in UTF-8.");

/** Each parameter takes far more memory than its few bytes. */
export function checkCount(params: number): void {
  if (params > MAX_PARAMS)
    throw new Refusal("TOO_LARGE", `A query or a body can have ${MAX_PARAMS} parameters.`);
}

export function toForm(params: Param[]): string {
  return [...formSlices(params)].join("");
}

/** A form, slice by slice. Encoding can triple a text. */
export function* formSlices(params: Param[], encode = encodedSlices): Generator<string> {
  for (const [index, { name, text, slices = [text] }] of params.entries()) {
    if (index > 0) yield "&";
    yield* encodedSlices(name);
    yield "=";
    for (const slice of slices) yield* encode(slice);
  }
}

export function* encodedSlices(text: string): Generator<string> {
  for (const slice of slicesOf(text))
    yield /[^\w.*-]/.test(slice) ? new URLSearchParams({ "": slice }).toString().slice(1) : slice;
}

/** The name that Meta's server may read this one as: `Access.Token[]` could be `access_token`. */
export function meaningOf({ name }: Pick<Param, "name">): string {
  if (/^[a-z_]*$/.test(name)) return name;
  const [whole = ""] = name.trim().toLowerCase().split("\0", 1);
  const bracket = whole.indexOf("[");
  const stem = bracket >= 0 && whole.includes("]", bracket) ? whole.slice(0, bracket) : whole;
  return inSlices(stem, (slice) => slice.replace(/[. [-]/g, "_"));
}

export const isToken = (param: Pick<Param, "name">): boolean => TOKENS.has(meaningOf(param));
export const tokensIn = (params: Param[]): string[] =>
  params.filter(isToken).map(({ text }) => text);
export const isBatch = (param: Param): boolean => meaningOf(param) === "batch";
const isOverride = (param: Pick<Param, "name">): boolean => /^_?method$/.test(meaningOf(param));

/** Whether a parameter goes on to Meta. Credentials and method overrides do not. */
export function isSent(param: Pick<Param, "name">): boolean {
  return !CREDENTIALS.has(meaningOf(param)) && !isOverride(param);
}

/** Whether any rule looks at a parameter of this name. */
export function isRuled(name: string): boolean {
  return (
    !isSent({ name }) ||
    /batch$|fields$|^(summary|callback|jsonp|format)$/.test(meaningOf({ name }))
  );
}

/** The method that a request really has. */
export function resolveMethod(written: string, params: Param[]): Method {
  const overrides = new Set(params.filter(isOverride).map(({ text }) => text.trim().toUpperCase()));
  const [meant = written.toUpperCase(), another] = overrides;
  const method = METHODS.find((each) => each === meant);
  if (method && another === undefined) return method;
  throw malformed("The method must be one of GET, POST and DELETE, also in the parameter method.");
}

/** Throws for a parameter that would take an API key to Meta, or could get a credential past the cleaning of the reply. */
export function checkParam(param: Param, ownKey: string | undefined): void {
  checkNoKey(param.name, ownKey);
  checkNoKey(param.text, ownKey);
  const name = meaningOf(param);
  checkAliases(name, param.text);
  if (
    name === "callback" ||
    name === "jsonp" ||
    (name === "format" && param.text.toLowerCase() !== "json")
  )
    throw notProxied("requests for a format other than JSON");
  if (name === "adbatch" || name === "asyncbatch") throw notProxied("asynchronous batches");
}

/** The names of the object's own fields at the start of the parameter `fields`, without nested ones, modifiers and aliases. */
export function fieldsIn(params: Param[]): string[] | undefined {
  const text = params.find(({ name }) => name === "fields")?.text;
  if (text === undefined) return undefined;
  const names: string[] = [];
  let depth = 0;
  let isAtName = true;
  for (const { 0: word, index } of text.slice(0, FIELDS_READ).matchAll(/\w+|[{}(),]/g)) {
    if (word === "{" || word === "(") depth++;
    else if (word === "}" || word === ")") depth--;
    // A name that reaches the cut may be the beginning of another.
    else if (word !== "," && isAtName && index + word.length < FIELDS_READ) names.push(word);
    isAtName = word === "," && depth === 0;
  }
  return names;
}

/** Throws if text that is bound for Meta holds an API key. The caller's own is known even within a longer word. */
export function checkNoKey(text: string, ownKey?: string): void {
  const plain = unescaped(text);
  if (
    plain.includes(API_KEY_PREFIX) &&
    (HOLDS_KEY.test(plain) || (ownKey && plain.includes(ownKey)))
  )
    throw malformed(
      "An API key is in a place where Meta would get it. It belongs only in access_token.",
    );
}
