import { type ColumnFlags, Columns } from "./columns.js";
import { decode, type DecodeOptions } from "./decode.js";
import { readDelimited } from "./delimited.js";
import { type JsonValue, readJson, readJsonLines, rowsIn } from "./json.js";
import { splitLines, wholeLines, withoutRemarks } from "./lines.js";
import { isOfExport, readExport } from "./read-export.js";
import type { Row } from "./row.js";

/** Enough characters to tell a format by. */
const SAMPLE = 256;
const MAX_REMARKS = 65_536;

/** Comments and Markdown's fences, before the first line that counts. */
const REMARKS = /^(?:\s*(?:```|~~~|\/\/|#)[^\r\n]*(?:[\r\n]|$))*/;

/** A file's rows, one at a time. Its content tells its format, since standard input has no name. */
export async function* readRows(
  bytes: AsyncIterable<Buffer>,
  options: DecodeOptions & ColumnFlags,
): AsyncGenerator<Row> {
  const columns = new Columns(options);
  const chunks = decode(bytes, options);
  try {
    let [start, sample] = ["", ""];
    while (sample.length < SAMPLE && start.length < MAX_REMARKS) {
      const next = await chunks.next();
      if (next.done) break;
      start += next.value;
      sample = start.replace(REMARKS, "");
    }
    const parts = splitLines(prepend(start, chunks));
    const rowsOf = (values: AsyncGenerator<JsonValue>): AsyncGenerator<Row> =>
      readValues(values, columns, options.warn);
    const json = withoutRemarks(parts);
    if (/^\s*\[\s*[[{\]]/.test(sample)) yield* rowsOf(readJson(json, "array"));
    else if (/^\s*\{[ \t]*[\r\n]/.test(sample)) yield* rowsOf(readJson(json, "objects"));
    else if (/^\s*\{/.test(sample)) yield* rowsOf(readJsonLines(wholeLines(json)));
    else yield* readDelimited(wholeLines(parts), columns);
  } finally {
    await chunks.return(undefined);
  }
}

/** The first value tells Tokenkeep's own export from any other JSON. */
async function* readValues(
  values: AsyncGenerator<JsonValue>,
  columns: Columns,
  warn: DecodeOptions["warn"],
): AsyncGenerator<Row> {
  let isFirst = true;
  for await (const next of values) {
    if ("problem" in next) {
      yield next;
    } else if (isFirst && isOfExport(next.value)) {
      yield* readExport(prepend(next, values), warn);
    } else {
      isFirst = false;
      yield* rowsIn(next.line, next.value, columns);
    }
  }
}

async function* prepend<T>(first: T, rest: AsyncIterable<T>): AsyncGenerator<T> {
  yield first;
  yield* rest;
}
