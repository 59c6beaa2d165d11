import { finished, PassThrough } from "node:stream";
import { malformed } from "../refusal.js";
import { type Batch, checkNoReference, readBatch } from "./batch.js";
import type { Body } from "./body.js";
import { isParam, MultipartWriter, type Piece } from "./multipart.js";
import {
  checkNoKey,
  checkParam,
  isBatch,
  isSent,
  isToken,
  type Param,
  resolveMethod,
  toForm,
} from "./params.js";
import { checkPath, type Method, segmentsOf } from "./path.js";
import { findStandIn } from "./stand-in.js";

/** A request as it came, once its body has been begun. */
export interface ParsedRequest {
  method: string;
  path: string;
  query: Param[];
  body: Body;
  /** All that it gives as tokens. */
  tokens: string[];
}

/** A call that has passed the rules, exactly as it is sent, but for the real token and its proof. */
export interface ProxiedCall {
  method: Method;
  path: string;
  query: Param[];
  body?: { type: string; content: string | Buffer | AsyncIterable<Buffer>; length?: string };
  /** The items, if it is a batch. */
  items?: Batch["items"];
}

/** Holds a request to the rules, and takes the caller's credentials out of it. */
export function toProxiedCall(parsed: ParsedRequest): ProxiedCall {
  const { path, body } = parsed;
  const given = [...parsed.query, ...body.params];
  const method = resolveMethod(parsed.method, given);
  checkPath(method, path);
  const batch = findBatch(method, path, given);
  findStandIn([...parsed.tokens, ...(batch?.tokens ?? [])]);

  const keep = (params: Param[]): Param[] =>
    params
      .filter(isSent)
      .map((param) => check(batch && isBatch(param) ? batch.param : param, batch));
  checkNoKey(path);
  const [query, params] = [keep(parsed.query), keep(body.params)];
  if (method === "POST")
    return { method, path, query, body: encode(parsed, params, batch), items: batch?.items };

  if (body.kind === "bytes" || (body.kind === "multipart" && body.files.length > 0))
    throw malformed("Only a POST can carry a file.");
  return { method, path, query: [...query, ...params] };
}

/** Whether the call, or any item of it, may change something at Meta. */
export function isWrite(call: ProxiedCall): boolean {
  return (call.items ?? [call]).some(({ method }) => method !== "GET");
}

/** Whether a body is sent as it arrives, and so can be sent only once. */
export function isStreamed(content: unknown): content is AsyncIterable<Buffer> {
  return typeof content === "object" && !Buffer.isBuffer(content);
}

function findBatch(method: Method, path: string, params: Param[]): Batch | undefined {
  const [param, another] = params.filter(isBatch);
  if (!param) return undefined;
  if (another || method !== "POST" || segmentsOf(path).length > 0)
    throw malformed("A batch is a POST to the root, with one parameter batch.");
  return readBatch(param);
}

function check(param: Param, batch: Batch | undefined): Param {
  checkParam(param);
  if (batch) checkNoReference(param);
  checkNoKey(`${param.name} ${param.text}`);
  return param;
}

function encode(
  parsed: ParsedRequest,
  params: Param[],
  batch: Batch | undefined,
): ProxiedCall["body"] {
  const { body } = parsed;
  switch (body.kind) {
    case "form":
      return { type: "application/x-www-form-urlencoded", content: toForm(params) };
    case "json": {
      const members = params.map(
        ({ name, text, json }) => `${JSON.stringify(name)}:${json ?? JSON.stringify(text)}`,
      );
      return { type: "application/json", content: `{${members.join()}}` };
    }
    case "bytes": {
      // A copy, because the request must outlive a call that is broken off.
      const content = body.stream.pipe(new PassThrough()).on("error", () => undefined);
      finished(body.stream, (error) => error && content.destroy(error));
      return {
        type: "application/octet-stream",
        content,
        length: body.stream.headers["content-length"],
      };
    }
    case "multipart": {
      const writer = new MultipartWriter();
      const held = [...params, ...body.files].map((piece) => writer.write(piece));
      const content = body.rest
        ? streamed(writer, held, checkedRest(body.rest, parsed, batch))
        : Buffer.concat([...held, writer.end()]);
      return { type: writer.type, content };
    }
  }
}

async function* streamed(
  writer: MultipartWriter,
  held: Buffer[],
  rest: AsyncIterable<Piece>,
): AsyncGenerator<Buffer> {
  yield* held;
  for await (const piece of rest) yield writer.write(piece);
  yield writer.end();
}

/** A parameter that follows a large file meets the rules on its way. If it breaks one, Meta never gets the body's end. */
async function* checkedRest(
  rest: AsyncIterable<Piece>,
  { tokens }: ParsedRequest,
  batch: Batch | undefined,
): AsyncGenerator<Piece> {
  for await (const piece of rest) {
    if (!isParam(piece)) {
      yield piece;
      continue;
    }
    if (isBatch(piece) || resolveMethod("POST", [piece]) !== "POST")
      throw malformed("The parameters batch and method must come before a large file.");
    if (isToken(piece)) findStandIn([...tokens, piece.text]);
    if (isSent(piece)) yield check(piece, batch);
  }
}
