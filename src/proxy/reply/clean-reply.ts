import { Refusal } from "../refusal.js";
import type { MetaReply } from "./arriving-reply.js";
import { cleanJson } from "./clean-json.js";
import { type LinkContext, relink } from "./paging-link.js";

/** The only headers of Meta's that are passed on. */
const PASSED =
  /^(x-[\w-]*usage|x-fb-(trace-id|debug|rev|request-id|ads-insights-throttle)|\w+-api-version|x-ad-api-version-warning|retry-after|www-authenticate|location)$/;

export interface Reply {
  status: number;
  headers: Record<string, string | string[]>;
  text: string;
}

/** Meta's reply without its credentials. Undefined if it cannot be checked. */
export function cleanReply(
  reply: MetaReply,
  context: LinkContext,
  requestId: string,
): Reply | undefined {
  const { secrets } = context;
  const clean = (text: string): string => secrets.cleanText(text);
  const headers: Reply["headers"] = {};
  for (const [name, value] of Object.entries(reply.headers)) {
    if (value !== undefined && PASSED.test(name))
      headers[name] = typeof value === "string" ? clean(value) : value.map(clean);
  }

  const { status, text: written } = reply;
  // An SDK would not learn from an empty failure that a write may have taken effect.
  if (written === "") return status < 500 ? { status, headers, text: "" } : undefined;
  const text =
    written &&
    cleanJson(written, {
      secrets,
      relink: (link, isOutermost) => relink(context, link, isOutermost),
      withheldItem: () =>
        new Refusal(
          "REPLY_WITHHELD",
          "This item's reply is not JSON, and cannot be checked.",
        ).toJson(requestId),
    });
  if (text !== undefined) return { status, headers, text };
  // A redirect says all in its headers.
  return status >= 300 && status < 400 ? { status, headers, text: "" } : undefined;
}
