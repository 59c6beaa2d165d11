import { CsvError, parse } from "csv-parse/sync";
import { OperatorError } from "../../config/operator-error.js";
import { OLD_FACEBOOK_PREFIX, TOKEN_PREFIX } from "../../token-prefixes.js";
import type { Columns, Field } from "./columns.js";
import type { Line } from "./lines.js";
import { type Row, toRow } from "./row.js";

interface Header {
  delimiter: string;
  names: string[];
  columns: Columns;
}

const DELIMITERS = [",", ";", "\t", "|"];
const MAX_TITLE_LINES = 100;

/** A quote that is still open after this many lines is taken for a mistake. */
const MAX_ROW_LINES = 200;

const SQL =
  /^\s*((INSERT|REPLACE)\s+(\w+\s+){0,2}INTO\s|CREATE\s+TABLE\s|COPY\s.*\sFROM\s+stdin|--\s*(MySQL|MariaDB|PostgreSQL|phpMyAdmin)\b.*\bdump)/i;

/** The rules and the count of rows that psql and mysql print with a table. */
const DECORATION = /^([\s|+:]*-{3}[\s|+:-]*|\(\d+ \p{L}+\)|\d+ rows? in set.*)$/u;

/** Markdown's fences, and comments. */
const REMARK = /^\s*((```|~~~)[`~\w]*\s*|\/\/(\s.*)?)$/;

