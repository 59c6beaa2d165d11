import { invalidInput } from "../tokens/input.js";

export const DEFAULT_PAGE_SIZE = 50;
export const MAX_PAGE_SIZE = 500;

/** Counting on would take as long as listing all. */
export const COUNTED_UP_TO = 1000;

export interface Connection<Node> {
  /** Counted only if it is read. */
  readonly count: Promise<number>;
  edges: { cursor: string; node: Node }[];
  nodes: Node[];
  pageInfo: {
    hasNextPage: boolean;
    hasPreviousPage: boolean;
    startCursor?: string;
    endCursor?: string;
  };
}

/** A list that is ordered by a unique key. A cursor is that key, encoded. */
export interface KeyedList<Row, Node> {
  isKey: (text: string) => boolean;
  keyOf: (row: Row) => string;
  load: (afterKey: string | undefined, limit: number) => Promise<Row[]>;
  toNode: (row: Row) => Node;
}

/** Whether a key can be a number that a sequence of PostgreSQL's has given. */
export const isSerial = (text: string): boolean => /^\d{1,18}$/.test(text);

/** The part of a list that the arguments ask for. `first` was bounded before the operation began. */
export async function paginate<Row, Node>(
  { first, after }: { first: number; after?: string | null },
  list: KeyedList<Row, Node>,
): Promise<Connection<Node>> {
  const afterKey = typeof after === "string" ? readCursor(after, list.isKey) : undefined;

  // The one extra row tells whether more follow.
  const rows = await list.load(afterKey, first + 1);
  const edges = rows
    .slice(0, first)
    .map((row) => ({ cursor: cursorOf(list.keyOf(row)), node: list.toNode(row) }));
  const isWhole = afterKey === undefined && rows.length <= first;
  let count = isWhole ? Promise.resolve(rows.length) : undefined;
  return {
    get count() {
      return (count ??= list.load(undefined, COUNTED_UP_TO).then(({ length }) => length));
    },
    edges,
    nodes: edges.map((edge) => edge.node),
    pageInfo: {
      hasNextPage: rows.length > first,
      hasPreviousPage: afterKey !== undefined,
      startCursor: edges[0]?.cursor,
      endCursor: edges.at(-1)?.cursor,
    },
  };
}

function cursorOf(key: string): string {
  return Buffer.from(key).toString("base64url");
}

function readCursor(cursor: string, isKey: (text: string) => boolean): string {
  const key = Buffer.from(cursor, "base64url").toString();
  if (isKey(key) && cursorOf(key) === cursor) return key;
  throw invalidInput("after must be a cursor that this same list returned.");
}
