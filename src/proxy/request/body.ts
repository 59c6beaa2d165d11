import type { IncomingMessage } from "node:http";
import { malformed, Refusal } from "../refusal.js";
import type { Holding } from "../holding.js";
import { isPart, type Piece, readPieces } from "./multipart.js";
import { isToken } from "./params.js";
import { type BodyText, NO_TEXT, type Part } from "./body-text.js";
import { routeOf } from "./path.js";
import { Gathering } from "../gathering.js";
import { inStep } from "../in-step.js";

const MIB = 1024 * 1024;

/** For a form, a JSON body, or all the text of a multipart body. */
const MAX_TEXT = 8 * MIB;

/** How much of its files a multipart body may put before its stand-in. */
const MAX_BEFORE_STAND_IN = 16 * MIB;

/** Once the caller is known, files beyond this much are streamed. */
const STREAM_FROM = MIB / 4;

/** What a piece of a file takes on the heap, however few bytes it has. */
const SMALLEST_PIECE = 512;

/** A request's body, as far as it must be read before the call can be judged. */
export interface Body {
  text: BodyText;
  /** The start of a multipart body's files, and the rest of that body if it is to be streamed. */
  files?: Piece[];
  rest?: AsyncIterable<Piece>;
  /** An upload that is nothing but a file's bytes. */
  stream?: IncomingMessage;
}

export function hasBody({ headers }: IncomingMessage): boolean {
  return (headers["content-length"] ?? "0") !== "0" || headers["transfer-encoding"] !== undefined;
}

export async function readBody(
  request: IncomingMessage,
  holding: Holding,
  { path, hasCredential }: { path: string; hasCredential: boolean },
): Promise<Body> {
  if (!hasBody(request)) return { text: NO_TEXT };
  const { "content-encoding": encoding = "identity", "content-type": contentType } =
    request.headers;
  if (encoding !== "identity") throw malformed("Send the body without Content-Encoding.");

  const type = contentType?.split(";")[0]?.trim().toLowerCase();
  const route = routeOf(path);
  if (type === "multipart/form-data") return readMultipart(request, holding, hasCredential);
  if (route === "upload host" || route === "resumable upload")
    return { text: NO_TEXT, stream: request };

  const bytes = await readBytes(request, holding);
  if (bytes.length === 0 || type === "application/x-www-form-urlencoded")
    return { text: { kind: "form", bytes } };
  if (type === "application/json") return { text: { kind: "json", bytes } };
  throw malformed("Send the body as a form, as JSON or as multipart, with its Content-Type.");
}

function textCounter(): (bytes: number) => void {
  let total = 0;
  return (bytes) => {
    if ((total += bytes) > MAX_TEXT)
      throw new Refusal(
        "TOO_LARGE",
        `A body can hold ${MAX_TEXT / MIB} MiB of text. Send more as a file of a multipart body.`,
      );
  };
}

async function readBytes(request: IncomingMessage, holding: Holding): Promise<Buffer> {
  const count = textCounter();
  const gathering = new Gathering();
  // The connection must outlive a refusal, or the caller would never read it.
  const arriving: AsyncIterable<Buffer> = request.iterator({ destroyOnReturn: false });
  try {
    for await (const chunk of arriving) {
      count(chunk.length);
      holding.addBytes(chunk.length);
      gathering.add(chunk);
      // Otherwise megabytes of each large body would be read in one turn of the event loop.
      if (!request.complete) await inStep();
    }
  } catch (error) {
    throw error instanceof Refusal ? error : malformed("The body was cut short.");
  }
  return gathering.bytes;
}

async function readMultipart(
  request: IncomingMessage,
  holding: Holding,
  hasCredential: boolean,
): Promise<Body> {
  const pieces = readPieces(request, holding, textCounter());
  const [parts, files]: [Part[], Piece[]] = [[], []];
  const text = { kind: "multipart", parts } as const;
  let held = 0;
  let mayStream = hasCredential;
  // Leaving a `for await` would end the generator, whose rest is still to be sent.
  for (let step = await pieces.next(); !step.done; step = await pieces.next()) {
    const piece = step.value;
    if (isPart(piece)) {
      parts.push(piece);
      mayStream ||= isToken(piece);
      continue;
    }
    files.push(piece);
    if (!Buffer.isBuffer(piece)) continue;
    holding.addBytes(Math.max(piece.length, SMALLEST_PIECE));
    held += piece.length;
    if (held > STREAM_FROM && mayStream) return { text, files, rest: pieces };
    if (held > MAX_BEFORE_STAND_IN) {
      throw new Refusal(
        "TOO_LARGE",
        `Only ${MAX_BEFORE_STAND_IN / MIB} MiB of files can come before access_token. Put it first, or in the query or the Authorization header.`,
      );
    }
  }
  return { text, files };
}
