import { randomUUID } from "node:crypto";
import Fastify, { type FastifyError, type FastifyInstance } from "fastify";
import type { Logger } from "../telemetry/logger.js";

const MAX_BODY_BYTES = 256 * 1024;

const SHARED_HEADERS = { "cache-control": "no-store", "x-content-type-options": "nosniff" };

// Fastify's own messages quote the URL or a header, either of which may hold a token.
const REFUSALS = new Map([
  [404, "There is nothing at this address. The API is at /graphql."],
  [413, `The request body is over ${MAX_BODY_BYTES} bytes.`],
  [415, "Send the request as Content-Type: application/json."],
]);
const MALFORMED = "The request is malformed. Send a JSON object with a GraphQL query.";

/** Fastify, with the headers, logging and error replies that all routes share. */
export function createHttpServer(logger: Logger): FastifyInstance {
  const http = Fastify({
    bodyLimit: MAX_BODY_BYTES,
    genReqId: () => randomUUID(),
    frameworkErrors: (_error, _request, reply) => {
      reply.raw.writeHead(400, { ...SHARED_HEADERS, "content-type": "application/json" });
      reply.raw.end(JSON.stringify(errorBody("BAD_REQUEST", "The URL is malformed.")));
    },
  });

  http.addHook("onRequest", (request, reply, done) => {
    void reply.headers({ ...SHARED_HEADERS, "x-request-id": request.id });
    done();
  });

  http.addHook("onResponse", (request, reply, done) => {
    // The route's pattern is logged, never the URL: a query string can carry a secret.
    const { url: route, config } = request.routeOptions;
    logger[config.quiet ? "debug" : "info"](
      {
        requestId: request.id,
        method: request.method,
        route,
        status: reply.statusCode,
        ms: Math.round(reply.elapsedTime),
      },
      "request",
    );
    done();
  });

  http.setNotFoundHandler((_request, reply) => reply.code(404).send(refusal(404)));

  http.setErrorHandler<FastifyError>((error, request, reply) => {
    const status = error.statusCode ?? 500;
    if (status < 500) return reply.code(status).send(refusal(status));
    logger.error({ requestId: request.id, error }, "A request failed.");
    return reply
      .code(500)
      .send(errorBody("INTERNAL_SERVER_ERROR", "Tokenkeep could not complete this."));
  });
  return http;
}

/** A refusal in GraphQL's form, so that a GraphQL client can show it. */
export function errorBody(code: string, message: string): object {
  return { errors: [{ message, extensions: { code } }] };
}

function refusal(status: number): object {
  return errorBody("BAD_REQUEST", REFUSALS.get(status) ?? MALFORMED);
}

declare module "fastify" {
  interface FastifyContextConfig {
    /** For routes that machines poll: their requests are logged at debug level only. */
    quiet?: boolean;
  }
}
