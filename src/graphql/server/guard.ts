import { defaultFieldResolver, type GraphQLFieldResolver } from "graphql";
import type { Context } from "../context.js";

export type Resolver = GraphQLFieldResolver<unknown, Context, unknown>;

/**
 * What runs around a field's resolver, given as the field's extension `guard`. Type-GraphQL's own
 * middleware would do, but makes several promises for each field, which a read can ill afford.
 */
export class Guard {
  constructor(readonly wrap: (resolve: Resolver) => Resolver) {}
}

/** A field's resolver, inside its guard if it has one. */
export function guardedResolver({
  resolve,
  extensions,
}: {
  resolve?: Resolver;
  extensions: Readonly<Record<string, unknown>>;
}): Resolver | undefined {
  const { guard } = extensions;
  return guard instanceof Guard ? guard.wrap(resolve ?? defaultFieldResolver) : resolve;
}
