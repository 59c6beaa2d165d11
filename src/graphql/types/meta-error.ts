import { GraphQLDateTime } from "graphql-scalars";
import { type ClassType, createUnionType, Field, ID, Int, ObjectType } from "type-graphql";
import type { MetaError, MetaErrorAction, MetaErrorCode } from "../../meta-error.js";
import { describedEnum } from "./described-enum.js";

const Code = describedEnum<MetaErrorCode>("MetaErrorCode", "What went wrong.", {
  INVALID_INPUT: "An argument is malformed or missing. The message names it.",
  NOT_CONNECTED: "No account or Page token is stored that fits the request.",
  AMBIGUOUS_ACCOUNT: "More than one account or app fits. Name one with `accountId` or `appId`.",
  TOKEN_INVALID: "Meta cannot read the token.",
  TOKEN_EXPIRED: "The token has expired, or the app went unused for 90 days.",
  TOKEN_REVOKED: "A password change, the removal of the app or a lost role has ended the token.",
  WRONG_APP:
    "The token was issued to a Meta app that is not this gateway's, or is of a platform that is not configured.",
  WRONG_TOKEN_TYPE:
    "The token that was sent, or the account's kind of token, does not serve for this operation.",
  PERMISSION_MISSING:
    "The person has not granted something that this needs, or lacks a task. See `missingScopes` and `missingTasks`.",
  ACCOUNT_CHECKPOINT: "Facebook has locked the account until the person acts there.",
  CODE_INVALID: "The code is unknown, or was made for another user or device.",
  CODE_EXPIRED: "The code is over ten minutes old.",
  CODE_USED: "The code has already been used.",
  REDIRECT_URI_MISMATCH: "The redirect URI is not exactly one of the app's.",
  LOGIN_STATE_INVALID: "The login's `state` is unknown, spent, expired or another user's.",
  LOGIN_CANCELLED: "The person left Meta's login dialog without agreeing.",
  RATE_LIMITED: "Too many calls. See `retryAt`.",
  LIMIT_REACHED: "The user has as many accounts, devices or unredeemed codes as one user may.",
  META_UNAVAILABLE: "Meta gave no usable answer. This says nothing about any token.",
  APP_MISCONFIGURED:
    "The Meta app is blocked or restricted, or its settings at Meta or in the gateway are wrong.",
});

const Action = describedEnum<MetaErrorAction>(
  "MetaErrorAction",
  "What an app should do about a failure.",
  {
    FIX_REQUEST: "Change the request: sending it again will not help.",
    LOG_IN_AGAIN: "Have the person log in. A system user needs a new token instead.",
    GRANT_PERMISSION: "Have the person log in and grant what is missing.",
    RESOLVE_AT_FACEBOOK:
      "Send the person to facebook.com or, for a missing task, the asset's owner.",
    GENERATE_NEW_CODE: "Start again with a new code.",
    RETRY_LATER: "Send the same request later, and not before `retryAt`.",
    FIX_CONFIGURATION: "Tell the gateway's operator. The person can do nothing.",
  },
);

@ObjectType("MetaError", {
  description:
    "An expected failure. A missing or insufficient credential is a GraphQL error instead: UNAUTHENTICATED or FORBIDDEN.",
})
export class MetaErrorType {
  @Field(() => Code, { description: "What went wrong." })
  code!: MetaErrorCode;

  @Field(() => Action, { description: "What the app should do about it." })
  action!: MetaErrorAction;

  @Field(() => String, { description: "The cause and the remedy, in English, for developers." })
  message!: string;

  @Field(() => GraphQLDateTime, { nullable: true, description: "When a retry may succeed." })
  retryAt?: Date;

  @Field(() => [String], {
    nullable: true,
    description: "The permissions that are probably missing.",
  })
  missingScopes?: string[];

  @Field(() => [String], {
    nullable: true,
    description: "The tasks that the asset's owner must give the account.",
  })
  missingTasks?: string[];

  @Field(() => Int, { nullable: true, description: "The code of Meta's own error." })
  graphCode?: number;

  @Field(() => Int, { nullable: true, description: "The subcode of Meta's own error." })
  graphSubcode?: number;

  @Field(() => String, { nullable: true, description: "Meta's fbtrace_id, for their support." })
  traceId?: string;

  @Field(() => ID, { description: "This request's id in Tokenkeep's log and audit log." })
  requestId!: string;

  static of({ code, action, message, details }: MetaError, requestId: string): MetaErrorType {
    return Object.assign(new MetaErrorType(), details, { code, action, message, requestId });
  }
}

/** The union of an operation's success and `MetaError`. */
export function resultUnion(name: string, success: ClassType): object {
  return createUnionType({
    name,
    description: "The operation's result, or the expected failure that prevented it.",
    types: () => [success, MetaErrorType] as const,
    resolveType: (value: unknown) => (value instanceof MetaErrorType ? MetaErrorType : success),
  });
}
