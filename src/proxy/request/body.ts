import type { IncomingMessage } from "node:http";
import { JsonTokens, unquote } from "../json-tokens.js";
import { malformed, Refusal } from "../refusal.js";
import type { Holding } from "../holding.js";
import { isParam, type Piece, readPieces } from "./multipart.js";
import { checkCount, isToken, type Param, parseForm } from "./params.js";

const MIB = 1024 * 1024;

/** For a form, a JSON body, or all the text of a multipart body. */
const MAX_TEXT = 8 * MIB;

/** Checking JSON can take twenty times its size, and its stand-in is found only by that. */
const MAX_STRANGERS_JSON = MIB;

/** How much of its files a multipart body may put before its stand-in. */
const MAX_BEFORE_STAND_IN = 16 * MIB;

/** Once the caller is known, files beyond this much are streamed. */
const STREAM_FROM = MIB / 4;

/** A request's body, as far as it must be read before the call can be judged. */
export type Body = { params: Param[] } & (
  | { kind: "form" | "json" }
  | { kind: "multipart"; files: Piece[]; rest?: AsyncIterable<Piece> }
  | { kind: "bytes"; stream: IncomingMessage }
);

export async function readBody(
  request: IncomingMessage,
  holding: Holding,
  { isUpload, hasCredential }: { isUpload: boolean; hasCredential: boolean },
): Promise<Body> {
  const {
    "content-length": length = "0",
    "transfer-encoding": transfer,
    "content-encoding": encoding,
  } = request.headers;
  if (length === "0" && transfer === undefined) return { kind: "form", params: [] };
  if (encoding !== undefined && encoding !== "identity")
    throw malformed("Send the body without Content-Encoding.");

  const type = request.headers["content-type"]?.split(";")[0]?.trim().toLowerCase();
  if (type === "multipart/form-data") return readMultipart(request, holding, hasCredential);
  if (isUpload) return { kind: "bytes", params: [], stream: request };

  const maxText = type === "application/json" && !hasCredential ? MAX_STRANGERS_JSON : MAX_TEXT;
  const text = await readText(request, holding, textCounter(maxText));
  if (text === "" || type === "application/x-www-form-urlencoded")
    return { kind: "form", params: parseForm(text) };
  if (type === "application/json") return { kind: "json", params: parseJsonMembers(text) };
  throw malformed("Send the body as a form, as JSON or as multipart, with its Content-Type.");
}

function textCounter(maxText: number): (bytes: number) => void {
  let total = 0;
  return (bytes) => {
    if ((total += bytes) > maxText)
      throw new Refusal(
        "TOO_LARGE",
        `This body can hold ${maxText / MIB} MiB of text. Send more as a file of a multipart body.`,
      );
  };
}

async function readText(
  request: IncomingMessage,
  holding: Holding,
  count: (bytes: number) => void,
): Promise<string> {
  const chunks: Buffer[] = [];
  // The connection must outlive a refusal, or the caller would never read it.
  const arriving: AsyncIterable<Buffer> = request.iterator({ destroyOnReturn: false });
  try {
    for await (const chunk of arriving) {
      count(chunk.length);
      holding.addBytes(chunk.length);
      chunks.push(chunk);
    }
  } catch (error) {
    throw error instanceof Refusal ? error : malformed("The body was cut short.");
  }
  return Buffer.concat(chunks).toString();
}

function parseJsonMembers(text: string): Param[] {
  const tokens = JsonTokens.of(text);
  if (tokens?.next() !== "{") throw malformed("A JSON body must be one valid object.");
  return Array.from(tokens.names(), (name, index) => {
    checkCount(index + 1);
    const json = tokens.value();
    return { name: unquote(name), text: json.startsWith('"') ? unquote(json) : json, json };
  });
}

async function readMultipart(
  request: IncomingMessage,
  holding: Holding,
  hasCredential: boolean,
): Promise<Body> {
  const pieces = readPieces(request, holding, {
    maxText: MAX_TEXT,
    countText: textCounter(MAX_TEXT),
  });
  const [params, files]: [Param[], Piece[]] = [[], []];
  let held = 0;
  // Leaving a `for await` would end the generator, whose rest is still to be sent.
  for (let step = await pieces.next(); !step.done; step = await pieces.next()) {
    const piece = step.value;
    if (isParam(piece)) {
      params.push(piece);
      continue;
    }
    files.push(piece);
    if (!Buffer.isBuffer(piece)) continue;
    holding.addBytes(piece.length);
    held += piece.length;
    if (held > STREAM_FROM && (hasCredential || params.some(isToken)))
      return { kind: "multipart", params, files, rest: pieces };
    if (held > MAX_BEFORE_STAND_IN) {
      throw new Refusal(
        "TOO_LARGE",
        `Only ${MAX_BEFORE_STAND_IN / MIB} MiB of files can come before access_token. Put it first, or in the query or the Authorization header.`,
      );
    }
  }
  return { kind: "multipart", params, files };
}
