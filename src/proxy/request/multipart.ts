import { randomBytes } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { PassThrough, type Readable, Transform, type TransformCallback } from "node:stream";
import { Busboy } from "@fastify/busboy";
import { malformed, Refusal } from "../refusal.js";
import type { Holding } from "../holding.js";
import { checkNoKey, isRuled } from "./params.js";
import { asBuffer, type Part } from "./body-text.js";
import { Gathering } from "../gathering.js";
import { inStep } from "../in-step.js";
import { noteStreamed } from "../spent-chunks.js";

/** Parts that wait their turn each hold a little memory. */
const MAX_PARTS = 200;

interface FileHead {
  name: string;
  filename: string;
  type: string;
}

/** A multipart body as a row of pieces: a parameter, the start of a file, or some of that file's bytes. */
export type Piece = Part | FileHead | Buffer;

export const isPart = (piece: Piece): piece is Part => "bytes" in piece;

/** Reads a multipart body, no faster than its pieces are taken. `countText` hears the size of each parameter. */
export async function* readPieces(
  request: IncomingMessage,
  holding: Holding,
  countText: (bytes: number) => void,
): AsyncGenerator<Piece> {
  const parts = new PassThrough({ objectMode: true });
  const files: Readable[] = [];
  const backlog = new Backlog(holding);
  const fail = (error: unknown): void => {
    for (const stream of [parts, ...files]) stream.destroy(asRefusal(error));
  };
  parts.on("error", () => undefined);

  try {
    const parser = new Busboy({
      headers: { "content-type": request.headers["content-type"] ?? "" },
      limits: { parts: MAX_PARTS, headerSize: 8192 },
      // The parser would gather a parameter on the heap, and decode it in one go.
      isPartAFile: () => true,
    });
    parser.on(
      "file",
      (given: string | undefined, content, filename: string | undefined, _encoding, type) => {
        const name = given ?? "";
        files.push(content.on("error", fail));
        // A parameter must not slip past the rules by calling itself a file.
        const isFile =
          !isRuled(name) && (filename !== undefined || type === "application/octet-stream");
        parts.write({ head: { name, filename: filename ?? "file", type }, isFile, content });
      },
    );
    parser.on("partsLimit", () => {
      fail(new Refusal("TOO_LARGE", `A multipart body can have ${MAX_PARTS} parts.`));
    });
    parser.on("error", fail).on("finish", () => parts.end());
    if (request.destroyed) fail(undefined);
    request.on("error", fail).pipe(backlog).on("error", fail).pipe(parser);
  } catch (error) {
    fail(error);
  }

  const inOrder: AsyncIterable<{
    head: FileHead;
    isFile: boolean;
    content: AsyncIterable<Buffer>;
  }> = parts;
  try {
    for await (const { head, isFile, content } of inOrder) {
      if (isFile) {
        yield head;
        for await (const bytes of content) {
          backlog.passedOn(bytes.length);
          noteStreamed(bytes);
          yield bytes;
        }
      } else {
        const text = new Gathering();
        for await (const bytes of content) {
          countText(bytes.length);
          text.add(bytes);
          if (!request.complete) await inStep();
        }
        yield { name: head.name, bytes: text.bytes };
      }
    }
  } catch (error) {
    throw asRefusal(error);
  }
}

/** Counts against the proxy's memory all that has arrived and has not left as a file's bytes. */
class Backlog extends Transform {
  #bytes = 0;
  #counted = 0;

  constructor(private readonly holding: Holding) {
    super();
  }

  passedOn(bytes: number): void {
    this.#bytes -= bytes;
  }

  override _transform(chunk: Buffer, _encoding: unknown, done: TransformCallback): void {
    this.#bytes += chunk.length;
    try {
      // Nothing is given back before the end, so a long upload cannot lose its room halfway.
      if (this.#bytes > this.#counted) this.holding.addBytes(this.#bytes - this.#counted);
    } catch (error) {
      done(asRefusal(error));
      return;
    }
    this.#counted = Math.max(this.#counted, this.#bytes);
    done(null, chunk);
  }
}

function asRefusal(error: unknown): Refusal {
  return error instanceof Refusal
    ? error
    : malformed("The multipart body is malformed or cut short.");
}

/** Writes pieces as a body, with a boundary that the caller cannot know and so cannot hide a part behind. */
export class MultipartWriter {
  readonly #boundary = randomBytes(18).toString("hex");
  readonly type = `multipart/form-data; boundary=${this.#boundary}`;
  #lineEnd = "";

  write(piece: Piece): Buffer[] {
    if (Buffer.isBuffer(piece)) return [piece];
    if (!isPart(piece)) checkNoKey(`${piece.name} ${piece.filename} ${piece.type}`);
    const head = `${this.#lineEnd}--${this.#boundary}\r\nContent-Disposition: form-data; name="${quotable(piece.name)}"`;
    this.#lineEnd = "\r\n";
    if (isPart(piece)) return [Buffer.from(`${head}\r\n\r\n`), asBuffer(piece.bytes)];
    const type = /^[\w.+-]+\/[\w.+-]+$/.test(piece.type) ? piece.type : "application/octet-stream";
    return [
      Buffer.from(
        `${head}; filename="${quotable(piece.filename) || "file"}"\r\nContent-Type: ${type}\r\n\r\n`,
      ),
    ];
  }

  end(): Buffer {
    return Buffer.from(`${this.#lineEnd}--${this.#boundary}--\r\n`);
  }
}

function quotable(name: string): string {
  return name.replace(/["\\;%\p{Cc}]/gu, encodeURIComponent);
}
