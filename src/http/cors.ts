import cors, { type FastifyCorsOptions } from "@fastify/cors";
import type { FastifyInstance, FastifyRequest } from "fastify";

const PREFLIGHT_LIFETIME_SECONDS = 600;

/** Lets pages of these origins call /graphql, and no other route. Cookies are never allowed. */
export async function addCors(http: FastifyInstance, origins: string[]): Promise<void> {
  if (origins.length === 0) return;
  const open: FastifyCorsOptions = {
    origin: origins,
    methods: ["GET", "POST"],
    exposedHeaders: ["x-request-id"],
    maxAge: PREFLIGHT_LIFETIME_SECONDS,
  };
  await http.register(cors, {
    delegator: ({ routeOptions }: FastifyRequest) =>
      Promise.resolve(routeOptions.url === "/graphql" ? open : { origin: false }),
  });
  // The plugin answers the preflight. This route is what tells it apart from one for another address.
  http.options("/graphql", (_request, reply) => reply.code(204).send());
}
