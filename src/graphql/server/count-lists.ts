import {
  defaultFieldResolver,
  getNamedType,
  getNullableType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  isLeafType,
  isListType,
  isObjectType,
} from "graphql";
import type { Context } from "../context.js";
import type { Resolver } from "./guard.js";

/** Has every list of objects in the schema draw on the request's budget, so that none can forget to. */
export function countLists(schema: GraphQLSchema): void {
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || type.name.startsWith("__")) continue;
    for (const field of Object.values(type.getFields())) {
      const isList = isListType(getNullableType(field.type));
      // `_entities` begins its work before it returns, and so counts for itself.
      if (isList && !isLeafType(getNamedType(field.type)) && field.name !== "_entities")
        field.resolve = counting(field.resolve ?? defaultFieldResolver);
    }
  }
}

/** How many fields the query asks of each item of a list. Lists within an item count for themselves. */
export function fieldsOfItem({ outline }: Context, { fieldNodes }: GraphQLResolveInfo): number {
  return fieldNodes.reduce((sum, node) => sum + (outline?.innerWeights.get(node) ?? 0), 0);
}

function counting(resolve: Resolver): Resolver {
  return (source, args, context, info) => {
    const counted = (list: unknown): unknown => {
      const length = Array.isArray(list) ? list.length : 0;
      return context.budget.spend(length * fieldsOfItem(context, info))?.then(() => list) ?? list;
    };
    const result = resolve(source, args, context, info);
    return result instanceof Promise ? result.then(counted) : counted(result);
  };
}
