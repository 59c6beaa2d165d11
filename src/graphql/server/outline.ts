import {
  type DocumentNode,
  type FieldNode,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isListType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
  type SelectionNode,
  type SelectionSetNode,
  valueFromASTUntyped,
} from "graphql";
import { z } from "zod";
import { DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE } from "../paging.js";
import type { Size } from "./limits.js";

/** An alias is repeated in every item, so each so many of its characters count as a field. */
const ALIAS_CHARACTERS = 32;

/** What `@Allow`, `@Weight` and `@ReckonedLength` have declared of a field. */
const declarations = z.object({
  access: z.object({ isReport: z.boolean().optional() }).optional(),
  weight: z.number().default(1),
  reckonedLength: z.number().optional(),
});

/** What must be known of an operation before it runs. */
export interface Outline {
  /** They are the schema's own names, and so safe to log. */
  rootFields: string[];
  /** Every field that it selects, as `Type.field`. */
  fields: Set<string>;
  /** Among which requests it takes its place. */
  pool: "read" | "write" | "report";
  size: Size;
  hasBadPageSize: boolean;
  /** Whether other variables could give it another size. */
  hasVariableSize: boolean;
  /** For each field, the weight of what is selected below it. */
  innerWeights: Map<FieldNode, number>;
}

/** What a selection adds up to. */
interface Sum extends Size {
  weight: number;
  /** How many of its own fields are lists. */
  lists: number;
}

const NOTHING: Sum = {
  depth: 0,
  aliases: 0,
  mutations: 0,
  searches: 0,
  representations: 0,
  cost: 0,
  weight: 0,
  lists: 0,
};

/**
 * Walks a valid operation, with each field's type and declarations at hand. Unlike a validation rule
 * it sees the variables, which is where a router puts its representations and a client its page sizes.
 */
export function outlineOf(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
  given: Record<string, unknown> = {},
): Outline {
  const variables = { ...defaultsOf(operation), ...given };
  const root = schema.getRootType(operation.operation) ?? undefined;
  const isMutation = operation.operation === OperationTypeNode.MUTATION;
  const rootFields = new Set<string>();
  const found: Omit<Outline, "rootFields" | "size"> = {
    fields: new Set(),
    pool: isMutation ? "write" : "read",
    hasBadPageSize: false,
    hasVariableSize: false,
    innerWeights: new Map(),
  };
  // Each fragment is walked once, however often it is spread.
  const fragmentSums = new Map<string, Sum>();

  function ofSet(set: SelectionSetNode | undefined, type: GraphQLNamedType | undefined): Sum {
    return (set?.selections ?? []).map((each) => ofSelection(each, type)).reduce(add, NOTHING);
  }

  function ofSelection(selection: SelectionNode, type: GraphQLNamedType | undefined): Sum {
    if (selection.kind === Kind.FIELD) return ofField(selection, type);
    if (selection.kind === Kind.INLINE_FRAGMENT) {
      const condition = selection.typeCondition?.name.value;
      return ofSet(selection.selectionSet, condition ? schema.getType(condition) : type);
    }
    const name = selection.name.value;
    const sum = fragmentSums.get(name) ?? ofFragment(name);
    fragmentSums.set(name, sum);
    return sum;
  }

  function ofFragment(name: string): Sum {
    const fragment = document.definitions
      .filter((definition) => definition.kind === Kind.FRAGMENT_DEFINITION)
      .find((each) => each.name.value === name);
    return fragment
      ? ofSet(fragment.selectionSet, schema.getType(fragment.typeCondition.name.value))
      : NOTHING;
  }

  function ofField(node: FieldNode, parent: GraphQLNamedType | undefined): Sum {
    const name = node.name.value;
    // Undefined for introspection, which declares nothing.
    const field = isObjectType(parent) ? parent.getFields()[name] : undefined;
    const { access, weight, reckonedLength } = declarations.parse(field?.extensions ?? {});
    if (parent === root) rootFields.add(name);
    if (parent) found.fields.add(`${parent.name}.${name}`);
    if (access?.isReport && !isMutation) found.pool = "report";

    const inner = ofSet(node.selectionSet, getNamedType(field?.type));
    found.innerWeights.set(node, inner.weight);
    const representations = [sizeArgument(node, "representations") ?? []].flat().length;
    const length = reckonedLength ?? pageSizeOf(node, field, inner);
    return {
      depth: 1 + inner.depth,
      aliases: (node.alias ? 1 : 0) + inner.aliases,
      mutations: isMutation && parent === root && field ? 1 : 0,
      searches: node.arguments?.some((each) => each.name.value === "search") ? 1 : 0,
      representations,
      cost: 1 + inner.cost * Math.max(representations, length, 1),
      weight:
        weight + Math.floor((node.alias?.value.length ?? 0) / ALIAS_CHARACTERS) + inner.weight,
      lists: isListType(getNullableType(field?.type)) ? 1 : 0,
    };
  }

  function pageSizeOf(
    node: FieldNode,
    field: GraphQLField<unknown, unknown> | undefined,
    inner: Sum,
  ): number {
    const first = sizeArgument(node, "first");
    if (typeof first === "number") {
      found.hasBadPageSize ||= first < 0 || first > MAX_PAGE_SIZE;
      return first;
    }
    const isPaged = field?.args.some(({ name }) => name === "first");
    return isPaged && inner.lists > 0 ? DEFAULT_PAGE_SIZE : 0;
  }

  function sizeArgument(node: FieldNode, name: string): unknown {
    const argument = node.arguments?.find((each) => each.name.value === name);
    if (!argument) return undefined;
    found.hasVariableSize = true;
    return valueFromASTUntyped(argument.value, variables);
  }

  const size = ofSet(operation.selectionSet, root);
  return { ...found, rootFields: [...rootFields], size };
}

function add(a: Sum, b: Sum): Sum {
  return {
    depth: Math.max(a.depth, b.depth),
    aliases: a.aliases + b.aliases,
    mutations: a.mutations + b.mutations,
    searches: a.searches + b.searches,
    representations: a.representations + b.representations,
    cost: a.cost + b.cost,
    weight: a.weight + b.weight,
    lists: a.lists + b.lists,
  };
}

function defaultsOf({
  variableDefinitions = [],
}: OperationDefinitionNode): Record<string, unknown> {
  return Object.fromEntries(
    variableDefinitions.map(({ variable, defaultValue }) => [
      variable.name.value,
      defaultValue && valueFromASTUntyped(defaultValue),
    ]),
  );
}
