import type { IncomingMessage, ServerResponse } from "node:http";
import { describeCaller, type Service } from "../auth/caller.js";
import { SECOND } from "../clock.js";
import { urlOf } from "../http/listen.js";
import { SHARED_HEADERS } from "../http/server.js";
import { newRequestId } from "../request-id.js";
import { auditAlone } from "../tokens/audit.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { CALLED } from "../tokens/serve/get-token-for-call.js";
import { admit, type Gatekeepers, type Progress } from "./admit.js";
import { describeCall, forward, type Forwarders } from "./forward.js";
import { Refusal } from "./refusal.js";
import type { Reply } from "./reply/clean-reply.js";
import { METHODS } from "./request/params.js";
import { Holding } from "./holding.js";

/** How long a caller may take to show who they are. A stand-in may come at the end of the body. */
const KNOWN_WITHIN = 60 * SECOND;

/** These come of an overload, as a fault may, and a record for each would only add to it. */
const NOT_AUDITED = new Set(["SERVICE_UNAVAILABLE", "CALLER_LEFT"]);

export interface ProxyParts extends Gatekeepers, Forwarders {
  deps: Dependencies;

  /** PROXY_URL, without a trailing slash. */
  url: string | undefined;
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
  try {
    await answer(parts, request, response, holding);
  } finally {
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
): Promise<void> {
  const { clock, logger, metrics } = parts.deps;
  const [requestId, start] = [newRequestId(clock()), performance.now()];
  const progress: Progress = {};
  const deadline = setTimeout(() => progress.caller ?? request.destroy(), KNOWN_WITHIN);

  let reply: Reply;
  let outcome: string;
  try {
    const { caller, choice, call } = await admit(parts, request, holding, progress);
    reply = await forward(parts, {
      caller,
      choice,
      call,
      deps: actingFor(parts.deps, caller, requestId),
      requestId,
      proxyUrl: parts.url ?? addressOf(request),
      incoming: request,
      holding,
      progress,
    });
    outcome = reply.status < 400 ? "OK" : "META_ERROR";
  } catch (error) {
    const refusal = await refuse(parts.deps, error, progress, requestId);
    reply = replyOf(refusal, requestId, clock());
    outcome = refusal.code;
  }
  clearTimeout(deadline);

  // What is left of the body is discarded, so that the caller gets to read the reply.
  if (!request.complete)
    request
      .unpipe()
      .on("data", () => undefined)
      .resume();
  // A string would stay on the heap until the caller has read it.
  const body = Buffer.from(reply.text);
  Object.assign(reply.headers, SHARED_HEADERS, {
    "content-type": "application/json; charset=utf-8",
    "content-length": String(body.length),
    "x-request-id": requestId,
  });
  response.writeHead(reply.status, reply.headers).end(body);

  const caller = describeCaller(progress.caller);
  const method = METHODS.find((each) => each === progress.method) ?? "other";
  metrics.proxyCalls.inc({ method, outcome });
  const ms = Math.round(performance.now() - start);
  logger.info(
    { requestId, method, route: "proxy", status: reply.status, ms, outcome, caller },
    "request",
  );
}

function actingFor(deps: Dependencies, actor: Service, requestId: string): Dependencies {
  return { ...deps, origin: { actor, requestId } };
}

/** Turns a failure into a refusal, and audits it if the caller is known. */
async function refuse(
  deps: Dependencies,
  error: unknown,
  progress: Progress,
  requestId: string,
): Promise<Refusal> {
  const expected = Refusal.of(error);
  if (!expected) deps.logger.error({ requestId, error }, "A proxied call failed.");
  const refusal =
    expected ??
    new Refusal("INTERNAL_SERVER_ERROR", `Request ${requestId} could not be completed.`);
  if (progress.caller && expected && !NOT_AUDITED.has(refusal.code)) {
    const { owner } = progress;
    // A data deletion finds records by their user, so one without a user must name nobody.
    const target = owner
      ? describeCall(progress)
      : describeCall(progress).replace(/\d{5,}/g, "{id}");
    const entry = { action: CALLED, outcome: refusal.code, ...owner, target } as const;
    await auditAlone(actingFor(deps, progress.caller, requestId), [entry]).catch(
      (cause: unknown) => {
        deps.logger.error({ requestId, error: cause }, "A failure could not be audited.");
      },
    );
  }
  return refusal;
}

function replyOf(refusal: Refusal, requestId: string, now: Date): Reply {
  const { status, details } = refusal;
  const waitMs = details.retryAt
    ? details.retryAt.getTime() - now.getTime()
    : status === 503
      ? SECOND
      : undefined;
  const headers: Reply["headers"] =
    waitMs === undefined ? {} : { "retry-after": String(Math.max(1, Math.ceil(waitMs / SECOND))) };
  return { status, headers, text: refusal.toJson(requestId) };
}

/** The address at which this request arrived. Its Host header is the caller's word, and is not used. */
function addressOf({ socket: { localAddress = "", localPort = 0 } }: IncomingMessage): string {
  return urlOf({ host: localAddress.replace(/^::ffff:/, ""), port: localPort });
}
