import {
  type DocumentNode,
  execute,
  type FormattedExecutionResult,
  getOperationAST,
  type GraphQLSchema,
  type OperationDefinitionNode,
  OperationTypeNode,
} from "graphql";
import { LRUCache } from "lru-cache";
import { z } from "zod";
import { begin, type Context } from "../context.js";
import { formatError, reportErrors } from "./errors.js";
import { refusalOf } from "./limits.js";
import { type Outline, outlineOf } from "./outline.js";
import { type PlainQuery, planPlainQuery } from "./plain-query.js";

const plainRequest = z.object({
  query: z.string(),
  operationName: z.string().nullish(),
  variables: z
    .custom<Record<string, unknown>>((value) => typeof value === "object" && !Array.isArray(value))
    .nullish(),
  extensions: z.looseObject({ persistedQuery: z.never().optional() }).nullish(),
});

interface KnownQuery {
  document: DocumentNode;
  operation: OperationDefinitionNode;
  outline: Outline;
  plain: PlainQuery | undefined;
}

/**
 * Runs a query that Apollo has already parsed, validated and let through, without Apollo's request
 * pipeline, which costs more than serving a token does. The schema, the resolvers and so every
 * access rule are the same. Mutations, and whatever is unusual, are left to Apollo.
 */
export class KnownQueries {
  readonly #byText = new LRUCache<string, KnownQuery>({ max: 200 });

  constructor(private readonly schema: GraphQLSchema) {}

  remember(
    text: string,
    document: DocumentNode,
    operation: OperationDefinitionNode,
    outline: Outline,
  ): void {
    if (operation.operation !== OperationTypeNode.QUERY) return;
    this.#byText.set(text, {
      document,
      operation,
      outline,
      plain: planPlainQuery(this.schema, document, operation),
    });
  }

  /** The result, or undefined if nothing was run and the request is Apollo's to answer. */
  async run(body: unknown, context: Context): Promise<FormattedExecutionResult | undefined> {
    const request = plainRequest.safeParse(body).data;
    const known = request && this.#byText.get(request.query);
    if (!known || !isMeant(known, request.operationName)) return undefined;
    const outline = known.outline.hasVariableSize
      ? outlineOf(this.schema, known.document, known.operation, request.variables ?? {})
      : known.outline;
    if (refusalOf(outline)) return undefined;

    context.summary.fields = outline.rootFields;
    if (!begin(context, outline)) return { data: null };
    const { data, errors } = await (known.plain?.(request.variables ?? {}, context) ??
      execute({
        schema: this.schema,
        document: known.document,
        operationName: request.operationName,
        variableValues: request.variables,
        contextValue: context,
      }));
    // No data means that the variables were refused.
    if (data === undefined) return undefined;
    if (!errors) return { data };
    return {
      errors: reportErrors(
        context,
        errors,
        errors.map((error) => formatError(error.toJSON(), error)),
      ),
      data,
    };
  }
}

function isMeant({ document, operation }: KnownQuery, name: string | null | undefined): boolean {
  return getOperationAST(document, name) === operation;
}
