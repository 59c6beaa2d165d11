import { z } from "zod";
import type { ExchangeRequest } from "../../tokens/login/exchange-token.js";
import type { AccountLine, AssetLine, PageLine } from "../export/format.js";
import type { Columns, Entries } from "./columns.js";
import { hasForeignForm, hasMetasForm, statedProvider } from "./providers.js";

/** Where a row stands. `item` counts from 1 within a list that an object wraps, and `token` within a cell. */
export interface Place {
  line: number;
  item?: number;
  token?: number;
}

export interface UsableRow extends Place {
  request: ExchangeRequest;
  /** Whether the row itself says that its token is Meta's. */
  namesMeta: boolean;
}

/** An account of an export, with what it holds. They are one row, because they go in a fixed order. */
export interface ExportedRow extends Place {
  account: AccountLine;
  pages: (PageLine & Place)[];
  assets: (AssetLine & Place)[];
}

/** One row of a file: what it asks for, why it cannot be used, or why it is not for us. Neither quotes the file. */
export type Row =
  UsableRow | ExportedRow | (Place & { problem: string }) | (Place & { foreign: string });

const LABELS = { userId: "user id", accessToken: "access token", appId: "app id" };

const DOUBTFUL_PROVIDER =
  "its provider is not Meta, although its token looks like Meta's. If that column does not describe the token, leave the column out of the export";

const NESTED_OR_ENCRYPTED =
  " If it lies deeper, give its path, as in --token-column credentials.access_token. If it is encrypted, decrypt it first.";

/** How databases, spreadsheets, data frames and programs spell an empty cell. */
const NO_VALUE =
  /^(|null|\\N|[(<[](null|nil|na|none|empty|blank)[)>\]]|n\/a|none|undefined|unknown|tbd|false|0{8}(-0{4}){3}-0{12}|\[object Object\]|[-–—?]+|#(N\/[AD]|NA|NV|[A-ZÀ-Þ/0]+[!?])|#{3,})$/i;

/** The same, in spellings that are people's names when capitalised: Nan, Nat, Na and Nil. */
const NO_VALUE_AS_SPELLED = /^(nan|NaN|NAN|NaT|NA|nil|NIL)$/;

const isEmpty = (text: string): boolean => NO_VALUE.test(text) || NO_VALUE_AS_SPELLED.test(text);

/** An id that has been through a number: 1.01E+16, 1001.0, 1,001,000 or 1.001.000. */
const RUINED_ID =
  /^(\d+[.,]\d+e[+-]?\d+|\d+e\+\d+|\d+[.,]0+|\d{1,3}([,\s'’]\d{3})+|\d{1,3}(\.\d{3}){2,})$/i;

const STRAY_QUOTE = /^["'`“”„‘’]|["'`“”‘’]\)?$/;

/** Bytes that were no text, or UTF-8 that was read as Windows-1252. */
const GARBLED = /\uFFFD|[ÂÃ][\u00A0-\u00BF]/;

/** How MongoDB's exports wrap an id. */
const mongoId = z.partialRecord(z.enum(["$oid", "$uuid", "$numberLong", "$numberInt"]), z.string());

/** Makes a row from named values, in which numbers are still text. */
export function toRow(place: Place, entries: Entries, columns: Columns): Row {
  const values = columns.valuesIn(entries);
  if (columns.needsProvider && !values.some(({ field }) => field === "provider"))
    return { ...place, problem: "The column that --provider-column names is missing." };
  const cells = values
    .map(({ field, value }) => ({ field, text: textOf(value) }))
    .filter(({ text }) => text === undefined || !isEmpty(text));
  const provider = statedProvider(
    cells.flatMap(({ field, text }) => (field === "provider" && text ? [text] : [])),
  );
  if (provider === "another") {
    // A table of users may say how each signs in, and keep their Facebook token beside that.
    const looksLikeMetas = cells.some(
      ({ field, text }) => field === "accessToken" && hasMetasForm(text ?? ""),
    );
    return { ...place, foreign: looksLikeMetas ? DOUBTFUL_PROVIDER : "its provider is not Meta" };
  }

  const found: Partial<ExchangeRequest> = {};
  for (const { field, text } of cells) {
    if (field === "provider") continue;
    const refuse = (fault: string): Row => ({ ...place, problem: `The ${LABELS[field]} ${fault}` });
    if (text === undefined)
      return refuse(
        `is neither text nor a number.${field === "accessToken" ? NESTED_OR_ENCRYPTED : ""}`,
      );
    if (GARBLED.test(text))
      return refuse("has unreadable characters. Save the file as UTF-8, or pass --encoding.");
    const fault = field === "accessToken" ? undefined : idFault(text);
    if (fault) return refuse(fault);
    if ((found[field] ?? text) !== text) return refuse("is given twice, with different values.");
    found[field] = text;
  }

  const { userId, accessToken, appId } = found;
  if (accessToken && hasForeignForm(accessToken))
    return { ...place, foreign: "its token has the form of another provider's" };
  if (userId === undefined) return { ...place, problem: "The user id is missing." };
  if (accessToken === undefined) {
    const isAbsent = !values.some(({ field }) => field === "accessToken");
    const mayBeNested = isAbsent && entries.some(([, value]) => mayHoldMore(value));
    return {
      ...place,
      problem: `The access token is missing.${mayBeNested ? NESTED_OR_ENCRYPTED : ""}`,
    };
  }
  return {
    ...place,
    request: { ...found, userId, accessToken },
    namesMeta: provider === "meta" || appId !== undefined,
  };
}

/** An object, or text that is too long for anything but JSON or ciphertext. */
function mayHoldMore(value: unknown): boolean {
  return (textOf(value)?.length ?? Infinity) > 40;
}

/** A cell without the wrapping that exports add. Undefined if it is no single value. */
function textOf(value: unknown): string | undefined {
  if (value === null || value === undefined) return "";
  if (typeof value !== "string") {
    const [only, another] = Object.values(mongoId.safeParse(value).data ?? {});
    return another === undefined ? only : undefined;
  }
  // ="007" is how exports keep a spreadsheet from dropping digits.
  return value
    .trim()
    .replace(/^="(.*)"$/, "$1")
    .replace(/^ObjectId\(["']?([\da-f]{24})["']?\)$/i, "$1");
}

function idFault(id: string): string | undefined {
  if (RUINED_ID.test(id))
    return "was rewritten as a number (scientific notation, decimals or separators), as spreadsheets do, and may have lost digits. Export the column as text.";
  return STRAY_QUOTE.test(id)
    ? "begins or ends with a quote, which is unlikely to be part of it. Export the column without."
    : undefined;
}
