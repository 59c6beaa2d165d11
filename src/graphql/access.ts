import { getNullableType, isUnionType } from "graphql";
import { Extensions, type MiddlewareFn, UseMiddleware } from "type-graphql";
import { AccessError, type Caller, mayReach, requireScope, type Scope } from "../auth/caller.js";
import { MetaError } from "../meta/meta-error.js";
import type { AccountChoice } from "../tokens/find-account.js";
import { checkName, invalidInput } from "../tokens/input.js";
import { callerOf, type Context } from "./context.js";
import { MetaErrorType } from "./types/meta-error.js";
import type { AccountInput } from "./types/on-behalf-input.js";

/** Who may use a field or an entity. */
export interface AccessRule {
  /** What a service needs. */
  scope: Scope;
  /** Whether a person may too, on their own data. */
  persons: boolean;
}

export const READ_METADATA: AccessRule = { scope: "accounts:read", persons: true };
export const WRITE: AccessRule = { scope: "tokens:write", persons: true };

/** The caller if the rule admits them, or a thrown `AccessError`. */
export function admit(context: Context, rule: AccessRule): Caller {
  const caller = callerOf(context);
  if (caller.kind === "person" && !rule.persons) {
    throw new AccessError(
      "FORBIDDEN",
      `This is for services: it needs an API key with the scope ${rule.scope}.`,
    );
  }
  requireScope(caller, rule.scope);
  return caller;
}

/**
 * Declares and enforces a field's rule; the schema does not build with a root field that has none.
 * Where the field's type is a result union, a thrown `MetaError` becomes its value.
 */
export function Allow(rule: AccessRule): MethodDecorator {
  const guard: MiddlewareFn<Context> = async ({ context, info }, next): Promise<unknown> => {
    try {
      admit(context, rule);
      return await next();
    } catch (error) {
      const isResult = error instanceof MetaError && isUnionType(getNullableType(info.returnType));
      if (isResult) return MetaErrorType.of(error);
      throw error;
    }
  };
  return (target, key, descriptor) => {
    Extensions({ access: rule })(target, key, descriptor);
    UseMiddleware(guard)(target, key, descriptor);
  };
}

/** Marks a field as a secret: a service needs `tokens:read`, and SERVER_ONLY_TOKENS may apply. */
export function Secret({ serverOnly }: { serverOnly: boolean }): PropertyDecorator {
  const guard: MiddlewareFn<Context> = ({ context }, next) => {
    const caller = callerOf(context);
    requireScope(caller, "tokens:read");
    const isWithheld =
      serverOnly && caller.kind === "person" && context.deps.policy.serverOnlyTokens;
    return isWithheld ? Promise.resolve(null) : next();
  };
  return UseMiddleware(guard);
}

/** The user that an operation is for: a person themselves, or the one that a service names. */
export function userOf(
  context: Context,
  named: string | null | undefined,
  argument = "userId",
): string {
  const userId = optionalUserOf(context, named, argument);
  if (userId === undefined) throw invalidInput(`A service must give ${argument}.`);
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
  if (named === undefined || named === null)
    return caller.kind === "person" ? caller.id : undefined;
  if (!mayReach(caller, named)) {
    throw new AccessError(
      "FORBIDDEN",
      `A person reaches only their own data. Leave ${argument} out.`,
    );
  }
  return checkName(argument, named);
}
