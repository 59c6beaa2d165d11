import { ApolloServer, type ApolloServerPlugin, type GraphQLRequestListener } from "@apollo/server";
import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginInlineTraceDisabled,
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from "@apollo/server/plugin/disabled";
import { ApolloServerPluginLandingPageLocalDefault } from "@apollo/server/plugin/landingPage/default";
import { AccessError } from "../../auth/caller.js";
import type { GraphQLConfig } from "../../config/config.js";
import type { Logger } from "../../telemetry/logger.js";
import { begin, type Context } from "../context.js";
import { recordFailure } from "../record-failure.js";
import { documentSizeRule } from "./document-size.js";
import { formatError, reportErrors } from "./errors.js";
import { KnownQueries } from "./known-queries.js";
import { MAX_QUERY_TOKENS, refusalOf } from "./limits.js";
import { outlineOf } from "./outline.js";
import { buildSubgraph } from "./subgraph.js";

/** What Apollo Sandbox shows when it opens. */
export interface SandboxContent {
  document: string;
  variables: Record<string, string>;
  headers: Record<string, string>;
}

export interface GraphQLServer {
  apollo: ApolloServer<Context>;
  knownQueries: KnownQueries;
}

/** Apollo Server, with every default that would follow NODE_ENV or send data to Apollo spelt out. */
export function createGraphQLServer(
  config: GraphQLConfig,
  logger: Logger,
  sandboxContent?: () => SandboxContent,
): GraphQLServer {
  const schema = buildSubgraph(config);
  const knownQueries = new KnownQueries(schema);
  const apollo = new ApolloServer<Context>({
    schema,
    introspection: config.introspection,
    hideSchemaDetailsFromClientErrors: !config.introspection,
    includeStacktraceInErrorResponses: false,
    parseOptions: { maxLexicalTokens: MAX_QUERY_TOKENS },
    validationRules: [documentSizeRule],
    validationOptions: { maxErrors: 10 },
    csrfPrevention: true,
    persistedQueries: false,
    stopOnTerminationSignals: false,
    nodeEnv: "production",
    formatError,
    logger,
    plugins: [
      config.sandbox ? sandbox(sandboxContent) : ApolloServerPluginLandingPageDisabled(),
      ApolloServerPluginCacheControlDisabled(),
      ApolloServerPluginInlineTraceDisabled(),
      ApolloServerPluginSchemaReportingDisabled(),
      ApolloServerPluginUsageReportingDisabled(),
      requestHooks(knownQueries),
    ],
  });
  return { apollo, knownQueries };
}

/** Apollo's Sandbox page, made anew for each visit because the demo token in it soon expires. */
function sandbox(content?: () => SandboxContent): ApolloServerPlugin<Context> {
  return {
    serverWillStart: (server) =>
      Promise.resolve({
        renderLandingPage: () =>
          Promise.resolve({
            async html() {
              const page = ApolloServerPluginLandingPageLocalDefault({
                embed: { runTelemetry: false },
                ...content?.(),
              });
              const listener = await page.serverWillStart?.(server);
              const { html = "" } = (await listener?.renderLandingPage?.()) ?? {};
              return typeof html === "string" ? html : html();
            },
          }),
      }),
  };
}

/** What Tokenkeep adds to each request that Apollo handles. */
function requestHooks(knownQueries: KnownQueries): ApolloServerPlugin<Context> {
  const listener: GraphQLRequestListener<Context> = {
    async didResolveOperation({ schema, source, document, operation, request, contextValue }) {
      if (!operation) return;
      const outline = outlineOf(schema, document, operation, request.variables);
      contextValue.summary.fields = outline.rootFields;
      const refusal = refusalOf(outline);
      if (refusal) {
        await recordFailure(contextValue, "request", refusal);
        throw refusal;
      }
      // Strangers must not be able to push real queries out.
      if (!(contextValue.identity instanceof AccessError))
        knownQueries.remember(source, document, operation, outline);
      if (!begin(contextValue, outline))
        throw new AccessError("SERVICE_UNAVAILABLE", "Too many requests.");
    },
    willSendResponse({ contextValue, errors = [], response: { body } }) {
      if (body.kind === "single" && body.singleResult.errors) {
        body.singleResult.errors = reportErrors(contextValue, errors, body.singleResult.errors);
      }
      return Promise.resolve();
    },
  };
  return { requestDidStart: () => Promise.resolve(listener) };
}
