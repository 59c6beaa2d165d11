import { ApolloServer, type ApolloServerPlugin } from "@apollo/server";
import { unwrapResolverError } from "@apollo/server/errors";
import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginInlineTraceDisabled,
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from "@apollo/server/plugin/disabled";
import { ApolloServerPluginLandingPageLocalDefault } from "@apollo/server/plugin/landingPage/default";
import type { GraphQLConfig } from "../config/config.js";
import type { Logger } from "../telemetry/logger.js";
import type { Context } from "./context.js";
import { documentSizeRule } from "./document-size.js";
import { formatError, isFault } from "./errors.js";
import { checkLimits, MAX_QUERY_TOKENS } from "./limits.js";
import { recordFailure } from "./record-failure.js";
import { buildSubgraph } from "./subgraph.js";

/** What Apollo Sandbox shows when it opens. */
export interface SandboxContent {
  document: string;
  variables: Record<string, string>;
  headers: Record<string, string>;
}

/** Apollo Server, with every default that would follow NODE_ENV or send data to Apollo spelt out. */
export function createGraphQLServer(
  config: GraphQLConfig,
  logger: Logger,
  sandboxContent?: () => SandboxContent,
): ApolloServer<Context> {
  return new ApolloServer<Context>({
    schema: buildSubgraph(config),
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
      enforceLimits,
      reportErrors(logger),
    ],
  });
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

const enforceLimits: ApolloServerPlugin<Context> = {
  requestDidStart: () =>
    Promise.resolve({
      async didResolveOperation({ document, operation, request, contextValue }) {
        try {
          if (operation) checkLimits(document, operation, request.variables);
        } catch (error) {
          await recordFailure(contextValue, "request", error);
          throw error;
        }
      },
    }),
};

/** Logs faults, and gives every error the request id under which they can be found. */
function reportErrors(logger: Logger): ApolloServerPlugin<Context> {
  return {
    requestDidStart: () =>
      Promise.resolve({
        willSendResponse({ contextValue: { requestId }, errors = [], response: { body } }) {
          // One broken connection fails many fields with the same error.
          for (const error of new Set(errors.filter(isFault).map(unwrapResolverError))) {
            logger.error({ requestId, error }, "A request failed.");
          }
          if (body.kind === "single" && body.singleResult.errors) {
            body.singleResult.errors = body.singleResult.errors.map((error) => ({
              ...error,
              extensions: { ...error.extensions, requestId },
            }));
          }
          return Promise.resolve();
        },
      }),
  };
}
