import { getNullableType, isUnionType, OperationTypeNode } from "graphql";
import { Extensions } from "type-graphql";
import {
  AccessError,
  type Caller,
  mayReach,
  maySeeSecret,
  refuseIfUserIsRequired,
  requirePage,
  requireScope,
  type Scope,
} from "../auth/caller.js";
import { MetaError } from "../meta-error.js";
import { type SecretKind, SECRETS } from "../tokens/audit.js";
import type { AccountChoice } from "../tokens/find-account.js";
import { checkName, invalidInput } from "../tokens/input.js";
import { countCall, TooManyCalls } from "../tokens/quotas.js";
import { callerOf, type Context } from "./context.js";
import { Guard } from "./server/guard.js";
import { countOutcome, recordFailure } from "./record-failure.js";
import { MetaErrorType } from "./types/meta-error.js";
import type { AccountInput } from "./types/on-behalf-input.js";

/** Who may use a field or an entity. */
export interface AccessRule {
  /** What a service needs. */
  scope: Scope;
  /** Whether a person may too, on their own data. */
  persons: boolean;
  /** Which of the caller's rate limits a mutation counts against. */
  reachesMeta?: boolean;
  /** True for a query that may take long. It reads through `deps.reports`. */
  isReport?: boolean;
  /** The one Page that a call concerns. Without this, the field is closed to keys that are confined to Pages. */
  pageOf?: (args: unknown) => string | undefined;
  /** True in place of `pageOf`, where only the stored rows show which Page a call concerns. */
  keepsToPagesItself?: boolean;
}

export const READ_METADATA: AccessRule = { scope: "accounts:read", persons: true };
export const REPORT: AccessRule = { scope: "accounts:read", persons: false, isReport: true };
export const WRITE: AccessRule = { scope: "tokens:write", persons: true };
export const CALL_META: AccessRule = { ...WRITE, reachesMeta: true };

/** The caller if the rule admits them, or a thrown `AccessError`. */
export function admit(context: Context, rule: AccessRule, args?: unknown): Caller {
  const caller = callerOf(context);
  if (caller.kind === "person" && !rule.persons) {
    throw new AccessError(
      "FORBIDDEN",
      `This field cannot be used with a JWT. It needs an API key with the scope ${rule.scope}.`,
    );
  }
  requireScope(caller, rule.scope);
  if (caller.kind === "service" && caller.pageIds && !rule.keepsToPagesItself)
    requirePage(caller.pageIds, rule.pageOf?.(args));
  return caller;
}

/**
 * Declares and enforces a field's rule; the schema does not build with a root field that has none.
 * Every mutation is rate-limited. A failure is audited and, where the field's type is a result union, becomes its value.
 */
export function Allow(rule: AccessRule): MethodDecorator {
  const guard = new Guard((resolve) => async (source, args, context, info) => {
    const isRoot = !info.path.prev;
    const isMutation = isRoot && info.operation.operation === OperationTypeNode.MUTATION;
    try {
      const caller = admit(context, rule, args);
      if (rule.reachesMeta && !context.budget.setAside()) {
        throw new MetaError(
          "RATE_LIMITED",
          "This mutation did not run, because it follows a large result. Send it in a request of its own.",
        );
      }
      if (isMutation) await countCall(context.deps, caller, rule.reachesMeta ?? false);
      const result: unknown = await resolve(source, args, context, info);
      if (isRoot) countOutcome(context, info.fieldName);
      return result;
    } catch (error) {
      if (isRoot) countOutcome(context, info.fieldName, error);
      // One record tells that a caller is over their limit. More would let them fill the log.
      if (!(error instanceof TooManyCalls && error.isRepeat))
        await recordFailure(context, { field: info.fieldName }, error, args);
      const isResult = error instanceof MetaError && isUnionType(getNullableType(info.returnType));
      if (isResult) return MetaErrorType.of(error, context.requestId);
      throw error;
    }
  });
  return Extensions({ access: rule, guard });
}

/** Marks a field as a secret: a service needs `tokens:read`, and SERVER_ONLY_TOKENS may apply. */
export function Secret(kind: SecretKind): PropertyDecorator {
  const guard = new Guard((resolve) => (source, args, context, info) => {
    const caller = callerOf(context);
    // A service is told why it gets nothing. For a person, null is the documented answer.
    requireScope(caller, "tokens:read");
    const isKeptFromPersons = SECRETS[kind].serverOnly && context.deps.policy.serverOnlyTokens;
    return maySeeSecret(caller, isKeptFromPersons) ? resolve(source, args, context, info) : null;
  });
  return Extensions({ secret: kind, guard });
}

/** The user that an operation is for: a person themselves, or the one that a service names. */
export function userOf(
  context: Context,
  named: string | null | undefined,
  argument = "userId",
): string {
  const userId = optionalUserOf(context, named, argument);
  if (userId === undefined)
    throw invalidInput(
      `A caller with an API key must give ${argument}, to say which user it acts for.`,
    );
  return userId;
}

/** The account that an operation is for. */
export function accountOf(context: Context, input: AccountInput): AccountChoice {
  return { userId: userOf(context, input.userId), accountId: input.accountId ?? undefined };
}

/** As `userOf`, but for an operation in which a service need not name anyone. */
export function optionalUserOf(
  context: Context,
  named: string | null | undefined,
  argument = "userId",
): string | undefined {
  const caller = callerOf(context);
  if (named === undefined || named === null) {
    if (caller.kind === "person") return caller.id;
    refuseIfUserIsRequired(caller, `Give ${argument}.`);
    return undefined;
  }
  if (!mayReach(caller, named)) {
    throw new AccessError(
      "FORBIDDEN",
      `A caller with a JWT reaches only their own data. Leave ${argument} out.`,
    );
  }
  return checkName(argument, named);
}
