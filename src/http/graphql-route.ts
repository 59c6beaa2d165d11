import { fastifyApolloHandler } from "@as-integrations/fastify";
import type { FastifyInstance, FastifyRequest } from "fastify";
import type { Authenticator } from "../auth/authenticator.js";
import { AccessError, type Caller } from "../auth/caller.js";
import { createContext } from "../graphql/context.js";
import type { GraphQLServer } from "../graphql/server.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { checkUrlNesting } from "./json-body.js";

/** The reply's media type for the Accept headers that clients really send. Apollo negotiates others. */
const MEDIA_TYPES = new Map([
  [undefined, "application/json"],
  ["*/*", "application/json"],
  ["application/json", "application/json"],
  ["application/json, text/plain, */*", "application/json"],
  ["application/graphql-response+json", "application/graphql-response+json"],
  ["application/graphql-response+json,application/json;q=0.9", "application/graphql-response+json"],
]);

/** Serves /graphql. */
export function addGraphQLRoute(
  http: FastifyInstance,
  { apollo, knownQueries }: GraphQLServer,
  authenticator: Authenticator,
  deps: Dependencies,
): void {
  async function identify(request: FastifyRequest): Promise<Caller | AccessError> {
    try {
      return await authenticator.identify(request.headers.authorization);
    } catch (error) {
      if (error instanceof AccessError) return error;
      deps.logger.error({ requestId: request.id, error }, "A credential could not be checked.");
      return new AccessError(
        "SERVICE_UNAVAILABLE",
        "The credential cannot be checked just now. Try again shortly.",
      );
    }
  }

  http.route({
    method: ["GET", "POST"],
    url: "/graphql",
    async handler(request, reply) {
      if (request.method !== "POST") checkUrlNesting(request.url);
      const context = createContext(deps, request.id, await identify(request));

      // A body is an object only if it came as JSON, which is also all that CSRF prevention asks.
      const mediaType = MEDIA_TYPES.get(request.headers.accept);
      const result = mediaType && (await knownQueries.run(request.body, context));
      if (result)
        return reply.type(`${mediaType}; charset=utf-8`).send(`${JSON.stringify(result)}\n`);

      const viaApollo = fastifyApolloHandler(apollo, { context: () => Promise.resolve(context) });
      return viaApollo.call(this, request, reply);
    },
  });
}
