import { GraphQLDateTime } from "graphql-scalars";
import { ArgsType, Directive, Field, ID, ObjectType } from "type-graphql";
import type { Rights } from "../../meta/abilities.js";
import type { Ability, AssetKind } from "../../meta/asset-kinds.js";
import type { Access } from "../../store/assets/accesses.js";
import type { StatusReason } from "../../store/entities/token-state.js";
import { endOf } from "../../tokens/assets/ends-at.js";
import type { Dependencies } from "../../tokens/dependencies.js";
import { reportStatus, type TokenStatus } from "../../tokens/status.js";
import { Weight } from "../weight.js";
import { connectionOf, PagingArgs } from "./connection.js";
import { describedEnum } from "./described-enum.js";
import { MetaStatusReason, MetaTokenStatus } from "./token-status.js";

export const MetaAssetKind = describedEnum<AssetKind>(
  "MetaAssetKind",
  "What kind of thing an asset is.",
  {
    PAGE: "A Facebook Page. It is the only kind that has a token of its own.",
    INSTAGRAM_ACCOUNT:
      "A professional account: behind a Page, shared through Unified Login, or connected by Instagram Login.",
    THREADS_PROFILE: "A Threads profile.",
    AD_ACCOUNT: "An ad account.",
    WHATSAPP_ACCOUNT: "A WhatsApp business account.",
    WHATSAPP_NUMBER: "A phone number of a WhatsApp business account.",
  },
);

export const MetaAbility = describedEnum<Ability>(
  "MetaAbility",
  "A job that is done on an asset.",
  {
    PUBLISH: "Publishing on a Page, an Instagram account or a Threads profile.",
    READ_INSIGHTS: "Reading the insights of a Page, an Instagram account or a Threads profile.",
    MESSAGE: "Messaging as a Page, an Instagram account, or a WhatsApp account or number.",
    READ_LEADS: "Reading a Page's leads, with their ad data.",
    READ_ADS: "Reading an ad account's campaigns and reports.",
    MANAGE_ADS: "Making and changing an ad account's campaigns.",
  },
);

export const ABILITY_ARGUMENT = {
  nullable: true,
  description:
    "Only a token that lacks nothing for this job is given. If there is none, the error PERMISSION_MISSING says what is missing.",
};

export const ABILITIES_OF_A_LOGIN = {
  nullable: true,
  description: "Jobs whose permissions the dialog is to ask for as well.",
};

export const KINDS_OF_A_LOGIN = {
  nullable: true,
  description:
    "The kinds of asset that the login is to reach and do those jobs on. The default is PAGE, AD_ACCOUNT for the jobs of ads, or the platform's own kind.",
};

@ObjectType({
  description:
    "What is known to be missing for one job. Two empty lists do not promise that Meta will allow it.",
})
export class MetaAbilityCheck {
  @Field(() => MetaAbility, { description: "The job." })
  ability!: Ability;

  @Weight("words")
  @Field(() => [String], {
    description: "The permissions that are not granted for this asset. A new login can grant them.",
  })
  missingScopes!: string[];

  @Field(() => [String], {
    description: "The tasks that the account lacks on the asset. Only its owner can give them.",
  })
  missingTasks!: string[];
}

/** What an item's abilities depend on, besides its account's scopes. */
export type OwnRights = Omit<Rights, "scopes">;

export const ABILITIES = "One check for each job that this kind of asset has.";

/** What an asset and an offered one have in common. */
@ObjectType()
export class AssetFields {
  @Field(() => ID, {
    description: "Meta's id, as Graph's paths write it. An ad account's begins with `act_`.",
  })
  id!: string;

  @Field(() => MetaAssetKind, { description: "What kind of thing it is." })
  kind!: AssetKind;

  @Field(() => String, {
    nullable: true,
    description: "Its name, or its handle on Instagram or Threads, or a WhatsApp number itself.",
  })
  name!: string | null;

  @Field(() => ID, {
    nullable: true,
    description: "The Page of a linked Instagram account, or the account of a WhatsApp number.",
  })
  parentId!: string | null;
}

@Directive('@key(fields: "id")')
@ObjectType({ description: "Something that a token can act on." })
export class MetaAsset extends AssetFields {}

@ObjectType({
  description:
    "One account's way to one asset. Its status is that of the token which it goes through.",
})
export class MetaAssetAccess {
  @Field(() => MetaAsset, { description: "The asset." })
  asset!: MetaAsset;

  @Field(() => ID, { description: "The account that reaches it." })
  accountId!: string;

  @Weight("longText")
  @Field(() => ID, { description: "That account's user." })
  userId!: string;

  @Field(() => MetaTokenStatus, { description: "The health of the token." })
  status!: TokenStatus;

  @Field(() => MetaStatusReason, {
    nullable: true,
    description: "Why the token has its status. It is null while the token is ACTIVE.",
  })
  statusReason!: StatusReason | null;

  @Field(() => GraphQLDateTime, {
    nullable: true,
    description:
      "When it will need a new login, or since when it has. It is null if the token does not expire, or if Tokenkeep renews it.",
  })
  endsAt!: Date | null;

  rights!: OwnRights;

  static of(deps: Dependencies, access: Access): MetaAssetAccess {
    const { id, kind, name, parentId, accountId, userId } = access;
    const { route, withheldScopes, tasks, statusReason } = access;
    const report = reportStatus(deps, access);
    return {
      asset: { id, kind, name, parentId },
      accountId,
      userId,
      status: report.status,
      statusReason: report.statusReason,
      endsAt: endOf(access, report),
      rights: { kind, route, withheldScopes, tasks, statusReason },
    };
  }
}

export const MetaAssetAccessConnection = connectionOf("MetaAssetAccess", MetaAssetAccess);

@ArgsType()
export class AssetPagingArgs extends PagingArgs {
  @Field(() => [MetaAssetKind], { nullable: true, description: "Only assets of these kinds." })
  kind?: AssetKind[] | null;
}
