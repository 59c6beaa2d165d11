import { AccessError, type Caller } from "../auth/caller.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { Loaders } from "./loaders.js";
import type { Ticket } from "./server/admission.js";
import { ReplyBudget } from "./server/reply-budget.js";
import { PACED_FIELDS } from "./server/report-pace.js";

/** What the resolvers of one request share. */
export interface Context {
  deps: Dependencies;
  requestId: string;
  /** The address at which browsers reach the gateway, without a trailing slash. */
  publicUrl: string;
  /** The caller, or why there is none. Each field decides what that means for it. */
  identity: Caller | AccessError;
  ticket: Ticket;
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
  const budget = new ReplyBudget(isStranger ? "" : `${identity.kind} ${identity.id}`, ticket);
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

/**
 * Notes an operation's root fields before it runs. A report waits for its turn here, where it holds
 * nothing that a read might need.
 */
export function beginOperation(
  { identity, summary, ticket }: Context,
  rootFields: string[],
): Promise<void> | undefined {
  summary.fields = rootFields;
  // Others are turned away by the field, and must not spend the reports' time.
  const mayReport =
    !(identity instanceof AccessError) &&
    identity.kind === "service" &&
    identity.scopes.includes("accounts:read");
  return mayReport && rootFields.some((name) => PACED_FIELDS.has(name))
    ? ticket.awaitReportTurn(identity.id)
    : undefined;
}

/** The request's caller, or a thrown `AccessError`. */
export function callerOf({ identity }: Context): Caller {
  if (identity instanceof AccessError) throw identity;
  return identity;
}
