import { ApolloServer } from "@apollo/server";
import {
  ApolloServerPluginInlineTraceDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from "@apollo/server/plugin/disabled";
import { fastifyApolloHandler } from "@as-integrations/fastify";
import Fastify from "fastify";

/** Serves a schema or a gateway at /graphql on loopback, with the caller's credential as context. */
export async function serve(options, port = 0) {
  const apollo = new ApolloServer({
    ...options,
    includeStacktraceInErrorResponses: false,
    stopOnTerminationSignals: false,
    plugins: [ApolloServerPluginInlineTraceDisabled(), ApolloServerPluginUsageReportingDisabled()],
  });
  await apollo.start();
  const http = Fastify().route({
    method: ["GET", "POST"],
    url: "/graphql",
    handler: fastifyApolloHandler(apollo, {
      context: async ({ headers }) => ({ authorization: headers.authorization }),
    }),
  });
  return {
    url: await http.listen({ host: "127.0.0.1", port }),
    async close() {
      await http.close();
      await apollo.stop();
    },
  };
}
