import { Tokenizer, TokenParser, TokenType } from "@streamparser/json";
import { parse } from "lossless-json";
import { OperatorError } from "../../config/operator-error.js";
import type { Columns, Entries } from "./columns.js";
import type { Line } from "./lines.js";
import { type Place, type Row, toRow } from "./row.js";

// Both parsers quote the input in their errors, so none is passed on.

/** A value in which numbers are still text, or a line that is none. */
export type JsonValue = { line: number; value: unknown } | { line: number; problem: string };

/** Reads JSON Lines, where a bad line leaves the others readable. */
export async function* readJsonLines(lines: AsyncIterable<Line>): AsyncGenerator<JsonValue> {
  for await (const { line, text } of lines) {
    if (text.trim() !== "") yield parseLine(line, text.trim());
  }
}

function parseLine(line: number, text: string): JsonValue {
  try {
    return { line, value: parse(text, null, String) };
  } catch {
    return { line, problem: "The line is not valid JSON." };
  }
}

/** Remembers each number as it was written: Meta's ids do not fit a double. */
class DigitKeepingTokenizer extends Tokenizer {
  digits = "";

  protected override parseNumber(text: string): number {
    this.digits = text;
    return super.parseNumber(text);
  }
}

/** Reads the elements of arrays, or a series of objects, each as soon as it closes. */
export async function* readJson(
  parts: AsyncIterable<Line>,
  shape: "array" | "objects",
): AsyncGenerator<JsonValue> {
  const rowDepth = shape === "array" ? 1 : 0;
  const tokenizer = new DigitKeepingTokenizer();
  const parser = new TokenParser({
    paths: [rowDepth ? "$.*" : "$"],
    keepStack: false,
    separator: "",
  });
  const values: JsonValue[] = [];
  let line = 1;
  let rowLine = 1;
  let depth = 0;

  tokenizer.onToken = ({ token, value }) => {
    if (depth === rowDepth) rowLine = line;
    if (token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET) depth++;
    if (token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET) depth--;
    const isNumber = token === TokenType.NUMBER;
    parser.write(
      isNumber ? { token: TokenType.STRING, value: tokenizer.digits } : { token, value },
    );
  };
  parser.onValue = ({ value }) => {
    values.push({ line: rowLine, value });
  };

  for await (const part of parts) {
    const text = part.line > line ? `\n${part.text}` : part.text;
    line = part.line;
    const isValid = succeeds(() => {
      tokenizer.write(text);
    });
    yield* values.splice(0);
    if (!isValid) throw new OperatorError(`Line ${line} is not valid JSON, so reading ends there.`);
  }
  const isWhole = succeeds(() => {
    tokenizer.end();
  });
  if (!isWhole || depth > 0) throw new OperatorError(`The JSON is cut short at line ${line}.`);
}

function succeeds(work: () => void): boolean {
  try {
    work();
    return true;
  } catch {
    return false;
  }
}

/** The row that a value is, or the rows that it wraps, as in `{"data": […]}`. */
export function rowsIn(line: number, value: unknown, columns: Columns): Row[] {
  const isRow = (item: unknown): boolean =>
    entriesOf(item)?.some(([name]) =>
      columns.fieldsOf(name).some((field) => field === "userId" || field === "accessToken"),
    ) ?? false;
  const lists = (entriesOf(value) ?? []).flatMap(([, each]): unknown[][] =>
    Array.isArray(each) && each.some(isRow) ? [each] : [],
  );
  const [list, another] = lists;
  return list && !another && !isRow(value)
    ? list.map((item, index) => objectToRow({ line, item: index + 1 }, item, columns))
    : [objectToRow({ line }, value, columns)];
}

function objectToRow(place: Place, value: unknown, columns: Columns): Row {
  const entries = entriesOf(value);
  return entries
    ? toRow(place, entries, columns)
    : { ...place, problem: "The row is not an object." };
}

function entriesOf(value: unknown): Entries | undefined {
  return typeof value === "object" && value !== null && !Array.isArray(value)
    ? Object.entries(value)
    : undefined;
}
