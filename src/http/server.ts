import type { Server } from "node:http";
import Fastify, { type FastifyError, type FastifyInstance } from "fastify";
import { type Clock, SECOND } from "../clock.js";
import { newRequestId } from "../request-id.js";
import { unveil, VeiledRequest } from "../telemetry/hiding.js";
import type { Logger } from "../telemetry/logger.js";
import { areSpansOn } from "../telemetry/spans.js";
import { addJsonParser, RefusedRequest } from "./json-body.js";
import { refusalPage } from "./links/failure-page.js";
import { sendPage } from "./plain-page.js";
import { addRequestSpans } from "./tracing.js";

const MAX_BODY_BYTES = 256 * 1024;

/** How long a client may take to send its whole request. */
const RECEIVE_WITHIN = 10 * SECOND;

/** How long a connection may stay silent, as when a client never reads its reply. */
const SILENT_FOR = 120 * SECOND;

/** How long requests in flight get to finish at shutdown. Kubernetes allows 30 seconds. */
export const DRAIN_WITHIN = 25 * SECOND;

export const SHARED_HEADERS = { "cache-control": "no-store", "x-content-type-options": "nosniff" };

// Fastify's own messages quote the URL or a header, either of which may hold a token.
const REFUSALS = new Map([
  [404, "There is nothing at this address. The API is at /graphql."],
  [413, `The request body is over ${MAX_BODY_BYTES} bytes.`],
  [415, "Send the request as Content-Type: application/json."],
]);
const MALFORMED = "The request is malformed. Send a JSON object with a GraphQL query.";

/** Fastify, with the headers, logging and error replies that all routes share. */
export function createHttpServer(logger: Logger, clock: Clock): FastifyInstance {
  const http = Fastify({
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: RECEIVE_WITHIN,
    connectionTimeout: SILENT_FOR,
    rewriteUrl: unveil,
    http: {
      IncomingMessage: VeiledRequest,
      headersTimeout: RECEIVE_WITHIN,
      requestTimeout: RECEIVE_WITHIN,
      connectionsCheckingInterval: SECOND,
    },
    genReqId: () => newRequestId(clock()),
    frameworkErrors: (_error, { url }, reply) => {
      if (/^\/(re)?connect\b/.test(url)) {
        void sendPage(reply.headers(SHARED_HEADERS), refusalPage("LINK_UNKNOWN"));
        return;
      }
      reply.raw.writeHead(400, { ...SHARED_HEADERS, "content-type": "application/json" });
      reply.raw.end(JSON.stringify(errorBody("BAD_REQUEST", "The URL is malformed.")));
    },
  });

  http.decorateRequest("logDetails", undefined);
  if (areSpansOn()) addRequestSpans(http);
  addJsonParser(http);
  http.addHook("preClose", (done) => {
    drain(http.server);
    done();
  });

  http.addHook("onRequest", (request, reply, done) => {
    void reply.headers(SHARED_HEADERS).header("x-request-id", request.id);
    done();
  });

  http.addHook("onResponse", (request, reply, done) => {
    // The route's pattern is logged, never the URL: a query string can carry a secret.
    const { url: route, config } = request.routeOptions;
    const { statusCode: status } = reply;
    const failure = status < 500 ? "BAD_REQUEST" : "INTERNAL_SERVER_ERROR";
    const line = {
      requestId: request.id,
      method: request.method,
      route,
      status,
      ms: Math.round(reply.elapsedTime),
      outcome: status < 400 ? undefined : failure,
    };
    logger[config.quiet ? "debug" : "info"](Object.assign(line, request.logDetails), "request");
    done();
  });

  http.setNotFoundHandler((_request, reply) => reply.code(404).send(refusal(404)));

  http.setErrorHandler<FastifyError>((error, request, reply) => {
    const status = error.statusCode ?? 500;
    if (error instanceof RefusedRequest)
      return reply.code(status).send(errorBody("LIMIT_EXCEEDED", error.message));
    if (status < 500) return reply.code(status).send(refusal(status));
    logger.error({ requestId: request.id, error }, "A request failed.");
    return reply
      .code(500)
      .send(
        errorBody("INTERNAL_SERVER_ERROR", `Tokenkeep could not complete request ${request.id}.`),
      );
  });
  return http;
}

/** Call this as a server closes. Node closes only the connections that are idle at the moment, and then waits for the rest. */
export function drain(server: Server): void {
  const closingIdle = setInterval(() => {
    server.closeIdleConnections();
  }, 50).unref();
  // Node stops timing requests out once it is closing, so one that stalls would hold it for long.
  const deadline = setTimeout(() => {
    server.closeAllConnections();
  }, DRAIN_WITHIN).unref();
  server.once("close", () => {
    clearInterval(closingIdle);
    clearTimeout(deadline);
  });
}

/** A refusal in GraphQL's form, so that a GraphQL client can show it. */
export function errorBody(code: string, message: string): object {
  return { errors: [{ message, extensions: { code } }] };
}

function refusal(status: number): object {
  return errorBody("BAD_REQUEST", REFUSALS.get(status) ?? MALFORMED);
}

declare module "fastify" {
  interface FastifyRequest {
    /** What the route adds to the request's log line. */
    logDetails: { fields?: string[]; caller?: object; outcome?: string } | undefined;
  }

  interface FastifyContextConfig {
    /** For routes that machines poll: their requests are logged at debug level only. */
    quiet?: boolean;
  }
}
