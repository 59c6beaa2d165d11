import type { ApolloServer } from "@apollo/server";
import { fastifyApolloHandler } from "@as-integrations/fastify";
import type { FastifyInstance, FastifyRequest } from "fastify";
import type { Authenticator } from "../auth/authenticator.js";
import { AccessError, type Caller } from "../auth/caller.js";
import { type Context, createContext } from "../graphql/context.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { checkUrlNesting } from "./json-body.js";

/** Serves /graphql. */
export function addGraphQLRoute(
  http: FastifyInstance,
  apollo: ApolloServer<Context>,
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
    preHandler(request, _reply, done) {
      if (request.method !== "POST") checkUrlNesting(request.url);
      done();
    },
    handler: fastifyApolloHandler(apollo, {
      context: async (request) => createContext(deps, request.id, await identify(request)),
    }),
  });
}
