import {
  type DocumentNode,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
  type SelectionSetNode,
} from "graphql";
import { findFragment } from "./limits.js";

/** The audit search is not among these, since an export must keep up with the reads. */
const PACED_FIELDS = ["metaAccounts", "metaOverview", "metaPages", "health", "grants"];
const TOKEN_FIELDS = ["pageToken", "userToken"];

/** What must be known of an operation before it runs. */
export interface Outline {
  /** They are the schema's own names, and so safe to log. */
  rootFields: string[];
  /** Whether it asks for anything that gives way to reads. */
  isPaced: boolean;
  readsToken: boolean;
}

/** The operation must be valid. */
export function outlineOf(document: DocumentNode, operation: OperationDefinitionNode): Outline {
  const roots = fieldNames(document, operation.selectionSet, { isDeep: false });
  const all = fieldNames(document, operation.selectionSet, { isDeep: true });
  return {
    rootFields: [...roots],
    isPaced:
      operation.operation === OperationTypeNode.QUERY && PACED_FIELDS.some((name) => all.has(name)),
    readsToken: TOKEN_FIELDS.some((name) => roots.has(name)),
  };
}

function fieldNames(
  document: DocumentNode,
  top: SelectionSetNode,
  { isDeep }: { isDeep: boolean },
): Set<string> {
  const names = new Set<string>();
  // A set visits what is added to it on the way, and each fragment just once.
  const sets = new Set([top]);
  for (const { selections } of sets) {
    for (const selection of selections) {
      if (selection.kind === Kind.FIELD) names.add(selection.name.value);
      const inner =
        selection.kind === Kind.FRAGMENT_SPREAD
          ? findFragment(document, selection.name.value)?.selectionSet
          : selection.selectionSet;
      if (inner && (isDeep || selection.kind !== Kind.FIELD)) sets.add(inner);
    }
  }
  return names;
}
