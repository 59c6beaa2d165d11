import { notProxied, Refusal } from "../refusal.js";
import { SECRET_ENDING } from "../secret-names.js";
import { unescaped } from "../unescape.js";
import { aliasesIn } from "./aliases.js";
import { encodedSlices, meaningOf, type Param } from "./params.js";

// Meta fills in a reference, such as {result=post:$.id}, from the reply to an earlier item of the
// batch. The proxy never sees that value, so it must be one that cannot be a credential.

/** Meta makes these itself. An id that a caller chooses, such as `retailer_id`, could hold a request's syntax. */
const ID = "(?:id|hash|(?:account|ad|adset|campaign|creative|media|message|page|post|video)_id)";
const STEP = String.raw`(?:\.{1,2}(?:[\w-]{1,100}|\*)|\.?\[(?:\d{1,6}|\*)\])`;
const REFERENCE = String.raw`\{result=([\w.-]{1,100}):\$${STEP}{0,10}\.{1,2}${ID}\}`;

const TO_AN_ID = new RegExp(REFERENCE, "g");
const WHOLE = new RegExp(`^(?:act_)?${REFERENCE}$`);
const OPENING = /\{[\s+]*result[\s+]*=/gi;

/** Text such as `{result=3:1}`, which has no path into a reply. */
const MERE_TEXT = /([^{}$*:]{0,100})(?::[^{}$*]{0,100})?\}/y;
const SECRET = new RegExp(SECRET_ENDING, "i");

const MAX_REFERENCES = 1000;

export const isReference = (segment: string): boolean => WHOLE.test(segment);

/** Whether Meta could take a name for that of one of the batch's items. */
export type MayName = (name: string) => boolean;

/** Looks at the items' plain names once, since a batch can hold half a million texts that look like references. */
export function mayNameAnyOf(itemNames: string[]): MayName {
  // Nothing tells how Meta would match a name with other characters.
  if (itemNames.some((name) => /[^\w.-]/.test(name))) return () => true;
  const names = new Set(itemNames);
  return (name) => names.has(plainName(name));
}

/** The names of the items that a text refers to. Throws if it could refer to anything but their ids. */
export function referencesIn(text: string, mayName: MayName): string[] {
  const names: string[] = [];
  for (const [, name = ""] of text.matchAll(TO_AN_ID))
    if (names.push(name) > MAX_REFERENCES)
      throw new Refusal("TOO_LARGE", `A parameter can have ${MAX_REFERENCES} references.`);
  // A reference that finds nothing must not join the text around it into another.
  checkNoReference(withoutReferences(text), mayName);
  return names;
}

export const withoutReferences = (text: string): string => text.replace(TO_AN_ID, "");

export function checkNoReference(text: string, mayName: MayName = () => false): void {
  const plain = unescaped(text);
  for (const opening of plain.matchAll(OPENING)) {
    MERE_TEXT.lastIndex = opening.index + opening[0].length;
    const [rest, name = ""] = MERE_TEXT.exec(plain) ?? [];
    if (rest === undefined || SECRET.test(rest) || mayName(name))
      throw notProxied(
        "a reference that does not end in an id, or that stands for more than a value or the path's object",
      );
  }
}

/** Whether a parameter can put a caller's text in a reply's `id`. Meta gives an object that is named by a URL that text as its id. */
export function canForgeId(param: Param): boolean {
  const name = meaningOf(param);
  const namesUrl = /^ids?$/.test(name) && /[^\w,"[\]\s]/.test(withoutReferences(param.text));
  return namesUrl || aliasesIn(name, param.text) !== undefined;
}

/** An item's name, as any reader might match it. */
export const plainName = (name: string): string => name.replace(/[\s+"']/g, "").toLowerCase();

/** Encodes a value for a form, and leaves its references as Meta documents them. */
export function* encodeAroundReferences(text: string): Generator<string> {
  let at = 0;
  for (const { 0: reference, index } of text.matchAll(TO_AN_ID)) {
    yield* encodedSlices(text.slice(at, index));
    yield reference;
    at = index + reference.length;
  }
  yield* encodedSlices(text.slice(at));
}
