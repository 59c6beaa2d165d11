import { z } from "zod";
import { AccessError } from "../auth/caller.js";
import { MetaError } from "../meta-error.js";
import type { FailedField } from "../store/audit/actions.js";
import { isName, isUuid } from "../text.js";
import { auditAlone } from "../tokens/audit.js";
import type { Context } from "./context.js";
import { LimitError } from "./server/limits.js";

const name = z.string().refine(isName).optional().catch(undefined);
const uuid = z.string().refine(isUuid).optional().catch(undefined);
const naming = z.object({
  userId: name,
  id: name,
  input: z.object({ userId: name, accountId: uuid }).optional(),
});

const FAULT = "INTERNAL_SERVER_ERROR";

/** A failure's code, as the audit log and the metrics name it. */
function outcomeOf(error: unknown): string {
  const isExpected =
    error instanceof AccessError || error instanceof MetaError || error instanceof LimitError;
  return isExpected ? error.code : FAULT;
}

/** Counts how a root field ended, for the metrics and the request's log line. */
export function countOutcome({ deps, summary }: Context, field: string, error?: unknown): void {
  const failure = error === undefined ? undefined : outcomeOf(error);
  summary.failure ??= failure;
  deps.metrics.operations.inc({ field, outcome: failure ?? "OK" });
}

/** Adds a known caller's refused or failed field to the audit log. Strangers leave no row. */
export async function recordFailure(
  context: Context,
  action: FailedField | "request",
  error: unknown,
  args: unknown = {},
): Promise<void> {
  const { identity, deps, requestId } = context;
  if (identity instanceof AccessError) return;

  const named = naming.safeParse(args).data;
  const userId =
    named?.input?.userId ??
    named?.userId ??
    named?.id ??
    (identity.kind === "person" ? identity.id : undefined);

  // A person, or a key that was turned away, could otherwise write into any account's history.
  const isAdmitted = identity.kind === "service" && !(error instanceof AccessError);
  const accountId = isAdmitted ? named?.input?.accountId : undefined;
  const entry = { action, outcome: outcomeOf(error), userId, accountId };

  const key = JSON.stringify(entry);
  if ((context.recordedFailures ??= new Set()).has(key)) return;
  context.recordedFailures.add(key);

  // Nothing is being released, so the caller still hears of their own failure rather than this one.
  const recorded = auditAlone({ ...deps, store: deps.reads }, [entry]).catch((cause: unknown) => {
    deps.logger.error({ requestId, error: cause, ...entry }, "A failure could not be audited.");
  });
  // After a fault the database may be what is down, and one wait for it is enough.
  if (entry.outcome !== FAULT) await recorded;
}
