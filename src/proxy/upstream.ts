import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { Readable } from "node:stream";
import type { Dispatcher } from "undici";
import { SECOND } from "../clock.js";
import type { MetaConfig } from "../config/meta.js";
import { createAgent, describeNetworkFault, neverConnected } from "../outbound.js";
import { Refusal } from "./refusal.js";
import { ArrivingReply, type MetaReply } from "./reply/arriving-reply.js";
import { type ProxiedCall, isStreamed, isWrite } from "./request/proxied-call.js";
import { checkNoKey, toForm } from "./request/params.js";
import type { Holding } from "./holding.js";

/** How long Meta may stay silent. Reports and videos take far longer than the gateway's own calls. */
const PATIENCE = 120 * SECOND;

/** The only headers of the caller's that are passed on. */
const PASSED = ["accept-language", "file_offset"];

/** The request of the proxy's caller. */
export type Incoming = Pick<IncomingMessage, "headers" | "socket">;

export interface Sending {
  /** The address of the token's platform. */
  metaUrl: string;
  /** The token and its proof. */
  credentials: Record<string, string>;
  incoming: Incoming;
  holding: Holding;
}

/** Sends each call once, on connections that the gateway's own calls do not share. It follows no redirect. */
export class Upstream {
  readonly #agent: Dispatcher;

  constructor({ proxy, timeoutMs }: MetaConfig) {
    this.#agent = createAgent(proxy, { connectTimeout: timeoutMs });
  }

  async send(call: ProxiedCall, sending: Sending): Promise<MetaReply> {
    const arriving = new ArrivingReply(sending.holding);
    const request = requestOf(call, sending);
    const { socket } = sending.incoming;
    const giveUp = (): void => {
      // A write is seen through, so that the audit log can tell if its outcome is unknown.
      if (!isWrite(call)) arriving.abort(new Refusal("CALLER_LEFT", "Nobody waits for the reply."));
    };
    if (socket.destroyed) giveUp();
    socket.on("close", giveUp);
    try {
      this.#agent.dispatch(request, arriving);
      return await arriving.whole();
    } catch (error) {
      // undici neither ends the body of a call that has failed, nor listens to it any longer.
      if (request.body instanceof Readable) request.body.on("error", () => undefined).destroy();
      // Before the reply, a refusal is one that broke the caller's body off.
      if (error instanceof Refusal && !(arriving.hasBegun && isWrite(call))) throw error;
      // The client's own error may hold the URL, so only its code goes any further.
      const fault = describeNetworkFault(error) ?? "no code";
      throw isWrite(call) && !neverConnected(error)
        ? outcomeUnknown(`Meta's answer was lost (${fault}).`)
        : new Refusal(
            "META_UNAVAILABLE",
            `Meta could not be reached (${fault}). Try again shortly.`,
          );
    } finally {
      socket.off("close", giveUp);
    }
  }

  close(): Promise<void> {
    return this.#agent.destroy();
  }
}

export function outcomeUnknown(cause: string, status?: number): Refusal {
  return new Refusal(
    "OUTCOME_UNKNOWN",
    `${cause} The call may have taken effect, so look before you send it again.`,
    { status },
  );
}

function requestOf(
  call: ProxiedCall,
  { metaUrl, credentials, incoming }: Sending,
): Dispatcher.DispatchOptions {
  const { origin, pathname } = new URL(metaUrl);
  const query = toForm([
    ...call.query,
    ...Object.entries(credentials).map(([name, text]) => ({ name, text })),
  ]);
  const headers: IncomingHttpHeaders = {
    "content-type": call.body?.type,
    "content-length": call.body?.length,
  };
  for (const name of PASSED) {
    checkNoKey(String(incoming.headers[name]));
    headers[name] = incoming.headers[name];
  }
  // The resumable upload documents only this way of giving the token.
  if (call.body?.type === "application/octet-stream")
    headers.authorization = `OAuth ${credentials.access_token ?? ""}`;

  const content = call.body?.content;
  return {
    origin,
    path: `${pathname.replace(/\/$/, "")}${call.path}?${query}`,
    method: call.method,
    headers,
    body: isStreamed(content) ? Readable.from(content, { objectMode: false }) : content,
    idempotent: call.method === "GET",
    headersTimeout: PATIENCE,
    bodyTimeout: PATIENCE,
  };
}