const BEGINS_JSON = /^\s*(\[\s*(\{|$)|\{\s*("|$))/;

/** By a known beginning, or else by being too long for a word. */
const MAY_BE_TOKEN = new RegExp(String.raw`^\W*(Bearer\s+)?(${TOKEN_PREFIX}\w|[\w-]{40})`);
const IS_TOKEN = new RegExp(
  String.raw`^\W*(Bearer\s+)?(${TOKEN_PREFIX}|${OLD_FACEBOOK_PREFIX})[\w-]{30,}\W*$`,
);
const IS_EMPTY = /^[\s"]*(NULL|\\N)?[\s"]*$/i;

/** Reads CSV and its relatives. The header, wherever it stands, tells the delimiter. */
export async function* readDelimited(
  lines: AsyncIterable<Line>,
  columns: Columns,
): AsyncGenerator<Row> {
  let delimiters = DELIMITERS;
  let header: Header | undefined;
  let jsonLine: number | undefined;
  const pending: Line[] = [];
  const seen = new Set<Field>();
  for await (const next of lines) {
    if (header) {
      pending.push(next);
      yield* takeRows(pending, header, false);
    } else {
      if (next.line > MAX_TITLE_LINES) break;
      if (SQL.test(next.text)) {
        throw new OperatorError(
          "This is an SQL dump, which import does not read. Export the table as CSV: with `psql --csv -c 'SELECT …'`, with `mysql --batch -e 'SELECT …'`, or with Export, then CSV, in phpMyAdmin.",
        );
      }
      const declared = /^"?sep=(.)/i.exec(next.text)?.[1];
      if (declared) delimiters = [declared, ...DELIMITERS];
      if (BEGINS_JSON.test(next.text)) jsonLine ??= next.line;
      else header = readHeader(next.text, delimiters, columns, seen);
    }
  }
  if (!header && jsonLine)
    throw new OperatorError(
      `JSON begins at line ${jsonLine}. Remove the text that stands above it.`,
    );
  if (!header) {
    const hint =
      seen.has("userId") === seen.has("accessToken")
        ? ""
        : ` The column of ${seen.has("userId") ? "tokens" : "user ids"} was not found.`;
    throw new OperatorError(
      `No header in the first ${MAX_TITLE_LINES} lines names both a user id and an access token.${hint} Name the columns user_id and access_token, or pass --user-column and --token-column.`,
    );
  }
  yield* takeRows(pending, header, true);
}

function readHeader(
  text: string,
  delimiters: string[],
  columns: Columns,
  seen?: Set<Field>,
): Header | undefined {
  for (const delimiter of delimiters) {
    const names = parseCells(text, delimiter);
    if (typeof names === "string") continue;
    const fields = names.flatMap((name) => columns.fieldsOf(name));
    for (const field of fields) seen?.add(field);
    if (fields.includes("userId") && fields.includes("accessToken"))
      return { delimiter, names, columns };
  }
  return undefined;
}

/**
 * Takes the finished rows off `pending`. Rows are parsed one by one, so that a stray quote costs
 * its own line and does not swallow those after it.
 */
function* takeRows(pending: Line[], header: Header, isEnd: boolean): Generator<Row> {
  const { delimiter, columns } = header;
  for (let first = pending[0]; first; first = pending[0]) {
    const { line } = first;
    let { text } = first;
    let cells = parseCells(text, delimiter);
    let used = 1;
    for (const next of pending.slice(1)) {
      if (cells !== "open") break;
      text += `\n${next.text}`;
      used++;
      if (next.text.includes('"')) cells = parseCells(text, delimiter);
    }
    if (cells === "open" && !isEnd && used < MAX_ROW_LINES) return;

    if (used > 1 && typeof cells !== "string" && hasSwallowedRows(text, cells, header))
      cells = "bad";

    pending.splice(0, typeof cells === "string" ? 1 : used);
    if (DECORATION.test(text) || REMARK.test(text)) continue;
    if (typeof cells === "string") {
      yield {
        line,
        problem:
          "A quote is not closed or is out of place, or a quoted cell's lines could be rows.",
      };
    } else if (readHeader(text, [delimiter], columns)) {
      // Files that were joined together may order their columns differently.
      header.names = cells;
    } else if (isTooWide(cells, header)) {
      yield {
        line,
        problem: "The row has more cells than the header. A cell may lack its quotes.",
      };
    } else if (cells.some(Boolean)) {
      const values = cells;
      yield toRow(
        { line },
        header.names.map((name, index) => [name, values[index]]),
        columns,
      );
    }
  }
}

/** Whether a row of several lines is rather several rows, caught between two stray quotes. */
function hasSwallowedRows(text: string, cells: string[], header: Header): boolean {
  const { delimiter, names, columns } = header;
  const columnOf = (field: Field): number =>
    names.findIndex((name) => columns.fieldsOf(name).includes(field));
  const [user, token] = [columnOf("userId"), columnOf("accessToken")];
  const isBroken = (cell = ""): boolean => cell.trim().includes("\n");
  if (isTooWide(cells, header) || isBroken(cells[user]) || isBroken(cells[token])) return true;

  const linesOf = (some: string): string[][] =>
    some.split("\n").map((line) => line.split(delimiter));
  const isRowWithToken = (pieces: string[]): boolean =>
    pieces.filter((piece) => piece.trim()).length > 1 &&
    pieces.some((piece) => IS_TOKEN.test(piece));
  if (
    cells
      .filter((cell) => cell.includes("\n"))
      .flatMap(linesOf)
      .some(isRowWithToken)
  )
    return true;

  // Otherwise only the lines' shape can tell: two of them would each be a whole row.
  const [first = [], ...others] = linesOf(text);
  // With the id on one line and the token on another, a mistake would store it for the wrong user.
  const areApart = cells
    .slice(Math.min(user, token), Math.max(user, token))
    .some((cell) => cell.includes("\n"));
  const isRow = (pieces: string[]): boolean =>
    pieces.length === names.length &&
    (areApart || [MAY_BE_TOKEN, IS_EMPTY].some((form) => form.test(pieces[token] ?? "")));
  return first.length >= names.length && others.some(isRow);
}

/** Empty cells at the end are harmless, unless an ignored column may have split and moved ours along. */
function isTooWide(cells: string[], { names, columns }: Header): boolean {
  const surplus = cells.slice(names.length);
  const isOurs = (name: string): boolean => columns.fieldsOf(name).length > 0;
  const mayHaveMoved = names.slice(0, names.findLastIndex(isOurs)).some((name) => !isOurs(name));
  return surplus.some(Boolean) || (surplus.length > 0 && mayHaveMoved && cells.some(Boolean));
}

/** The parser's errors quote the input, so only their kind leaves here. */
function parseCells(text: string, delimiter: string, relaxed = false): string[] | "open" | "bad" {
  try {
    const options = { delimiter, record_delimiter: "\n", trim: true, relax_quotes: relaxed };
    return parse(text, options)[0] ?? [];
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === "CSV_QUOTE_NOT_CLOSED") return "open";
    // A quote in the midst of an unquoted cell is only a character.
    const isLiteral = error.code === "INVALID_OPENING_QUOTE" && !relaxed;
    return isLiteral ? parseCells(text, delimiter, true) : "bad";
  }
}
