import { initGraphQLTada } from "gql.tada";
import type { introspection } from "./graphql-env";

/** Parses an operation, and types its variables and result from the schema. */
export const graphql = initGraphQLTada<{
  introspection: introspection;
  scalars: { ID: string; DateTime: string };
  disableMasking: true;
}>();

export type Kind = ReturnType<typeof graphql.scalar<"MetaAccountKind">>;
export type Status = ReturnType<typeof graphql.scalar<"MetaTokenStatus">>;
export type Reason = ReturnType<typeof graphql.scalar<"MetaStatusReason">>;
export type Health = ReturnType<typeof graphql.scalar<"MetaPageHealth">>;
export type PauseScope = ReturnType<typeof graphql.scalar<"MetaPauseScope">>;
export type AssetKind = ReturnType<typeof graphql.scalar<"MetaAssetKind">>;
export type Ability = ReturnType<typeof graphql.scalar<"MetaAbility">>;
export type Cause = ReturnType<typeof graphql.scalar<"MetaProblemCause">>;
export type Concern = ReturnType<typeof graphql.scalar<"MetaConcern">>;
export type Delivery = ReturnType<typeof graphql.scalar<"MetaDelivery">>;
