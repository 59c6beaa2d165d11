import type { IncomingMessage, ServerResponse } from "node:http";
import { finished } from "node:stream/promises";
import { type Download, download } from "./download.js";
import { AccessError, describeCaller } from "../auth/caller.js";
import { SECOND } from "../clock.js";
import { urlOf } from "../http/listen.js";
import { SHARED_HEADERS } from "../http/server.js";
import { newRequestId } from "../request-id.js";
import { type Span, startRequestSpan } from "../telemetry/spans.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { admit, type Gatekeepers } from "./admit.js";
import { forward, type Forwarders } from "./forward.js";
import { Refusal } from "./refusal.js";
import type { CleanReply } from "./reply/clean-reply.js";
import { METHODS } from "./request/params.js";
import { Holding } from "./holding.js";
import { hasBody } from "./request/body.js";
import { routeOf } from "./request/path.js";
import { noteStreamed } from "./spent-chunks.js";
import { Trail } from "./trail.js";
import { inStep } from "./in-step.js";

/** How long a caller may take to show who they are. A stand-in may come at the end of the body. */
const KNOWN_WITHIN = 60 * SECOND;

export interface ProxyParts extends Gatekeepers, Forwarders {
  deps: Dependencies;
  /** PROXY_URL, without a trailing slash. */
  url: string | undefined;
  mediaUrl: string;
}

/** Answers one request to the proxy, and gives back what it held once the reply has left or cannot. */
export async function serveCall(
  parts: ProxyParts,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  // Each call that is pipelined on a connection listens for its end.
  const socket = request.socket.setMaxListeners(0);
  const holding = new Holding(parts.deps.limits);
  const release = (): void => {
    socket.off("close", release);
    response.off("close", release);
    holding.release();
  };
  const span = startRequestSpan("proxy", request.headers);
  try {
    await span.run(() => answer(parts, request, response, holding, span));
  } finally {
    span.end(response.statusCode >= 500);
    // A response that waits behind another on its connection never closes if the connection does.
    if (socket.destroyed || response.closed) release();
    else {
      socket.once("close", release);
      response.once("close", release);
    }
  }
}

async function answer(
  parts: ProxyParts,
  request: IncomingMessage,
  response: ServerResponse,
  holding: Holding,
  span: Span,
): Promise<void> {
  const { clock, logger, metrics } = parts.deps;
  const [requestId, start] = [newRequestId(clock()), performance.now()];
  const trail = new Trail(parts.deps, requestId);
  if (hasBody(request)) endIfUnknown(request, trail);

  let outcome: string;
  try {
    holding.arrive();
    holding.addBytes(heapOfHead(request));
    await inStep();
    const admitted = await admit(parts, request, holding, trail);
    const exchange = {
      admitted,
      proxyUrl: parts.url ?? addressOf(request),
      incoming: request,
      holding,
      trail,
    };
    const result = await (routeOf(admitted.call.path) === "media" ? download : forward)(
      parts,
      exchange,
    );
    if ("file" in result) await sendFile(response, result, requestId);
    else sendReply(response, result.reply, requestId);
    if ("reply" in result && result.reply.redactions > 0)
      metrics.proxyRedactions.inc(result.reply.redactions);
    outcome = "reply" in result && result.hasFailed ? "META_ERROR" : "OK";
  } catch (error) {
    const expected = Refusal.of(error);
    if (!expected) logger.error({ requestId, error }, "A proxied call failed.");
    const refusal =
      expected ??
      new Refusal("INTERNAL_SERVER_ERROR", `Request ${requestId} could not be completed.`);
    if (error instanceof AccessError && error.code === "UNAUTHENTICATED")
      metrics.proxyRefusedKeys.inc();
    await trail.refuse(refusal);
    // A refused request's head would lie on the heap, uncounted, until its body has come.
    Object.assign(request, { url: "", headers: {}, rawHeaders: [] });
    // Only a connection that breaks can tell the caller that a file is not whole.
    if (response.headersSent) response.destroy();
    else sendReply(response, replyOf(refusal, requestId, clock()), requestId);
    outcome = refusal.code;
  }

  const caller = describeCaller(trail.caller);
  const method = METHODS.find((each) => each === trail.target?.method) ?? "other";
  metrics.proxyCalls.inc({ method, outcome });
  span.note({
    "http.request.method": method,
    "http.response.status_code": response.statusCode,
    "tokenkeep.outcome": outcome,
    "tokenkeep.request_id": requestId,
  });
  const ms = Math.round(performance.now() - start);
  logger.info(
    { requestId, method, route: "proxy", status: response.statusCode, ms, outcome, caller },
    "request",
  );
}

/** It also ends a stranger who has been refused, and goes on sending. */
function endIfUnknown(request: IncomingMessage, trail: Trail): void {
  const { socket } = request;
  const deadline = setTimeout(() => {
    // Once the body has come whole, the connection may be carrying another call.
    if (!trail.caller && !request.complete) request.destroy();
  }, KNOWN_WITHIN).unref();
  const cancel = (): void => {
    clearTimeout(deadline);
    socket.off("close", cancel);
  };
  socket.once("close", cancel);
  request.once("end", cancel);
}

function sendReply(
  response: ServerResponse,
  { status, headers, body, redactions }: CleanReply,
  requestId: string,
): void {
  const { req: request } = response;
  // What is left of the body is discarded, so that the caller gets to read the reply and the request ends.
  if (!request.readableEnded) request.unpipe().on("data", noteStreamed).resume();
  if (redactions > 0) headers["x-tokenkeep-redacted"] = String(redactions);
  Object.assign(headers, SHARED_HEADERS, {
    "content-type": "application/json; charset=utf-8",
    "content-length": String(body.length),
    "x-request-id": requestId,
  });
  response.writeHead(status, headers).end(body);
}

async function sendFile(
  response: ServerResponse,
  { headers, file }: Download,
  requestId: string,
): Promise<void> {
  const { socket } = response.req;
  const giveUp = (): void =>
    void file.destroy(new Refusal("CALLER_LEFT", "Nobody waits for the file."));
  if (socket.destroyed) giveUp();
  socket.on("close", giveUp);
  try {
    file.pipe(
      response.writeHead(200, { ...headers, ...SHARED_HEADERS, "x-request-id": requestId }),
    );
    await finished(file);
  } catch (error) {
    file.destroy();
    throw error instanceof Refusal
      ? error
      : new Refusal("META_UNAVAILABLE", "Meta broke the file off.");
  } finally {
    socket.off("close", giveUp);
  }
}

function replyOf(refusal: Refusal, requestId: string, now: Date): CleanReply {
  const { status, details } = refusal;
  const waitMs = details.retryAt
    ? details.retryAt.getTime() - now.getTime()
    : status === 503
      ? SECOND
      : undefined;
  const headers: CleanReply["headers"] =
    waitMs === undefined ? {} : { "retry-after": String(Math.max(1, Math.ceil(waitMs / SECOND))) };
  return { status, headers, body: Buffer.from(refusal.toJson(requestId)), redactions: 0 };
}

/** The address and the headers lie on the heap as they came, and again as they are sent. */
function heapOfHead({ url = "", rawHeaders }: IncomingMessage): number {
  return 2 * rawHeaders.reduce((sum, text) => sum + text.length + 32, url.length);
}

/** The address at which this request arrived. Its Host header is the caller's word, and is not used. */
function addressOf({ socket: { localAddress = "", localPort = 0 } }: IncomingMessage): string {
  return urlOf({ host: localAddress.replace(/^::ffff:/, ""), port: localPort });
}
