import type { Readable } from "node:stream";
import { z } from "zod";
import { parseJson } from "../meta/replies.js";
import { type Exchange, forward, type Forwarded, type Forwarders, takeReply } from "./forward.js";
import { malformed, Refusal } from "./refusal.js";
import { asBuffer } from "./request/body-text.js";
import { META_MEDIA_URL } from "./hosts.js";

/** Another object's `url` could name any path, and a file is passed on without cleaning. */
const ATTACHMENTS = /^\/whatsapp_business\/attachments\/?$/;

const LONGEST_DESCRIPTION = 32 * 1024;
const MOST_REDIRECTS = 3;
const PASSED = ["content-type", "content-length", "content-encoding"];

const media = z.object({ url: z.string() });

export interface Download {
  headers: Record<string, string | string[]>;
  file: Readable;
}

/** Asks Graph where a WhatsApp file is, and begins to fetch it. The token goes to no host but `mediaUrl`. */
export async function download(
  parts: Forwarders & { mediaUrl: string },
  exchange: Exchange,
): Promise<Download | Forwarded> {
  const { upstream, mediaUrl: base } = parts;
  const described = await forward(parts, exchange);
  if (described.hasFailed) return described;
  const { legs, reply } = described;

  const description =
    reply.body.length <= LONGEST_DESCRIPTION
      ? parseJson(asBuffer(reply.body).toString())
      : undefined;
  let target = targetAt(base, media.safeParse(description).data?.url ?? "");
  if (target === undefined || !ATTACHMENTS.test(target.split("?", 1).join()))
    throw malformed("Meta gave no address of a WhatsApp file for this id.");

  const authorization = `Bearer ${legs.main.token.credentials.access_token ?? ""}`;
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const { file, ...answer } = await upstream.send(
      // The media host is said to turn away a client without a name.
      {
        base,
        target,
        method: "GET",
        headers: { authorization, "user-agent": "Tokenkeep" },
        isWrite: false,
        expectsFile: true,
      },
      exchange.incoming,
      exchange.holding,
    );
    if (file) return { file, headers: headersOfFile(answer.headers) };
    const { status, headers } = answer;
    const location = status >= 300 && status < 400 && headers.location;
    const next: string | undefined = location
      ? targetAt(base, URL.parse(location, base + target)?.href ?? "")
      : undefined;
    // An error, or a redirect to another host, goes to the caller as any reply does.
    if (next === undefined) return takeReply(parts, exchange, legs, answer);
    target = next;
  }
  throw new Refusal("META_UNAVAILABLE", "Meta's media host redirects too often.");
}

/** The path and query of an address on the media host, by Meta's name for that or by the configured one. */
function targetAt(base: string, address: string): string | undefined {
  const href = URL.parse(address)?.href.replace(/#.*/, "") ?? "";
  const host = [base, META_MEDIA_URL].find((each) => href.startsWith(`${each}/`));
  return host && href.slice(host.length);
}

function headersOfFile(given: Record<string, string | string[] | undefined>): Download["headers"] {
  // A stranger has sent this file, so no browser may show it as a page of ours.
  const headers: Download["headers"] = { "content-disposition": "attachment" };
  for (const name of PASSED) if (given[name]) headers[name] = given[name];
  return headers;
}
