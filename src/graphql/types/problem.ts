import { GraphQLDateTime } from "graphql-scalars";
import { Field, Int, ObjectType } from "type-graphql";
import type { Ability } from "../../meta/asset-kinds.js";
import { NAMED_ASSETS } from "../../store/assets/accesses.js";
import type { StatusReason } from "../../store/entities/token-state.js";
import type { Diagnosis, Mender } from "../../tokens/problems/diagnose.js";
import type { AnyCause } from "../../tokens/problems/problem.js";
import { Weight } from "../weight.js";
import { MetaAbility, MetaAsset } from "./asset.js";
import { describedEnum } from "./described-enum.js";
import { MetaStatusReason } from "./token-status.js";

const MetaProblemCause = describedEnum<AnyCause>(
  "MetaProblemCause",
  "What keeps an account from its work.",
  {
    TOKEN_ENDED: "The account's token is expired or revoked.",
    LOCKED: "Facebook has locked the account.",
    ASSET_LOST: "The tokens for these Pages, and for what is behind them, have ended.",
    NOT_REACHED: "Meta does not show these assets to the account, which has chosen them.",
    NOT_CHOSEN:
      "The account has left the asset out. It is told only when that asset is asked about.",
    PERMISSION_MISSING:
      "A permission was withdrawn, is not granted for these assets, or was lacked by a refused call.",
    TASK_MISSING: "The account has the permissions for a job, and lacks the task on these assets.",
    PAUSED: "Meta is limiting some of the account's calls, so they are held back.",
    CALLS_REFUSED:
      "Meta has lately refused a proxied call that no other problem explains, and neither a success of that call nor a login has followed.",
    TOKEN_ENDING:
      "The token or its data access is near its end, and no renewal is expected to help.",
    RENEWAL_FAILING: "The token still works, and its last renewal failed.",
  },
);

const MetaMender = describedEnum<Mender>("MetaMender", "Who can mend a problem.", {
  PERSON: "The account's own person, through a link.",
  PERSON_AT_META: "That person, at facebook.com. A link does not help.",
  ASSET_OWNER: "Someone who has full control of the asset at Meta.",
  COMPANY: "Your developers, or whoever makes a system user's tokens.",
  NOBODY: "Nobody. It ends by itself.",
});

@ObjectType({ description: "Some assets, of which the first few are named." })
export class MetaSomeAssets {
  @Field(() => Int, { description: "How many there are." })
  count!: number;

  @Field(() => [MetaAsset], { description: `Up to ${NAMED_ASSETS} of them.` })
  assets!: MetaAsset[];
}

@ObjectType({ description: "A proxied call that Meta has refused." })
class MetaRefusal {
  @Field(() => Int, { nullable: true, description: "Meta's error code, if it gave one." })
  graphCode!: number | null;

  @Field(() => Int, { nullable: true, description: "Meta's error subcode, if it gave one." })
  graphSubcode!: number | null;

  @Field(() => GraphQLDateTime, { description: "When Meta refused it." })
  refusedAt!: Date;
}

@ObjectType({
  description: "One thing that is wrong with an account, or with some of its assets alike.",
})
export class MetaProblem {
  @Field(() => MetaProblemCause, { description: "What is wrong." })
  cause!: AnyCause;

  @Field(() => MetaMender, { description: "Who can mend it." })
  mender!: Mender;

  @Field(() => MetaStatusReason, { nullable: true, description: "Why the token has its status." })
  statusReason!: StatusReason | null;

  @Field(() => MetaSomeAssets, {
    description: "The assets concerned. There are none if the whole account is.",
  })
  concerns!: MetaSomeAssets;

  @Field(() => [MetaAbility], { description: "The jobs that lack a permission or a task." })
  abilities!: Ability[];

  @Weight("words")
  @Field(() => [String], { description: "The permissions for which a link should ask." })
  missingScopes!: string[];

  @Field(() => [String], { description: "The tasks that the assets' owner would have to give." })
  missingTasks!: string[];

  @Field(() => String, {
    nullable: true,
    description: "The use case that a pause holds back, such as pages, if it is of only one.",
  })
  useCase!: string | null;

  @Field(() => GraphQLDateTime, { nullable: true, description: "When a pause ends." })
  endsAt!: Date | null;

  @Field(() => MetaRefusal, { nullable: true, description: "The newest of the refused calls." })
  refusal!: MetaRefusal | null;

  static of(diagnosis: Diagnosis): MetaProblem {
    const {
      cause,
      mender,
      assets,
      assetCount,
      abilities = [],
      scopes = [],
      tasks = [],
    } = diagnosis;
    return {
      cause,
      mender,
      statusReason: diagnosis.reason ?? null,
      concerns: { count: assetCount, assets },
      abilities,
      missingScopes: scopes,
      missingTasks: tasks,
      useCase: diagnosis.useCase ?? null,
      endsAt: diagnosis.endsAt ?? null,
      refusal: diagnosis.refusal ?? null,
    };
  }
}
