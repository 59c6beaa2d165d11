import { GraphQLDateTime } from "graphql-scalars";
import { Directive, Field, ID, ObjectType } from "type-graphql";
import type { Grant, ServableGrant } from "../../store/pages/grants.js";
import type { Health } from "../../store/pages/page-health.js";
import type { Dependencies } from "../../tokens/dependencies.js";
import type { PageToken } from "../../tokens/serve/get-page-token.js";
import { reportStatus, type TokenStatus } from "../../tokens/status.js";
import { Secret } from "../access.js";
import { Weight } from "../weight.js";
import type { OwnRights } from "./asset.js";
import { connectionOf } from "./connection.js";
import { describedEnum } from "./described-enum.js";
import { ExplainedStatus, MetaTokenStatus } from "./token-status.js";

const TASKS =
  "What the person may do on the Page, such as MODERATE. Empty where Meta does not list them.";

export const MetaPageHealth = describedEnum<Health>(
  "MetaPageHealth",
  "How many people's live tokens a Page has. A system user counts as one person.",
  {
    COVERED: "Two people or more, through one Meta app. The Page survives the loss of any one.",
    AT_RISK: "One person. If their token ends, as at a password change, the Page is lost.",
    LOST: "Nobody. An admin must log in again.",
  },
);

@Directive('@key(fields: "id")')
@ObjectType({ description: "A Facebook Page." })
export class MetaPage {
  @Field(() => ID, { description: "Meta's id for the Page." })
  id!: string;

  @Field(() => String, { nullable: true, description: "The Page's name, as its admins wrote it." })
  name!: string | null;

  @Field(() => String, { nullable: true, description: "The Page's category, such as Bakery." })
  category!: string | null;

  @Field(() => ID, {
    nullable: true,
    description:
      "The linked Instagram professional account. Known once an admin who granted instagram_basic has fetched the Page.",
  })
  instagramAccountId!: string | null;

  static of({ pageId, name, category, instagramAccountId }: ServableGrant): MetaPage {
    return { id: pageId, name, category, instagramAccountId };
  }
}

@ObjectType({
  description:
    "A grant: one account's token for one Page, with its status. Each admin of a Page has a grant of their own.",
})
export class MetaPageGrant extends ExplainedStatus {
  @Field(() => ID, { description: "The account that holds the grant." })
  accountId!: string;

  @Weight("longText")
  @Field(() => ID, { description: "That account's user." })
  userId!: string;

  @Field(() => MetaPage, { description: "The Page." })
  page!: MetaPage;

  @Field(() => MetaTokenStatus, { description: "The health of this account's token for the Page." })
  status!: TokenStatus;

  @Weight("words")
  @Field(() => [String], { description: TASKS })
  tasks!: string[];

  rights!: OwnRights;

  static of(deps: Dependencies, grant: Grant): MetaPageGrant {
    const { accountId, userId, tasks, withheldScopes, statusReason } = grant;
    const rights = { kind: "PAGE", route: "page", withheldScopes, tasks, statusReason } as const;
    const status = reportStatus(deps, grant);
    return { accountId, userId, page: MetaPage.of(grant), ...status, tasks, rights };
  }
}

export const MetaPageGrantConnection = connectionOf("MetaPageGrant", MetaPageGrant);

@ObjectType({ description: "A token with which to act as a Page." })
export class MetaPageToken {
  @Field(() => MetaPage, { description: "The Page." })
  page!: MetaPage;

  @Weight("longText")
  @Field(() => ID, {
    description: "The user whose token this is.",
  })
  userId!: string;

  @Field(() => ID, {
    description:
      "The account that the token came from. Give it to `reportRejectedToken` if Meta refuses the token.",
  })
  accountId!: string;

  @Field(() => ID, { description: "The Meta app that the token belongs to." })
  appId!: string;

  @Secret("page_token")
  @Field(() => String, {
    nullable: true,
    description:
      "The token. It is null for a caller with a JWT if the gateway has SERVER_ONLY_TOKENS on.",
  })
  accessToken!: string;

  @Field(() => GraphQLDateTime, {
    nullable: true,
    description: "When the token expires. It is null if the token does not.",
  })
  expiresAt!: Date | null;

  @Weight("words")
  @Field(() => [String], { description: TASKS })
  tasks!: string[];

  static of({ grant, accessToken }: PageToken): MetaPageToken {
    const { userId, accountId, appId, expiresAt, tasks } = grant;
    return { page: MetaPage.of(grant), userId, accountId, appId, accessToken, expiresAt, tasks };
  }
}
