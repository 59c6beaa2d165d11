import { JsonWalker, unquote } from "../json-walker.js";

/** The members that tell how a call has ended: those of a batch's item, and of each form of error. */
const TELLING = new Set([
  "code",
  "headers",
  "body",
  "error",
  "message",
  "error_subcode",
  "subcode",
  "is_transient",
  "fbtrace_id",
  "error_message",
  "error_code",
  "status",
]);

/** Parsed JSON can take twenty times its size, unless it is a string. */
const LONGEST_PARSED = 128 * 1024;

type Outline = Record<string, unknown>;

/** Those members of a JSON object, however long the rest of it is. Undefined if the text is no object. */
export function outlineOf(text: string): Outline | undefined {
  let outline: Outline | undefined;
  return JsonWalker.walk(text, (json) => (outline = readObject(json))) ? outline : undefined;
}

function readObject(json: JsonWalker): Outline {
  const outline: Outline = {};
  json.members((written) => {
    const name = unquote(written);
    if (!TELLING.has(name)) json.value();
    else if (name === "error" && json.peek() === "{") outline[name] = readObject(json);
    else outline[name] = parse(json.value());
  });
  return outline;
}

function parse(written: string): unknown {
  return written.length <= LONGEST_PARSED || written.startsWith('"')
    ? JSON.parse(written)
    : undefined;
}
