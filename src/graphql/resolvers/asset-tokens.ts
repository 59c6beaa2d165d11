import { GraphQLDateTime } from "graphql-scalars";
import { Arg, Args, ArgsType, Ctx, Field, ID, ObjectType, Query, Resolver } from "type-graphql";
import { AccessError } from "../../auth/caller.js";
import { MetaError } from "../../meta-error.js";
import type { Ability } from "../../meta/asset-kinds.js";
import { misconfigured } from "../../meta/failures.js";
import { platformNameOf } from "../../meta/kinds.js";
import { UnsealError } from "../../sealing/key-ring.js";
import { invalidInput } from "../../tokens/input.js";
import { type AssetTokenRequest, getAssetToken } from "../../tokens/serve/get-asset-token.js";
import { type AccessRule, Allow, optionalUserOf, Secret } from "../access.js";
import { callerOf, type Context } from "../context.js";
import { MAX_PAGE_SIZE } from "../paging.js";
import { recordFailure } from "../record-failure.js";
import { ABILITY_ARGUMENT, MetaAbility } from "../types/asset.js";
import { MetaErrorType, resultUnion } from "../types/meta-error.js";
import { Weight } from "../weight.js";

/** Reading a token costs about as much as this many fields. */
const READ_WEIGHT = 10;

const READ_TOKENS: AccessRule = { scope: "tokens:read", persons: true, keepsToPagesItself: true };

@ObjectType({ description: "A token that reaches an asset." })
class MetaAssetToken {
  @Secret("page_token")
  @Field(() => String, {
    nullable: true,
    description:
      "The token. An account's own reaches more than this asset, and is null for a caller with a JWT. So is a Page's if the gateway has SERVER_ONLY_TOKENS on.",
  })
  accessToken!: string | null;

  @Field(() => ID, { description: "The asset." })
  assetId!: string;

  @Field(() => ID, { description: "The account that the token came from." })
  accountId!: string;

  @Weight("longText")
  @Field(() => ID, { description: "The user whose token this is." })
  userId!: string;

  @Field(() => ID, { description: "The Meta app that the token belongs to." })
  appId!: string;

  @Field(() => ID, {
    nullable: true,
    description:
      "Set if it is a Page's token. If Meta refuses the token, give this and `accountId` to `reportRejectedToken`.",
  })
  pageId!: string | null;

  @Field(() => String, {
    description: "Whose hosts take the token: facebook, instagram or threads.",
  })
  platform!: string;

  @Field(() => GraphQLDateTime, {
    nullable: true,
    description: "When the token expires. It is null if the token does not.",
  })
  expiresAt!: Date | null;
}

@ArgsType()
class TokenArgs {
  @Field(() => ID, { nullable: true, description: "Only this user's tokens are considered." })
  userId?: string | null;

  @Field(() => ID, {
    nullable: true,
    description: "Needed only when several Meta apps of one platform hold a token for the asset.",
  })
  appId?: string | null;

  @Field(() => MetaAbility, ABILITY_ARGUMENT)
  ability?: Ability | null;
}

const AssetTokenResult = resultUnion("AssetTokenResult", MetaAssetToken);

@Resolver()
export class AssetTokensResolver {
  @Allow(READ_TOKENS)
  @Query(() => AssetTokenResult, {
    nullable: true,
    description:
      "Gives a stored, working token that reaches an asset, without calling Meta. A caller with an API key that names no user gets the token of anyone who holds the asset.",
  })
  assetToken(
    @Ctx() context: Context,
    @Arg("assetId", () => ID, { description: "Meta's id for the asset." }) assetId: string,
    @Args(() => TokenArgs) args: TokenArgs,
  ): Promise<MetaAssetToken> {
    return serve(context, assetId, wishesOf(context, args));
  }

  @Allow(READ_TOKENS)
  @Query(() => [AssetTokenResult], {
    nullable: true,
    description: "Gives what `assetToken` would for each of several assets, in their order.",
  })
  async assetTokens(
    @Ctx() context: Context,
    @Arg("assetIds", () => [ID], { description: `Meta's ids, ${MAX_PAGE_SIZE} at most.` })
    assetIds: string[],
    @Args(() => TokenArgs) args: TokenArgs,
  ): Promise<(MetaAssetToken | MetaErrorType)[]> {
    if (assetIds.length > MAX_PAGE_SIZE)
      throw invalidInput(`assetIds takes at most ${MAX_PAGE_SIZE} ids.`);
    const wishes = wishesOf(context, args);
    await context.budget.spend(assetIds.length * READ_WEIGHT);

    const reads = await context.deps.limits.tokenLists.run(callerOf(context).id, () =>
      Promise.allSettled(assetIds.map((id) => serve(context, id, wishes))),
    );

    async function asItem(error: unknown): Promise<MetaErrorType> {
      const failure = failureOfItem(error);
      await recordFailure(context, { field: "assetTokens" }, error, args);
      return MetaErrorType.of(failure, context.requestId);
    }
    return Promise.all(
      reads.map(async (read) => (read.status === "fulfilled" ? read.value : asItem(read.reason))),
    );
  }
}

/** One asset that is outside a key's Pages, or whose token is damaged, must not cost the others. */
function failureOfItem(error: unknown): MetaError {
  if (error instanceof MetaError) return error;
  if (error instanceof AccessError)
    return new MetaError("NOT_CONNECTED", error.message, { action: "FIX_REQUEST" });
  if (!(error instanceof UnsealError)) throw error;
  return misconfigured(
    "The stored token for this asset cannot be decrypted",
    "check ENCRYPTION_KEYS",
  );
}

type Wishes = Omit<AssetTokenRequest, "assetId">;

function wishesOf(context: Context, { userId, appId, ability }: TokenArgs): Wishes {
  return {
    userId: optionalUserOf(context, userId),
    appId: appId ?? undefined,
    job: ability ? { ability } : undefined,
  };
}

async function serve({ deps }: Context, assetId: string, wishes: Wishes): Promise<MetaAssetToken> {
  const { chosen, accessToken } = await getAssetToken(deps, { assetId, ...wishes });
  const { accountId, userId, appId, pageId, expiresAt } = chosen;
  const platform = chosen.pageId === null ? platformNameOf(chosen.accountKind) : "facebook";
  return { accessToken, assetId, accountId, userId, appId, pageId, platform, expiresAt };
}
