import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { Readable } from "node:stream";
import type { Dispatcher } from "undici";
import { SECOND } from "../clock.js";
import type { MetaConfig } from "../config/meta.js";
import { createAgent, describeNetworkFault, wasRefusedByProxy } from "../outbound.js";
import { startCallSpan } from "../telemetry/spans.js";
import { outcomeUnknown, Refusal } from "./refusal.js";
import { ArrivingReply, type MetaReply } from "./reply/arriving-reply.js";
import { type Call, isWrite } from "./request/judge.js";
import { checkNoKey, toForm } from "./request/params.js";
import type { Holding } from "./holding.js";
import type { TokenForCall } from "../tokens/serve/get-token-for-call.js";
import { type Files, contentOf } from "./request/content.js";
import { type Method, routeOf } from "./request/path.js";
import { inStep } from "./in-step.js";
import { hostsOf } from "./hosts.js";

/** How long Meta may stay silent. Reports and videos take far longer than the gateway's own calls. */
const PATIENCE = 120 * SECOND;

/** The only headers of the caller's that are passed on, to Graph and to the upload host. */
const PASSED = ["accept-language", "file_offset"];
const PASSED_WITH_UPLOAD = ["offset", "file_size", "file_url", "place"];

/** The request of the proxy's caller. */
export type Incoming = Pick<IncomingMessage, "headers" | "socket">;

/** A request to one of Meta's hosts. */
export interface Outgoing {
  /** An address from the settings, without a trailing slash. */
  base: string;
  /** The path and the query. */
  target: string;
  method: Method;
  headers: IncomingHttpHeaders;
  body?: Buffer | Readable;
  isWrite: boolean;
  expectsFile?: boolean;
}

/** Sends each call once, on connections that the gateway's own calls do not share. It follows no redirect. */
export class Upstream {
  readonly #agent: Dispatcher;

  readonly #uploadUrl: string;
  readonly #bases = new Map<string, { origin: string; prefix: string }>();

  constructor(config: MetaConfig) {
    this.#agent = createAgent(config.proxy, { connectTimeout: config.timeoutMs });
    this.#uploadUrl = hostsOf(config).upload;
  }

  /** The request that makes a call with a token. */
  compose(
    call: Call,
    files: Files,
    { meta, credentials }: TokenForCall,
    incoming: Incoming,
  ): Outgoing {
    const route = routeOf(call.path);
    const { access_token: token = "", ...proof } = credentials;
    const headers: IncomingHttpHeaders = {};
    for (const name of route === "upload host" ? PASSED_WITH_UPLOAD : PASSED) {
      const value = incoming.headers[name];
      if (value === undefined) continue;
      checkNoKey(String(value));
      headers[name] = value;
    }
    // Both kinds of upload document only this way of giving the token.
    if (route === "upload host" || route === "resumable upload")
      headers.authorization = `OAuth ${token}`;
    const signed = Object.entries(route === "upload host" ? proof : credentials).map(
      ([name, text]) => ({ name, text }),
    );

    const content = call.text && contentOf(call.text, files);
    if (content)
      Object.assign(headers, { "content-type": content.type, "content-length": content.length });
    const { base, version } = meta.site;
    // A download begins with asking Graph where the file is.
    const path = route === "media" ? call.path.replace("whatsapp-media", version) : call.path;
    return {
      base: route === "upload host" ? this.#uploadUrl : base,
      target: `${path}?${call.query}${call.query && "&"}${toForm(signed)}`,
      method: call.method,
      headers,
      body: content?.body,
      isWrite: isWrite(call),
    };
  }

  async send(
    request: Outgoing,
    { socket }: Incoming,
    holding: Holding,
  ): Promise<MetaReply & { file?: Readable }> {
    const arriving = new ArrivingReply(holding, request.expectsFile);
    const giveUp = (): void => {
      // A write is seen through, so that the audit log can tell if its outcome is unknown.
      if (!request.isWrite)
        arriving.abort(new Refusal("CALLER_LEFT", "Nobody waits for the reply."));
    };
    if (socket.destroyed) giveUp();
    socket.on("close", giveUp);
    const span = startCallSpan(request.method, "proxied", request.base);
    let status: number | undefined;
    try {
      this.#agent.dispatch(this.#optionsOf(request), arriving);
      const reply = await arriving.whole();
      ({ status } = reply);
      await inStep();
      return reply;
    } catch (error) {
      // undici neither ends the body of a call that has failed, nor listens to it any longer.
      if (request.body instanceof Readable) request.body.on("error", () => undefined).destroy();
      // Before the reply, a refusal is one that broke the caller's body off.
      if (error instanceof Refusal && !(arriving.hasBegun && request.isWrite)) throw error;
      // The client's own error may hold the URL, so only its code goes any further.
      const fault = describeNetworkFault(error) ?? "no code";
      throw request.isWrite && arriving.wasSent && !wasRefusedByProxy(error)
        ? outcomeUnknown(`Meta's answer was lost (${fault}).`)
        : new Refusal(
            "META_UNAVAILABLE",
            `Meta could not be reached (${fault}). Try again shortly.`,
          );
    } finally {
      socket.off("close", giveUp);
      span.note({ "http.response.status_code": status });
      span.end(status === undefined || status >= 400);
    }
  }

  close(): Promise<void> {
    return this.#agent.destroy();
  }

  #optionsOf({ base, target, method, headers, body }: Outgoing): Dispatcher.DispatchOptions {
    let parsed = this.#bases.get(base);
    if (!parsed) {
      const { origin, pathname } = new URL(base);
      this.#bases.set(base, (parsed = { origin, prefix: pathname.replace(/\/$/, "") }));
    }
    return {
      origin: parsed.origin,
      path: parsed.prefix + target,
      method,
      headers,
      body,
      idempotent: method === "GET",
      headersTimeout: PATIENCE,
      bodyTimeout: PATIENCE,
    };
  }
}
