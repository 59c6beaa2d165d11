import { GraphQLDateTime } from "graphql-scalars";
import { Field, Float, ID, Int, ObjectType } from "type-graphql";
import type { AccountKind } from "../../meta/tokens.js";
import type { Concern } from "../../store/watch/concerns.js";
import type { PauseScope } from "../../tokens/watch/list-pauses.js";
import { MetaAccount, MetaAccountKind } from "./account.js";
import { describedEnum } from "./described-enum.js";
import { MetaTokenStatus } from "./token-status.js";

/** How many accounts `MetaFailingRenewals` names. */
export const FAILING_LISTED = 20;

@ObjectType({ description: "The state of the whole gateway, for its operator." })
export class MetaOverview {
  @Field(() => GraphQLDateTime, { description: "The gateway's present time." })
  asOf!: Date;

  @Field(() => [String], { description: "The scopes of the API key that asked." })
  callerScopes!: readonly string[];
}

@ObjectType({ description: "How many accounts have one kind and one status." })
export class MetaAccountCount {
  @Field(() => MetaAccountKind, { description: "The kind." })
  kind!: AccountKind;

  @Field(() => MetaTokenStatus, { description: "The status." })
  status!: string;

  @Field(() => Int, { description: "The number of accounts." })
  count!: number;
}

export const MetaConcern = describedEnum<Concern>(
  "MetaConcern",
  "A kind of problem by which the accounts of all users can be counted and listed.",
  {
    TOKEN_ENDED:
      "The token is expired or revoked. An account that has only Page tokens has none to end.",
    LOCKED: "Facebook has locked the account.",
    ASSET_LOST: "An asset is lost, and the account has neither of the two concerns above.",
    PERMISSION_WITHDRAWN: "The account has lost a permission that it once had.",
    TOKEN_ENDING:
      "The token or its data access is near its end, and no renewal is expected to help.",
    RENEWAL_FAILING: "The token still works, and its last renewal failed.",
  },
);

@ObjectType({ description: "How many accounts have one concern." })
export class MetaConcernCount {
  @Field(() => MetaConcern, { description: "The concern." })
  concern!: Concern;

  @Field(() => Int, { description: "The number of accounts." })
  count!: number;
}

@ObjectType({ description: "The accounts whose tokens still work, and expire on one day." })
export class MetaExpiryDay {
  @Field(() => GraphQLDateTime, { description: "The start of the day, in UTC." })
  day!: Date;

  @Field(() => Int, { description: "How many of them Tokenkeep will renew." })
  selfRenewing!: number;

  @Field(() => Int, {
    description: "How many of them need a new login, or may because their renewal is failing.",
  })
  needingLogin!: number;
}

@ObjectType({ description: "How many Pages have each health." })
export class MetaPageCounts {
  @Field(() => Int, { description: "Pages with live tokens from two people or more." })
  covered!: number;

  @Field(() => Int, { description: "Pages with live tokens from one person." })
  atRisk!: number;

  @Field(() => Int, { description: "Pages without a live token." })
  lost!: number;
}

@ObjectType({ description: "The tokens that still work, and whose last renewal failed." })
export class MetaFailingRenewals {
  @Field(() => Int, { description: "How many there are." })
  count!: number;

  @Field(() => [MetaAccount], {
    description: `The accounts of the ${FAILING_LISTED} that expire first.`,
  })
  accounts!: MetaAccount[];
}

@ObjectType({ description: "The events that have not reached WEBHOOK_URL." })
export class MetaUndeliveredEvents {
  @Field(() => Boolean, {
    description: "False if the gateway has no WEBHOOK_URL, and so makes no events.",
  })
  areSent!: boolean;

  @Field(() => Int, { description: "How many wait for their first attempt." })
  waiting!: number;

  @Field(() => Int, { description: "How many have failed, and will be tried again." })
  retrying!: number;

  @Field(() => Int, {
    description: "How many have failed every attempt. `tokenkeep events resend` sends them again.",
  })
  givenUp!: number;
}

export const MetaPauseScope = describedEnum<PauseScope>(
  "MetaPauseScope",
  "What a pause holds back.",
  {
    APP: "Every call that spends the app's allowance, because Meta is limiting the app.",
    BULK_WORK: "Page listings and batches of checks, to keep the rest of the allowance for logins.",
    BACKGROUND_WORK: "The worker's checks and renewals, which rest as the allowance runs low.",
    ENDPOINT: "Calls to one of Meta's endpoints.",
    USER: "Calls for one account, or one user's logins, which Meta is limiting.",
    HEAVY_USER: "Calls for one user who has taken more than their share of the allowance.",
    PAGE: "One use case of one Page or other asset, which Meta is limiting.",
    VERDICTS:
      "The retiring of tokens, because Meta has called unusually many dead without a cause.",
  },
);

@ObjectType({ description: "An app's running pauses of one scope." })
class MetaPause {
  @Field(() => MetaPauseScope, { description: "What they hold back." })
  scope!: PauseScope;

  @Field(() => Int, { description: "How many there are, such as one for each paused Page." })
  count!: number;

  @Field(() => GraphQLDateTime, { description: "When the last of them ends." })
  endsAt!: Date;
}

@ObjectType({ description: "How one configured Meta app stands with Meta's rate limits." })
export class MetaAppStanding {
  @Field(() => ID, { description: "The app's id." })
  id!: string;

  @Field(() => String, { description: "The app's platform: facebook, instagram or threads." })
  platform!: string;

  @Field(() => Float, {
    nullable: true,
    description:
      "How much of its hourly allowance the app has spent, from 0 to 100 and beyond. It is null if Meta has not said so within the past hour.",
  })
  usagePercent!: number | undefined;

  @Field(() => GraphQLDateTime, { nullable: true, description: "When Meta gave that figure." })
  usageReportedAt!: Date | undefined;

  @Field(() => [MetaPause], { description: "The pauses that are running." })
  pauses!: MetaPause[];
}
