import { ApolloGateway, IntrospectAndCompose, RemoteGraphQLDataSource } from "@apollo/gateway";
import { serve } from "./serve.js";

// Without this, @apollo/gateway sends usage figures to Apollo.
process.env.APOLLO_TELEMETRY_DISABLED = "true";

/** Passes on the caller's own credential, so that each subgraph decides what they may see. */
class ForwardingDataSource extends RemoteGraphQLDataSource {
  willSendRequest({ request, context }) {
    if (context.authorization) request.http.headers.set("authorization", context.authorization);
  }
}

/** Composes the subgraphs and serves the result. `apiKey` is used only to read their schemas. */
export function startSupergraph({ subgraphs, apiKey, port }) {
  const gateway = new ApolloGateway({
    supergraphSdl: new IntrospectAndCompose({
      subgraphs,
      introspectionHeaders: ({ name }) =>
        name === "tokenkeep" ? { authorization: `Bearer ${apiKey}` } : {},
    }),
    buildService: ({ url }) => new ForwardingDataSource({ url }),
  });
  return serve({ gateway }, port);
}
