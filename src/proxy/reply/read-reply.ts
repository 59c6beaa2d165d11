import { isUtf8 } from "node:buffer";
import { brotliDecompressSync, unzipSync } from "node:zlib";
import { z } from "zod";
import { errorReply, type GraphError, parseJson } from "../../meta/replies.js";
import { JsonWalker } from "../json-walker.js";
import type { Passes } from "../passes.js";
import { asBuffer } from "../request/body-text.js";
import { MAX_REPLY_BYTES, type MetaReply } from "./arriving-reply.js";
import { type CleanReply, cleanReply, type ReplyContext } from "./clean-reply.js";

const DECODERS = new Map([
  ["gzip", unzipSync],
  ["deflate", unzipSync],
  ["br", brotliDecompressSync],
]);

/** A longer text is no error, and would cost much to parse. */
const LONGEST_ERROR = 128 * 1024;

const batchItem = z.object({ body: z.string() });

export interface ReplyToRead {
  reply: MetaReply;
  context: ReplyContext;
}

export interface Answer {
  /** Undefined if the reply cannot be checked. */
  clean: CleanReply | undefined;
  /** These go by the body, since a caller can have the status hidden. */
  error?: GraphError;
  errorsOfItems?: (GraphError | undefined)[];
}

/** Unpacks Meta's reply, finds its errors, and cleans it. */
export function readReply({ reply, context }: ReplyToRead, passes: Passes): Answer {
  const { status, headers } = reply;
  const written = textOf(reply);
  const items = written && context.items && itemsOf(written, context.items);
  const text = items ? `[${items.join()}]` : written;
  return {
    clean: cleanReply({ status, headers, text }, context, passes),
    error: errorIn(written),
    errorsOfItems: items
      ? items.map((item) => errorIn(batchItem.safeParse(parseIfError(item)).data?.body))
      : undefined,
  };
}

/** Only unpacking tells how long a packed reply is. */
export function mostBytesOf(reply: MetaReply): number {
  return encodingOf(reply) === "identity" ? (reply.bytes?.length ?? 0) : MAX_REPLY_BYTES;
}

function encodingOf({ headers, bytes }: MetaReply): string {
  const encoding = headers["content-encoding"];
  return encoding && bytes?.length ? [encoding].join().toLowerCase() : "identity";
}

/** Undefined if the body is too large, or is no text. */
function textOf(reply: MetaReply): string | undefined {
  const encoding = encodingOf(reply);
  let { bytes } = reply;
  try {
    if (bytes && encoding !== "identity")
      bytes = DECODERS.get(encoding)?.(bytes, { maxOutputLength: MAX_REPLY_BYTES });
  } catch {
    return undefined;
  }
  return bytes && isUtf8(bytes) ? asBuffer(bytes).toString() : undefined;
}

/** The replies to a batch's items, with those that were held back in their places. Undefined unless there is one for each. */
function itemsOf(text: string, items: NonNullable<ReplyContext["items"]>): string[] | undefined {
  const answered: string[] = [];
  const isList = JsonWalker.walk(text, (json) => {
    json.items((index) => (index <= items.length ? answered.push(json.value()) : json.value()));
  });
  if (!isList || answered.length !== items.filter((item) => "holder" in item).length)
    return undefined;
  return items.map((item) =>
    "holder" in item
      ? (answered.shift() ?? "null")
      : JSON.stringify({ code: item.status, headers: [], body: item.error }),
  );
}

function errorIn(text: string | undefined): GraphError | undefined {
  const body = parseIfError(text);
  return body === undefined ? undefined : errorReply.safeParse(body).data;
}

function parseIfError(text = ""): unknown {
  return text.length <= LONGEST_ERROR && /"error(_message)?\\?"/.test(text)
    ? parseJson(text)
    : undefined;
}
