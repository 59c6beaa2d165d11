import type { Call } from "./call.js";
import { errors } from "./errors.js";

const DEFAULT_LIMIT = 25;
const MAX_LIMIT = 100;

type Entry = [id: string, item: { serial: number }];
type Side = "before" | "after";

/** Cuts the batch that a call asks for out of things that are listed oldest first. */
export function paginate<T extends Entry>(
  call: Call,
  path: string,
  all: readonly T[],
): { batch: T[]; paging?: object } {
  const limit = readLimit(call);
  const [before, after] = [readCursor(call, "before"), readCursor(call, "after")];
  if (before !== undefined && after !== undefined) {
    throw errors.badParameter("The parameters before and after cannot be used together");
  }
  const range = all.filter(
    ([, { serial }]) => serial > (after ?? 0) && serial < (before ?? Infinity),
  );
  const start = before === undefined ? 0 : Math.max(0, range.length - limit);
  const batch = range.slice(start, start + limit);
  const [first, last] = [batch.at(0), batch.at(-1)];
  if (!first || !last) return { batch };

  const cursors = { before: cursorAt(first), after: cursorAt(last) };
  const previous = first === all.at(0) ? undefined : link(call, path, "before", cursors.before);
  const next = last === all.at(-1) ? undefined : link(call, path, "after", cursors.after);
  return { batch, paging: { cursors, previous, next } };
}

function readLimit({ params: { limit } }: Call): number {
  if (limit === undefined) return DEFAULT_LIMIT;
  if (!/^\d+$/.test(limit)) throw errors.badParameter("Param limit must be an integer");
  return Math.min(Number(limit), MAX_LIMIT);
}

function cursorAt([, { serial }]: Entry): string {
  return Buffer.from(`role:${serial}`).toString("base64url");
}

function readCursor({ params }: Call, side: Side): number | undefined {
  const cursor = params[side];
  if (cursor === undefined) return undefined;
  const serial = /^role:(\d+)$/.exec(Buffer.from(cursor, "base64url").toString())?.[1];
  if (serial !== undefined) return Number(serial);
  throw errors.badParameter(
    `The ${side === "after" ? "After" : "Before"} Cursor specified is invalid`,
  );
}

// Like Meta's, a link holds the token and loses the proof, so it fails where a proof is needed.
function link(call: Call, path: string, side: Side, cursor: string): string {
  const query = new URLSearchParams(call.params);
  for (const name of ["before", "after", "appsecret_proof", "appsecret_time"]) query.delete(name);
  query.set(side, cursor);
  return `${call.origin}/${call.version}${path}?${query.toString()}`;
}
