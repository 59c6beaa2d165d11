import { AccessError, type Caller } from "../auth/caller.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { Loaders } from "./loaders.js";
import type { Ticket } from "./server/ticket.js";
import type { Outline } from "./server/outline.js";
import { ReplyBudget } from "./server/reply-budget.js";

/** What the resolvers of one request share. */
export interface Context {
  deps: Dependencies;
  requestId: string;
  /** The address at which browsers reach the gateway, without a trailing slash. */
  publicUrl: string;
  /** The caller, or why there is none. Each field decides what that means for it. */
  identity: Caller | AccessError;
  ticket: Ticket;
  /** Set before any field is resolved. */
  outline?: Outline;
  budget: ReplyBudget;
  loaders: Loaders;
  /** For the request's log line: its root fields, and the code of its first failure. */
  summary: { fields?: string[]; failure?: string };
  /** The failures already in the audit log, so that a list of a thousand adds one row. */
  recordedFailures?: Set<string>;
}

export function createContext(
  deps: Dependencies,
  { requestId, publicUrl }: Pick<Context, "requestId" | "publicUrl">,
  identity: Caller | AccessError,
  ticket: Ticket,
): Context {
  // Nothing acts for a stranger: every field turns them away first.
  const isStranger = identity instanceof AccessError;
  const origin = isStranger ? deps.origin : { actor: identity, requestId };
  if (!isStranger) ticket.belongsTo(identity);
  const budget = new ReplyBudget(ticket);
  return {
    deps: { ...deps, origin, graph: deps.graph.forRequest(requestId) },
    requestId,
    publicUrl,
    identity,
    ticket,
    budget,
    loaders: new Loaders(deps, budget),
    summary: {},
  };
}

/** Gives a request its place among those of its kind, just before it runs. Returns whether there was one. */
export function begin(context: Context, outline: Outline): boolean {
  context.outline = outline;
  context.ticket.begin(outline);
  return !context.ticket.isRefused;
}

/** The request's caller, or a thrown `AccessError`. */
export function callerOf({ identity }: Context): Caller {
  if (identity instanceof AccessError) throw identity;
  return identity;
}
