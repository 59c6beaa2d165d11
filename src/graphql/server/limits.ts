import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  GraphQLError,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
  type SelectionNode,
  type SelectionSetNode,
  valueFromASTUntyped,
  visit,
} from "graphql";
import { DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE } from "../paging.js";

/** A request that asks for too much, and is refused as a whole. */
export class LimitError extends GraphQLError {
  constructor(
    readonly code: "LIMIT_EXCEEDED" | "BAD_USER_INPUT",
    message: string,
    path?: string[],
  ) {
    super(message, { path, extensions: { code, http: { status: 400 } } });
  }
}

/** Far above any real query, and below the nesting at which graphql-js overflows the stack. */
export const MAX_QUERY_TOKENS = 1000;

/** docs/security.md explains these. */
const LIMITS = {
  depth: 20,
  aliases: 50,
  mutations: 10,
  searches: 2,
  representations: 1000,
  cost: 100_000,
};

/** A user's devices are not paged, so they are reckoned at this many. */
const DEVICES_RECKONED = 20;

type Size = Record<keyof typeof LIMITS, number>;
const NOTHING: Size = {
  depth: 0,
  aliases: 0,
  mutations: 0,
  searches: 0,
  representations: 0,
  cost: 0,
};

const REFUSALS: [keyof Size, string][] = [
  ["depth", `The query is nested more than ${LIMITS.depth} fields deep.`],
  ["aliases", `The query has more than ${LIMITS.aliases} aliases.`],
  [
    "mutations",
    `The request has more than ${LIMITS.mutations} mutations. Send them in separate requests.`,
  ],
  [
    "searches",
    `The query gives \`search\` more than ${LIMITS.searches} times. Send each search in a request of its own.`,
  ],
  [
    "representations",
    `The request has more than ${LIMITS.representations} representations. Send them in several requests.`,
  ],
  ["cost", `The query could return more than ${LIMITS.cost} fields. Ask for fewer with \`first\`.`],
];

/**
 * Throws if a valid operation asks for too much. Unlike a validation rule it sees the variables,
 * which is where a router puts its representations and a client its page sizes.
 */
export function checkLimits(
  document: DocumentNode,
  operation: OperationDefinitionNode,
  given: Record<string, unknown> = {},
): void {
  const size = measure(document, operation, given);
  const refusal = REFUSALS.find(([name]) => size[name] > LIMITS[name]);
  if (refusal) throw new LimitError("LIMIT_EXCEEDED", refusal[1]);
}

/** Whether `checkLimits` could judge this document differently from one request to the next. */
export function sizeDependsOnVariables(document: DocumentNode): boolean {
  let depends = false;
  visit(document, {
    Argument({ name }) {
      depends ||= name.value === "first" || name.value === "representations";
    },
  });
  return depends;
}

function measure(
  document: DocumentNode,
  operation: OperationDefinitionNode,
  given: Record<string, unknown>,
): Size {
  const variables = { ...defaultsOf(operation), ...given };
  // Each fragment is measured once, however often it is spread.
  const fragmentSizes = new Map<string, Size>();

  function ofSet(set: SelectionSetNode | undefined): Size {
    return (set?.selections ?? []).map(ofSelection).reduce(add, NOTHING);
  }

  function ofSelection(selection: SelectionNode): Size {
    if (selection.kind === Kind.FIELD) return ofField(selection);
    if (selection.kind === Kind.INLINE_FRAGMENT) return ofSet(selection.selectionSet);
    const name = selection.name.value;
    const size = fragmentSizes.get(name) ?? ofSet(findFragment(document, name)?.selectionSet);
    fragmentSizes.set(name, size);
    return size;
  }

  function ofField(field: FieldNode): Size {
    const inner = ofSet(field.selectionSet);
    const references = argumentOf(field, "representations");
    const representations = references === undefined ? 0 : [references].flat().length;
    return {
      depth: 1 + inner.depth,
      aliases: (field.alias ? 1 : 0) + inner.aliases,
      // Only the top level's count survives, and there each field is one mutation.
      mutations: operation.operation === OperationTypeNode.MUTATION && field.selectionSet ? 1 : 0,
      searches: field.arguments?.some(({ name }) => name.value === "search") ? 1 : 0,
      representations,
      cost: 1 + inner.cost * Math.max(representations, pageSizeOf(field), 1),
    };
  }

  function pageSizeOf(field: FieldNode): number {
    if (field.name.value === "metaClients") return DEVICES_RECKONED;
    const first = argumentOf(field, "first");
    if (typeof first !== "number") return selectsItems(field.selectionSet) ? DEFAULT_PAGE_SIZE : 0;
    if (first >= 0 && first <= MAX_PAGE_SIZE) return first;
    throw new LimitError("BAD_USER_INPUT", `first must be from 0 to ${MAX_PAGE_SIZE}.`);
  }

  function selectsItems(set: SelectionSetNode | undefined): boolean {
    return (set?.selections ?? []).some((selection) => {
      if (selection.kind === Kind.FIELD) return /^(nodes|edges)$/.test(selection.name.value);
      const condition =
        selection.kind === Kind.INLINE_FRAGMENT
          ? selection.typeCondition
          : findFragment(document, selection.name.value)?.typeCondition;
      return condition
        ? condition.name.value.endsWith("Connection")
        : "selectionSet" in selection && selectsItems(selection.selectionSet);
    });
  }

  function argumentOf(field: FieldNode, name: string): unknown {
    const argument = field.arguments?.find((candidate) => candidate.name.value === name);
    return argument && valueFromASTUntyped(argument.value, variables);
  }

  return ofSet(operation.selectionSet);
}

function add(a: Size, b: Size): Size {
  return {
    depth: Math.max(a.depth, b.depth),
    aliases: a.aliases + b.aliases,
    mutations: a.mutations + b.mutations,
    searches: a.searches + b.searches,
    representations: a.representations + b.representations,
    cost: a.cost + b.cost,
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

export function findFragment(
  document: DocumentNode,
  name: string,
): FragmentDefinitionNode | undefined {
  return document.definitions
    .filter((definition) => definition.kind === Kind.FRAGMENT_DEFINITION)
    .find((fragment) => fragment.name.value === name);
}
