import { GraphQLDateTime } from "graphql-scalars";
import { Field, ObjectType } from "type-graphql";
import type { StatusReason } from "../../store/entities/token-state.js";
import type { TokenStatus } from "../../tokens/status.js";
import { describedEnum } from "./described-enum.js";

export const MetaTokenStatus = describedEnum<TokenStatus>(
  "MetaTokenStatus",
  "The health of a stored token, from what Meta last said and from the clock.",
  {
    ACTIVE: "The token works.",
    EXPIRING: "The token works, but it or its data access is near its end. Ask for a new login.",
    EXPIRED: "The token has run out. Page tokens that came from it still work.",
    REVOKED: "Meta has ended the token. Ask for a new login.",
    ACTION_REQUIRED:
      "The token is kept, but Facebook has locked the account until the person acts there.",
  },
);

export const MetaStatusReason = describedEnum<StatusReason>(
  "MetaStatusReason",
  "Why a token is not ACTIVE.",
  {
    RAN_OUT: "The token's lifetime has ended, or is about to.",
    DATA_ACCESS_ENDING: "The app's access to the person's data has ended, or is about to.",
    PASSWORD_CHANGED: "The person changed their password, or Facebook reset their sessions.",
    APP_REMOVED: "The person removed the app.",
    ROLE_LOST: "The person lost their role on the Page.",
    CHECKPOINT: "Facebook has locked the account until the person acts there.",
    RENEWAL_FAILING: "The token is near its end, and renewing it has failed.",
    NO_USER_TOKEN: "Only Page tokens were brought in. The person has not logged in yet.",
    UNEXPLAINED:
      "Meta refused the token twice and named no cause, or an earlier version of Tokenkeep set the status.",
  },
);

/** The fields that explain a status, on an account and on a Page grant alike. */
@ObjectType()
export class ExplainedStatus {
  @Field(() => MetaStatusReason, {
    nullable: true,
    description: "Why the token has its status. It is null while the token is ACTIVE.",
  })
  statusReason!: StatusReason | null;

  @Field(() => GraphQLDateTime, {
    nullable: true,
    description:
      "Since when the token has had its status. It is null if an earlier version of Tokenkeep set the status.",
  })
  statusChangedAt!: Date | null;

  @Field(() => GraphQLDateTime, {
    nullable: true,
    description: "When Meta last issued this token, or answered a check of it.",
  })
  lastCheckedAt!: Date | null;
}
