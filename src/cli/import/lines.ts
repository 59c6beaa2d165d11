import { OperatorError } from "../../config/operator-error.js";

/** A line, or a part of one, without its ending. */
export interface Line {
  line: number;
  text: string;
}

/** Far beyond any real row, and little to hold in memory. */
const MAX_LINE_LENGTH = 1_000_000;

/** Cuts text at LF, CRLF and CR. A line comes in several parts where chunks divide it. */
export async function* splitLines(chunks: AsyncIterable<string>): AsyncGenerator<Line> {
  let line = 1;
  let followsReturn = false;
  for await (const chunk of chunks) {
    if (chunk === "") continue;
    const rest = followsReturn && chunk.startsWith("\n") ? chunk.slice(1) : chunk;
    followsReturn = chunk.endsWith("\r");
    for (const [index, text] of rest.split(/\r\n|\r|\n/).entries()) {
      if (index > 0) line++;
      yield { line, text };
    }
  }
}

/** Joins the parts of each line. */
export async function* wholeLines(parts: AsyncIterable<Line>): AsyncGenerator<Line> {
  let current: Line | undefined;
  for await (const { line, text } of parts) {
    if (current && current.line !== line) yield current;
    current = { line, text: current?.line === line ? current.text + text : text };
    if (current.text.length > MAX_LINE_LENGTH) {
      throw new OperatorError(
        `Line ${line} is too long to be a row, so reading ends there. If it is JSON that wraps a list, pass the list alone, as \`jq .data\` prints it.`,
      );
    }
  }
  if (current) yield current;
}

/** Drops comments and Markdown's fences from JSON, in which no line can begin as they do. */
export async function* withoutRemarks(parts: AsyncIterable<Line>): AsyncGenerator<Line> {
  let judged = 0;
  let isRemark = false;
  for await (const part of parts) {
    const first = part.line > judged ? /\S/.exec(part.text)?.[0] : undefined;
    if (first) [judged, isRemark] = [part.line, "`~/#".includes(first)];
    if (!isRemark || part.line > judged) yield part;
  }
}
