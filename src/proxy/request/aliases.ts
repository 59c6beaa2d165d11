import { notProxied } from "../refusal.js";
import { SECRET_ENDING } from "../secret-names.js";
import { inSlices } from "../slices.js";
import { unescaped } from "../unescape.js";

/** A credential's name, with more after it than the end of its field. */
const MODIFIED_SECRET = new RegExp(String.raw`${SECRET_ENDING}(?!\w|["'})\]]*(?:,|$))`, "i");

/** The proxy acts on members of these names, so no caller may make one up. */
const RESERVED_ALIAS = /\.as\(["'\\]*(?:error(?:_message|_code)?|paging|cursors)\b/i;

/** If a parameter lists fields and gives any an alias, returns it as plainly as Meta could read it. */
export function aliasesIn(name: string, text: string): string | undefined {
  if (!/fields$|^summary$/.test(name)) return undefined;
  const plain = inSlices(unescaped(text), (slice) => slice.replace(/[\s+]|\\[nrt]/g, ""));
  return /\.[\\nrt]*as[\\nrt]*\(/i.test(plain) ? plain : undefined;
}

/** An alias, as in `access_token.as(x)`, could give a credential a name that cleaning does not know. */
export function checkAliases(name: string, text: string): void {
  const fields = aliasesIn(name, text);
  if (fields === undefined) return;
  if (MODIFIED_SECRET.test(fields))
    throw notProxied("an alias for a field that holds a credential");
  if (RESERVED_ALIAS.test(fields)) throw notProxied("the aliases error, paging and cursors");
}
