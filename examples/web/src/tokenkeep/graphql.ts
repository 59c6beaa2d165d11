import { initGraphQLTada } from "gql.tada";
import type { introspection } from "./graphql-env";

/** Parses an operation, and types its variables and result from the schema. */
export const graphql = initGraphQLTada<{
  introspection: introspection;
  scalars: { ID: string; DateTime: string };
  disableMasking: true;
}>();
