import { isUtf8 } from "node:buffer";
import { brotliDecompressSync, unzipSync } from "node:zlib";
import { batchReply, errorReply, type GraphError } from "../../meta/replies.js";
import { JsonWalker } from "../json-walker.js";
import type { Passes } from "../passes.js";
import { asBuffer } from "../request/body-text.js";
import { MAX_REPLY_BYTES, type MetaReply } from "./arriving-reply.js";
import { type CleanReply, cleanReply, type ReplyContext } from "./clean-reply.js";
import { outlineOf } from "./outline.js";
import { type UsageReport, readUsage } from "../../meta/usage.js";

const DECODERS = new Map([
  ["gzip", unzipSync],
  ["deflate", unzipSync],
  ["br", brotliDecompressSync],
]);

export interface ReplyToRead {
  reply: MetaReply;
  context: ReplyContext;
}

export interface Answer {
  /** Undefined if the reply cannot be checked. */
  clean: CleanReply | undefined;
  /** These go by the body, since a caller can have the status hidden. */
  error?: GraphError;
  items?: ItemAnswer[];
}

/** What Meta has answered to an item of a batch. */
export interface ItemAnswer {
  /** An item is `unanswered` if Meta has run out of time, or if its reply was only for other items. */
  result: "done" | "refused" | "unreadable" | "unanswered";
  error?: GraphError;
  usage?: UsageReport;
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
    items: items ? items.map(answerIn) : undefined,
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

function answerIn(written: string): ItemAnswer {
  const outline = outlineOf(written);
  const [item] = batchReply.parse([outline?.body === null ? { ...outline, body: "" } : outline]);
  if (!item) return { result: "unanswered" };
  const [error, usage] = [errorIn(item.body), readUsage(item.headers)];
  if (item.body !== "" && !JsonWalker.walk(item.body, (json) => json.value()))
    return { result: "unreadable", usage };
  return { result: error || item.code >= 400 ? "refused" : "done", error, usage };
}

function errorIn(text = ""): GraphError | undefined {
  if (!/"error(_message)?"/.test(text)) return undefined;
  return errorReply.safeParse(outlineOf(text)).data;
}
