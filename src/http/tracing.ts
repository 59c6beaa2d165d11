import type { FastifyInstance } from "fastify";
import { type Span, startRequestSpan } from "../telemetry/spans.js";

/** Gives each request a span, but for those that machines poll. */
export function addRequestSpans(http: FastifyInstance): void {
  http.addHook("onRequest", (request, reply, done) => {
    const { id, method, routeOptions } = request;
    if (!routeOptions.config.quiet) {
      const route = routeOptions.url;
      const span = startRequestSpan(route ? `${method} ${route}` : method, request.headers);
      request.span = span;
      reply.raw.once("close", () => {
        span.note({
          "http.request.method": method,
          "http.route": route,
          "http.response.status_code": reply.raw.headersSent ? reply.statusCode : undefined,
          "tokenkeep.fields": request.logDetails?.fields,
          "tokenkeep.outcome": request.logDetails?.outcome,
          "tokenkeep.request_id": id,
        });
        span.end(
          reply.statusCode >= 500 || request.logDetails?.outcome === "INTERNAL_SERVER_ERROR",
        );
      });
    }
    done();
  });

  // Reading a body and sending a reply each lose the context.
  http.addHook("preHandler", ({ span }, _reply, done) => {
    runIn(span, done);
  });
  http.addHook("onResponse", ({ span }, _reply, done) => {
    runIn(span, done);
  });
}

function runIn(span: Span | undefined, next: () => void): void {
  if (span) span.run(next);
  else next();
}

declare module "fastify" {
  interface FastifyRequest {
    span?: Span;
  }
}
