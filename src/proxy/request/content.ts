import type { IncomingMessage } from "node:http";
import { finished, Readable, Transform, type TransformCallback } from "node:stream";
import { asBuffer, type BodyText, type Part } from "./body-text.js";
import type { Body } from "./body.js";
import { isPart, MultipartWriter, type Piece } from "./multipart.js";
import { Refusal } from "../refusal.js";
import { checkNoKey } from "./params.js";
import { Gathering } from "../gathering.js";
import { noteStreamed } from "../spent-chunks.js";

const TYPES = { form: "application/x-www-form-urlencoded", json: "application/json" };

/** Of a file that is the whole body, only so much is searched for a stray API key. */
const CHECKED_BYTES = 16 * 1024;

/** The body that Meta gets. */
export interface Content {
  type: string;
  body: Buffer | Readable;
  length?: string;
}

/** The files of a request, which pass no rule. `judgeLate` judges each parameter that comes after them. */
export interface Files extends Omit<Body, "text"> {
  judgeLate: (part: Part) => Promise<Part | undefined>;
}

/** Whether they are sent as they arrive, and so can be sent only once. */
export const areStreamed = ({ rest, stream }: Files): boolean => Boolean(rest ?? stream);

export function contentOf(text: BodyText, { files = [], rest, stream, judgeLate }: Files): Content {
  if (stream)
    return {
      type: "application/octet-stream",
      body: copyOf(stream),
      length: stream.headers["content-length"],
    };
  if (text.kind !== "multipart") return { type: TYPES[text.kind], body: asBuffer(text.bytes) };

  const writer = new MultipartWriter();
  const held = [...text.parts, ...files].flatMap((piece) => writer.write(piece));
  if (!rest) {
    const all = [...held, writer.end()];
    const length = String(all.reduce((sum, piece) => sum + piece.length, 0));
    return { type: writer.type, body: Readable.from(all, { objectMode: false }), length };
  }
  async function* streamed(pieces: AsyncIterable<Piece>): AsyncGenerator<Buffer> {
    yield* held;
    for await (const piece of pieces) {
      const passed = isPart(piece) ? await judgeLate(piece) : piece;
      if (passed) yield* writer.write(passed);
    }
    yield writer.end();
  }
  return { type: writer.type, body: Readable.from(streamed(rest), { objectMode: false }) };
}

/** The request must outlive a call that is broken off. */
function copyOf(request: IncomingMessage): Readable {
  let start: Gathering | undefined = new Gathering();
  // Clients call a file a form, so a form that is sent here by mistake passes for a file.
  function passStartOn(done: TransformCallback): void {
    const bytes = start?.bytes;
    start = undefined;
    try {
      checkNoKey(bytes?.toString("latin1", 0, CHECKED_BYTES) ?? "");
    } catch (error) {
      done(Refusal.of(error));
      return;
    }
    done(null, bytes);
  }
  const copy = new Transform({
    transform(chunk: Buffer, _encoding, done) {
      noteStreamed(chunk);
      start?.add(chunk);
      if (!start) done(null, chunk);
      else if (start.bytes.length < CHECKED_BYTES) done();
      else passStartOn(done);
    },
    flush: passStartOn,
  }).on("error", () => undefined);
  finished(request, (error) => error && copy.destroy(error));
  return request.pipe(copy);
}
