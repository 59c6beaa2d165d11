import { GraphQLError } from "graphql";
import { MAX_PAGE_SIZE } from "../paging.js";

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

export type Size = Record<keyof typeof LIMITS, number>;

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

/** Why an operation of this outline must not run, if it must not. */
export function refusalOf({
  size,
  hasBadPageSize,
}: {
  size: Size;
  hasBadPageSize: boolean;
}): LimitError | undefined {
  if (hasBadPageSize)
    return new LimitError("BAD_USER_INPUT", `first must be from 0 to ${MAX_PAGE_SIZE}.`);
  const refusal = REFUSALS.find(([name]) => size[name] > LIMITS[name]);
  return refusal && new LimitError("LIMIT_EXCEEDED", refusal[1]);
}
