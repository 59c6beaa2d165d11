import { GraphQLDateTime } from "graphql-scalars";
import { Arg, Ctx, Field, ID, InputType, Int, Mutation, ObjectType, Resolver } from "type-graphql";
import type { Ability, AssetKind } from "../../meta/asset-kinds.js";
import {
  createConnectLink,
  createReconnectLink,
  LINK_HOURS,
  type LinkRequest,
} from "../../tokens/links/create-link.js";
import { revokeLink } from "../../tokens/links/revoke-link.js";
import { type AccessRule, Allow, userOf } from "../access.js";
import type { Context } from "../context.js";
import {
  ABILITIES_OF_A_LOGIN,
  KINDS_OF_A_LOGIN,
  MetaAbility,
  MetaAssetKind,
} from "../types/asset.js";
import { resultUnion } from "../types/meta-error.js";

const WRITE_LINKS: AccessRule = { scope: "links:write", persons: false };

@InputType()
class LinkInput {
  @Field(() => [String], {
    nullable: true,
    description:
      "Permissions to ask for by Meta's names. A reconnect link also asks for those that its account has.",
  })
  scopes?: string[] | null;

  @Field(() => [MetaAbility], ABILITIES_OF_A_LOGIN)
  abilities?: Ability[] | null;

  @Field(() => [MetaAssetKind], KINDS_OF_A_LOGIN)
  assetKinds?: AssetKind[] | null;

  @Field(() => ID, {
    nullable: true,
    description:
      "A Login for Business configuration for the dialog. A reconnect link has that of its account's last login by default.",
  })
  configId?: string | null;

  @Field(() => String, {
    nullable: true,
    description:
      "An https or loopback address to which the last page leads on, with the parameters `outcome` and `linkId`.",
  })
  returnUrl?: string | null;
}

@InputType({ description: "The account that is to be logged in to again." })
class CreateReconnectLinkInput extends LinkInput {
  @Field(() => ID, { description: "The account." })
  accountId!: string;
}

@InputType({ description: "The user to whom an account is to be connected." })
class CreateConnectLinkInput extends LinkInput {
  @Field(() => ID, { description: "The user who gets the account and its assets." })
  userId!: string;

  @Field(() => String, {
    description:
      "That user's name, such as a workspace's. It tells the person whom they connect to.",
  })
  label!: string;

  @Field(() => ID, {
    nullable: true,
    description: "The app, which decides the platform. The default is that of `beginLogin`.",
  })
  appId?: string | null;

  @Field(() => Int, {
    nullable: true,
    description: `How long the link lasts: ${LINK_HOURS.connect} by default, and at most ${LINK_HOURS.longest}.`,
  })
  expiresInHours?: number | null;
}

@ObjectType()
class LinkPayload {
  @Field(() => ID, {
    description:
      "The link's id, for `revokeLink`. The events that the link causes have it as `linkId`.",
  })
  id!: string;

  @Field(() => String, {
    description: "The address to send to the person. Tokenkeep cannot show it again.",
  })
  url!: string;

  @Field(() => GraphQLDateTime, { description: "When the link ends, unless it is used before." })
  expiresAt!: Date;
}

@ObjectType({ description: "A link with which one person can log in to their account again." })
class CreateReconnectLinkPayload extends LinkPayload {}

@ObjectType({ description: "A link with which one person can connect an account." })
class CreateConnectLinkPayload extends LinkPayload {}

@InputType({ description: "The link to end." })
class RevokeLinkInput {
  @Field(() => ID, { description: "The link's id." })
  id!: string;
}

@ObjectType({ description: "What became of a link." })
class RevokeLinkPayload {
  @Field(() => Boolean, { description: "False if the link is unknown, or had already ended." })
  revoked!: boolean;
}

const CreateReconnectLinkResult = resultUnion(
  "CreateReconnectLinkResult",
  CreateReconnectLinkPayload,
);
const CreateConnectLinkResult = resultUnion("CreateConnectLinkResult", CreateConnectLinkPayload);
const RevokeLinkResult = resultUnion("RevokeLinkResult", RevokeLinkPayload);

@Resolver()
export class LinksResolver {
  @Allow(WRITE_LINKS)
  @Mutation(() => CreateConnectLinkResult, {
    description:
      "Makes a link for an email, which leads a person through Meta's login and a choice of assets without your frontend. It works once, for whoever opens it. It needs an API key.",
  })
  createConnectLink(
    @Ctx() context: Context,
    @Arg("input", () => CreateConnectLinkInput, { description: "The user, and what to ask for." })
    input: CreateConnectLinkInput,
  ): Promise<CreateConnectLinkPayload> {
    return createConnectLink(context.deps, {
      ...requestOf(context, input),
      userId: userOf(context, input.userId),
      label: input.label,
      appId: input.appId ?? undefined,
      expiresInHours: input.expiresInHours ?? undefined,
    });
  }

  @Allow(WRITE_LINKS)
  @Mutation(() => CreateReconnectLinkResult, {
    description:
      "Makes a link for an email, which leads an account's owner through Meta's login without your frontend. It lasts 14 days, and accepts only the same Meta identity. It needs an API key.",
  })
  createReconnectLink(
    @Ctx() context: Context,
    @Arg("input", () => CreateReconnectLinkInput, { description: "The account." })
    input: CreateReconnectLinkInput,
  ): Promise<CreateReconnectLinkPayload> {
    const { accountId } = input;
    return createReconnectLink(context.deps, { ...requestOf(context, input), accountId });
  }

  @Allow(WRITE_LINKS)
  @Mutation(() => RevokeLinkResult, {
    description:
      "Ends a connect or reconnect link. What has been stored through it stays. It needs an API key.",
  })
  async revokeLink(
    @Ctx() { deps }: Context,
    @Arg("input", () => RevokeLinkInput, { description: "The link." }) { id }: RevokeLinkInput,
  ): Promise<RevokeLinkPayload> {
    return { revoked: await revokeLink(deps, id) };
  }
}

function requestOf({ publicUrl }: Context, input: LinkInput): LinkRequest {
  return {
    scopes: input.scopes ?? undefined,
    abilities: input.abilities ?? undefined,
    assetKinds: input.assetKinds ?? undefined,
    configId: input.configId ?? undefined,
    returnUrl: input.returnUrl ?? undefined,
    publicUrl,
  };
}
