import type { IncomingHttpHeaders } from "node:http";
import type { Passes, PassHolder } from "../passes.js";
import { outcomeUnknown, Refusal } from "../refusal.js";
import type { Target } from "../request/batch.js";
import { segmentsOf } from "../request/path.js";
import { type Cleaning, cleanJson } from "./clean-json.js";
import { relink } from "./paging-link.js";
import { Secrets } from "./secrets.js";

/** The only headers of Meta's that are passed on. */
const PASSED =
  /^(x-[\w-]*usage|x-fb-(trace-id|debug|rev|request-id|[\w-]*throttle)|\w+-api-version|x-ad-api-version-warning|retry-after|www-authenticate|location)$/;

/** The writes whose whole point is a stream's address. */
const STREAM_EDGES = ["live_videos", "input_streams"];

/** Each takes a pass to be sealed. Meta's own links are too long for more to fit a reply. */
const MOST_LINKS = 30_000;

export interface CleanReply {
  status: number;
  headers: Record<string, string | string[]>;
  body: Uint8Array;
  /** How many things were taken out of it. */
  redactions: number;
}

/** A call or a batch's item that was sent, and with whose token. */
export interface Sent extends Pick<Target, "method" | "path"> {
  holder: PassHolder;
}

/** What cleaning needs to know of the call. */
export interface ReplyContext {
  sent: Sent;
  /** For a batch. An item that was held back has the error that stands for its reply. */
  items?: (Sent | { status: number; error: string })[];
  /** The tokens, proofs and app secrets that the call has used. */
  secrets: string[];
  appIds: string[];
  /** Meta's address for this call, and the proxy's own. Neither has a trailing slash. */
  metaUrl: string;
  proxyUrl: string;
  requestId: string;
  now: Date;
}

/** Meta's reply without its credentials. Undefined if it cannot be checked. */
export function cleanReply(
  {
    status,
    headers: given,
    text,
  }: { status: number; headers: IncomingHttpHeaders; text: string | undefined },
  context: ReplyContext,
  passes: Passes,
): CleanReply | undefined {
  const secrets = new Secrets(context.secrets, context.appIds);
  const clean = (value: string): string => secrets.cleanText(value);
  const headers: CleanReply["headers"] = {};
  for (const [name, value] of Object.entries(given)) {
    if (value !== undefined && PASSED.test(name))
      headers[name] = typeof value === "string" ? clean(value) : value.map(clean);
  }

  let cleaned = text && cleanBody(text, context, secrets, passes);
  // An SDK would not learn from an empty failure that a write may have taken effect.
  if (cleaned === "" && status >= 500) return undefined;
  // A redirect says all in its headers.
  if (status >= 300 && status < 400) cleaned ??= "";
  if (cleaned === undefined) return undefined;
  return { status, headers, body: Buffer.from(cleaned), redactions: secrets.redactions };
}

function cleanBody(
  text: string,
  context: ReplyContext,
  secrets: Secrets,
  passes: Passes,
): string | undefined {
  const { sent, items, metaUrl, proxyUrl, now, requestId } = context;
  let links = 0;
  function cleaningOf({ method, path, holder }: Sent, ownPath?: string): Cleaning {
    return {
      secrets,
      givesStreams: method === "POST" && STREAM_EDGES.includes(segmentsOf(path)[1] ?? ""),
      relink(link, isOutermost) {
        if (++links > MOST_LINKS)
          throw new Refusal("REPLY_WITHHELD", `Meta's reply has over ${MOST_LINKS} paging links.`);
        return relink(
          {
            passes,
            holder,
            secrets,
            metaUrl,
            proxyUrl,
            now,
            path: isOutermost ? ownPath : undefined,
          },
          link,
        );
      },
    };
  }

  function cleanItem(body: string, index: number): string {
    const given = items?.[index];
    const item = given && "holder" in given ? given : sent;
    const cleaned = cleanJson(body, cleaningOf(item));
    if (cleaned !== undefined) return cleaned;
    secrets.redactions++;
    const cause = "This item's reply is not JSON, and cannot be checked.";
    return (
      item.method === "GET" ? new Refusal("REPLY_WITHHELD", cause) : outcomeUnknown(cause)
    ).toJson(requestId);
  }
  return cleanJson(text, Object.assign(cleaningOf(sent, sent.path), { cleanItem }));
}
