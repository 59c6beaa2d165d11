import { GraphQLDateTime } from "graphql-scalars";
import { Arg, Ctx, Field, ID, InputType, Mutation, ObjectType, Resolver } from "type-graphql";
import type { Ability, AssetKind } from "../../meta/asset-kinds.js";
import { createReconnectLink } from "../../tokens/login/create-reconnect-link.js";
import { Allow, WRITE } from "../access.js";
import type { Context } from "../context.js";
import {
  ABILITIES_OF_A_LOGIN,
  KINDS_OF_A_LOGIN,
  MetaAbility,
  MetaAssetKind,
} from "../types/asset.js";
import { resultUnion } from "../types/meta-error.js";

@InputType({ description: "The account that is to be logged in to again." })
class CreateReconnectLinkInput {
  @Field(() => ID, { description: "The account." })
  accountId!: string;

  @Field(() => [String], {
    nullable: true,
    description:
      "Permissions to ask for besides those that the account has, such as one that the person has withdrawn.",
  })
  scopes?: string[] | null;

  @Field(() => [MetaAbility], ABILITIES_OF_A_LOGIN)
  abilities?: Ability[] | null;

  @Field(() => [MetaAssetKind], KINDS_OF_A_LOGIN)
  assetKinds?: AssetKind[] | null;

  @Field(() => ID, {
    nullable: true,
    description:
      "A Login for Business configuration for the dialog. It is needed only if the account did not come from `beginLogin` with that configuration.",
  })
  configId?: string | null;
}

@ObjectType({ description: "A link with which one person can log in to their account again." })
class CreateReconnectLinkPayload {
  @Field(() => String, {
    description: "The address to send to the person. Tokenkeep cannot show it again.",
  })
  url!: string;

  @Field(() => GraphQLDateTime, { description: "When the link ends, unless it is used before." })
  expiresAt!: Date;
}

const CreateReconnectLinkResult = resultUnion(
  "CreateReconnectLinkResult",
  CreateReconnectLinkPayload,
);

@Resolver()
export class CreateReconnectLinkResolver {
  @Allow({ ...WRITE, persons: false })
  @Mutation(() => CreateReconnectLinkResult, {
    description:
      "Makes a link for an email, which leads an account's owner through Meta's login without your frontend. It lasts 14 days, and accepts only the same Meta identity. It needs an API key.",
  })
  createReconnectLink(
    @Ctx() { deps, publicUrl }: Context,
    @Arg("input", () => CreateReconnectLinkInput, { description: "The account." })
    { accountId, scopes, abilities, assetKinds, configId }: CreateReconnectLinkInput,
  ): Promise<CreateReconnectLinkPayload> {
    return createReconnectLink(deps, {
      accountId,
      scopes: scopes ?? undefined,
      abilities: abilities ?? undefined,
      assetKinds: assetKinds ?? undefined,
      configId: configId ?? undefined,
      publicUrl,
    });
  }
}
