import "reflect-metadata";
import { buildSubgraphSchema } from "@apollo/subgraph";
import { MapperKind, mapSchema, printSchemaWithDirectives } from "@graphql-tools/utils";
import {
  assertObjectType,
  type GraphQLField,
  type GraphQLSchema,
  isNonNullType,
  isObjectType,
  isScalarType,
  isUnionType,
  lexicographicSortSchema,
  parse,
} from "graphql";
import { buildSchemaSync } from "type-graphql";
import { z } from "zod";
import { type GraphQLConfig, parseSchemaShape, type SchemaShape } from "../../config/config.js";
import { invalidInput } from "../../tokens/input.js";
import { callerOf, type Context } from "../context.js";
import { countOutcome, recordFailure } from "../record-failure.js";
import { resolvers } from "../resolvers/index.js";
import { countLists, fieldsOfItem } from "./count-lists.js";
import { entitiesByName, resolveReference } from "./entities.js";
import { Guard, guardedResolver } from "./guard.js";
import { tagServiceOnly } from "./service-only.js";
import { renameUserEntity } from "./user-entity.js";

const FEDERATION_LINK = `extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key", "@tag"])`;

/** Looking an entity up costs about as much as this many fields. */
const REFERENCE_WEIGHT = 10;

const representations = z.array(z.looseObject({ __typename: z.string() }));

/** The subgraph's SDL, as a router is given it. With no argument, it is that of the default settings. */
export function printSubgraph(shape: SchemaShape = parseSchemaShape({})): string {
  return printSdl(buildCodeFirstSchema(shape));
}

/** The executable Federation 2 subgraph. */
export function buildSubgraph({ introspection, ...shape }: GraphQLConfig): GraphQLSchema {
  const codeFirst = buildCodeFirstSchema(shape);
  const subgraph = buildSubgraphSchema({ typeDefs: parse(printSdl(codeFirst)) });
  copyResolvers(codeFirst, subgraph);
  countLists(subgraph);

  const entities = entitiesByName(shape.userEntity);
  rootField(subgraph, "_entities").resolve = async (
    _,
    args: { representations: unknown },
    context,
    info,
  ) => {
    callerOf(context);
    const references = representations.safeParse(args.representations).data;
    if (!references) throw invalidInput("Each representation must be an object with a __typename.");
    await context.budget.spend(
      references.length * (REFERENCE_WEIGHT + fieldsOfItem(context, info)),
    );
    return references.map(async ({ __typename, ...fields }) => {
      const entity = entities.get(__typename);
      if (!entity)
        throw invalidInput("A representation's __typename is not one of this subgraph's entities.");
      try {
        const found = await resolveReference(entity, fields[entity.keyField], context);
        countOutcome(context, "_entities");
        return found && { ...found, __typename };
      } catch (error) {
        countOutcome(context, "_entities", error);
        await recordFailure(context, { field: "_entities" }, error);
        throw error;
      }
    });
  };

  // `_service` is introspection by another name, so strangers get it only when that is on.
  const service = rootField(subgraph, "_service");
  const resolveService = service.resolve;
  service.resolve = (source, args, context, info) => {
    if (!introspection) callerOf(context);
    return resolveService?.(source, args, context, info);
  };
  return subgraph;
}

function buildCodeFirstSchema({ userEntity, hasNullableQueries }: SchemaShape): GraphQLSchema {
  // The federation directives are declared only later, by the subgraph, so the check must wait.
  const schema = buildSchemaSync({ resolvers, validate: false, skipCheck: true });
  const roots = [
    [
      assertObjectType(schema.getQueryType()),
      "Queries read what Tokenkeep has stored. None of them calls Meta.",
    ],
    [
      assertObjectType(schema.getMutationType()),
      "Mutations make changes. Each change is committed before its reply is sent.",
    ],
  ] as const;
  for (const [root, description] of roots) {
    root.description = description;
    const unguarded = Object.values(root.getFields()).find(
      ({ extensions }) => !(extensions.guard instanceof Guard),
    );
    if (unguarded)
      throw new Error(`${root.name}.${unguarded.name} declares no access rule: add @Allow.`);
  }
  const shaped = tagServiceOnly(renameUserEntity(schema, userEntity));
  return hasNullableQueries ? withNullableQueries(shaped) : shaped;
}

/** A non-null root field that is refused takes the whole answer with it, other subgraphs' parts included. */
function withNullableQueries(schema: GraphQLSchema): GraphQLSchema {
  return mapSchema(schema, {
    [MapperKind.QUERY_ROOT_FIELD]: (field) => ({
      ...field,
      type: isNonNullType(field.type) ? field.type.ofType : field.type,
    }),
  });
}

function printSdl(schema: GraphQLSchema): string {
  const types = printSchemaWithDirectives(lexicographicSortSchema(schema)).replace(
    /^schema \{[^}]*\}\s*/,
    "",
  );
  return `${FEDERATION_LINK}\n\n${types}\n`;
}

/** Gives the subgraph, which was built from SDL alone, the behaviour of the code-first schema. */
function copyResolvers(from: GraphQLSchema, to: GraphQLSchema): void {
  for (const source of Object.values(from.getTypeMap())) {
    if (source.name.startsWith("__")) continue;
    const target = to.getType(source.name);
    if (isObjectType(source) && isObjectType(target)) {
      for (const field of Object.values(target.getFields())) {
        const declared = source.getFields()[field.name] ?? field;
        Object.assign(field, {
          resolve: guardedResolver(declared),
          extensions: declared.extensions,
        });
      }
    } else if (isUnionType(source) && isUnionType(target)) {
      target.resolveType = source.resolveType;
    } else if (isScalarType(source) && isScalarType(target) && source !== target) {
      const { serialize, parseValue, parseLiteral } = source;
      Object.assign(target, { serialize, parseValue, parseLiteral });
    }
  }
}

function rootField(schema: GraphQLSchema, name: string): GraphQLField<unknown, Context> {
  const field = schema.getQueryType()?.getFields()[name];
  if (!field) throw new Error(`The subgraph has no Query.${name}.`);
  // eslint-disable-next-line @typescript-eslint/no-unsafe-return -- graphql-js types every context as any
  return field;
}
