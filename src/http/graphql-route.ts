import { fastifyApolloHandler } from "@as-integrations/fastify";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Authenticator } from "../auth/authenticator.js";
import { AccessError, type Caller, describeCaller } from "../auth/caller.js";
import { SECOND } from "../clock.js";
import { type Context, createContext } from "../graphql/context.js";
import { recordFailure } from "../graphql/record-failure.js";
import type { GraphQLServer } from "../graphql/server/server.js";
import { Ticket } from "../graphql/server/ticket.js";
import { unobserved } from "../telemetry/hiding.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { checkUrlNesting } from "./json-body.js";
import { mediaTypeFor } from "./media-type.js";
import { errorBody } from "./server.js";

const RETRY_AFTER_SECONDS = 1;

/** A client that is slow to read a large reply holds up the next one for this long at most. */
const SEND_WITHIN = 5 * SECOND;

/** After this long it is cut off, so that unread replies cannot pile up. */
const GIVE_UP_AFTER = 30 * SECOND;

/** Serves /graphql. */
export function addGraphQLRoute(
  http: FastifyInstance,
  { apollo, knownQueries }: GraphQLServer,
  authenticator: Authenticator,
  deps: Dependencies,
  publicUrl: () => string,
): void {
  const viaApollo = fastifyApolloHandler(apollo, {
    context: (request) => Promise.resolve(request.getDecorator<Context>("graphqlContext")),
  });
  http.decorateRequest("graphqlContext", null);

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

  async function run(
    request: FastifyRequest,
    reply: FastifyReply,
    context: Context,
  ): Promise<unknown> {
    // A body is an object only if it came as JSON, which is also all that CSRF prevention asks.
    const mediaType = mediaTypeFor(request.headers.accept);
    const result = mediaType && (await knownQueries.run(request.body, context));
    if (result) {
      void reply.type(mediaType);
      return `${JSON.stringify(result)}\n`;
    }
    request.setDecorator("graphqlContext", context);
    return viaApollo.call(http, request, reply);
  }

  function turnAway(request: FastifyRequest, reply: FastifyReply): object {
    deps.metrics.overloads.inc();
    request.logDetails = { ...request.logDetails, outcome: "SERVICE_UNAVAILABLE" };
    void reply.code(503).header("retry-after", RETRY_AFTER_SECONDS).type("application/json");
    return errorBody("SERVICE_UNAVAILABLE", "Too many requests are waiting. Nothing was changed.");
  }

  http.route({
    method: ["GET", "POST"],
    url: "/graphql",
    async handler(request, reply) {
      if (request.method !== "POST") checkUrlNesting(request.url);
      const ticket = new Ticket(deps.limits, request.bodyBytes);
      try {
        if (ticket.isRefused) return turnAway(request, reply);
        const identity = await identify(request);
        const context = createContext(
          deps,
          { requestId: request.id, publicUrl: publicUrl() },
          identity,
          ticket,
        );
        // An agent would record the query's comments, and errors that quote its values.
        const body = context.ticket.isRefused
          ? undefined
          : await unobserved(() => run(request, reply, context));
        request.logDetails = describe(context, reply);
        if (context.ticket.isRefused) return turnAway(request, reply);
        if (context.budget.refusal) return await refuseAsTooLarge(request, reply, context);
        // A string would stay on the heap until the client has read it.
        return ticket.isLarge && typeof body === "string" ? Buffer.from(body) : body;
      } finally {
        ticket.leave();
        releaseOnceSent(reply, ticket);
      }
    },
  });
}

async function refuseAsTooLarge(
  request: FastifyRequest,
  reply: FastifyReply,
  context: Context,
): Promise<object> {
  const { refusal } = context.budget;
  await recordFailure(context, "request", refusal);
  request.logDetails = { ...request.logDetails, outcome: "LIMIT_EXCEEDED" };
  void reply.code(400).type("application/json");
  return errorBody("LIMIT_EXCEEDED", refusal?.message ?? "");
}

function releaseOnceSent({ raw }: FastifyReply, ticket: Ticket): void {
  if (!ticket.isLarge || raw.destroyed) {
    ticket.release();
    return;
  }
  const timers = [
    setTimeout(() => {
      ticket.release();
    }, SEND_WITHIN),
    setTimeout(() => raw.destroy(), GIVE_UP_AFTER),
  ];
  raw.once("close", () => {
    timers.forEach(clearTimeout);
    ticket.release();
  });
}

function describe(
  { identity, summary: { fields, failure } }: Context,
  { statusCode }: FastifyReply,
): FastifyRequest["logDetails"] {
  const caller = describeCaller(identity instanceof AccessError ? undefined : identity);
  return { fields, caller, outcome: failure ?? (statusCode < 400 ? "OK" : "BAD_REQUEST") };
}
