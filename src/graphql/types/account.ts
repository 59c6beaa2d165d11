import { GraphQLDateTime } from "graphql-scalars";
import { Directive, Field, ID, ObjectType } from "type-graphql";
import type { AccountKind } from "../../meta/tokens.js";
import type { DescribedAccount } from "../../store/entities/account.js";
import type { Dependencies } from "../../tokens/dependencies.js";
import { mayStillWork, reportStatus, stateAt, type TokenStatus } from "../../tokens/status.js";
import { Weight } from "../weight.js";
import { describedEnum } from "./described-enum.js";
import { ExplainedStatus, MetaTokenStatus } from "./token-status.js";

export const MetaAccountKind = describedEnum<AccountKind>(
  "MetaAccountKind",
  "What kind of token an account holds.",
  {
    FACEBOOK_USER: "A person's token, from Facebook Login. Only a new login renews it.",
    SYSTEM_USER:
      "The token of a system user, which is a business's account for its servers. Login for Business and WhatsApp Embedded Signup give these too.",
    INSTAGRAM: "A professional account's token, from Instagram Login.",
    THREADS: "A Threads profile's token.",
  },
);

@Directive('@key(fields: "id")')
@ObjectType({ description: "One account at Meta that a user has connected through one Meta app." })
export class MetaAccount extends ExplainedStatus {
  @Field(() => ID, {
    description: "Tokenkeep's id for the account. It stays the same across logins.",
  })
  id!: string;

  @Weight("longText")
  @Field(() => ID, { description: "The company's id for the user who connected the account." })
  userId!: string;

  @Field(() => ID, { description: "The Meta app that the token was issued to." })
  appId!: string;

  @Field(() => ID, {
    description:
      "Meta's app-scoped id for the person or system user. On Instagram, the professional account's id.",
  })
  metaUserId!: string;

  @Field(() => MetaAccountKind, { description: "What kind of token the account holds." })
  kind!: AccountKind;

  @Field(() => String, {
    nullable: true,
    description: "The account's handle on Instagram or Threads.",
  })
  username!: string | null;

  @Field(() => String, {
    nullable: true,
    description: "The name of the person or system user on Facebook.",
  })
  name!: string | null;

  @Field(() => MetaTokenStatus, { description: "The health of the account's long-lived token." })
  status!: TokenStatus;

  @Field(() => GraphQLDateTime, {
    nullable: true,
    description:
      "When the token expires. It is null if the token does not, or if the account holds only Page tokens.",
  })
  expiresAt!: Date | null;

  @Field(() => Boolean, {
    description:
      "False if the token may end before `expiresAt`. That is so for an adopted Instagram or Threads token until its first renewal.",
  })
  expiryIsKnown!: boolean;

  @Field(() => Boolean, {
    description:
      "Whether Tokenkeep will renew the token. False for one that is permanent or dead, and for a Facebook user's.",
  })
  renewsItself!: boolean;

  @Field(() => GraphQLDateTime, {
    nullable: true,
    description: "When Tokenkeep last renewed the token.",
  })
  lastRenewedAt!: Date | null;

  @Field(() => GraphQLDateTime, {
    nullable: true,
    description:
      "Since when renewing the token has failed. It is null unless the last attempt failed.",
  })
  renewalFailingSince!: Date | null;

  @Field(() => GraphQLDateTime, {
    nullable: true,
    description:
      "When the app's right to read the person's own data ends, unless they log in again. Page tokens keep working after that.",
  })
  dataAccessExpiresAt!: Date | null;

  @Weight("words")
  @Field(() => [String], {
    description: "The permissions that the person really granted. Empty where Meta has not said.",
  })
  scopes!: string[];

  static of(deps: Dependencies, account: DescribedAccount): MetaAccount {
    const { id, userId, appId, metaUserId, kind, name, username, scopes } = account;
    const { expiresAt, expiryIsKnown, dataAccessExpiresAt, lastRenewedAt } = account;
    return {
      id,
      userId,
      appId,
      metaUserId,
      kind,
      name,
      username,
      scopes,
      expiresAt,
      expiryIsKnown,
      dataAccessExpiresAt,
      lastRenewedAt,
      renewalFailingSince: account.renewalFailingSince,
      renewsItself: account.nextRenewalAt !== null && mayStillWork(stateAt(deps.clock(), account)),
      ...reportStatus(deps, account),
    };
  }
}
