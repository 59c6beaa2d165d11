import { Args, ArgsType, Ctx, Field, FieldResolver, Query, Resolver, Root } from "type-graphql";
import { ALL_ASSET_KINDS } from "../../meta/asset-kinds.js";
import { isAssetId, isUuid } from "../../text.js";
import { cleanSearch } from "../../tokens/input.js";
import { Allow, REPORT } from "../access.js";
import type { Context } from "../context.js";
import { type Connection, paginate } from "../paging.js";
import {
  AssetPagingArgs,
  MetaAsset,
  MetaAssetAccess,
  MetaAssetAccessConnection,
} from "../types/asset.js";
import { connectionOf, PagingArgs } from "../types/connection.js";
import { Weight } from "../weight.js";

@ArgsType()
class AssetSearchArgs extends AssetPagingArgs {
  @Field(() => String, {
    nullable: true,
    description:
      "Only assets whose `id` is this text, or whose `name` contains it in any letter case.",
  })
  search?: string | null;
}

const MetaAssetConnection = connectionOf("MetaAsset", MetaAsset);

@Resolver(() => MetaAsset)
export class AssetsResolver {
  @Allow(REPORT)
  @Query(() => MetaAssetConnection, {
    nullable: true,
    description:
      "Lists the assets of all users, Pages included, ordered by id. It needs an API key.",
  })
  metaAssets(
    @Args(() => AssetSearchArgs) args: AssetSearchArgs,
    @Ctx() { deps: { reports, clock } }: Context,
  ): Promise<Connection<MetaAsset>> {
    const kinds = ALL_ASSET_KINDS.filter((kind) => args.kind?.includes(kind) ?? true);
    const search = cleanSearch(args.search);
    return paginate(args, {
      load: (afterId, limit) =>
        reports.assetDirectory.find({ kinds, search, afterId, limit, now: clock() }),
      isKey: isAssetId,
      keyOf: (asset) => asset.id,
      toNode: (asset) => asset,
    });
  }

  @Allow(REPORT)
  @Weight("connection")
  @FieldResolver(() => MetaAssetAccessConnection, {
    nullable: true,
    description:
      "Every account that holds the asset, ordered by id. It tells whose asset a webhook of Meta's names, and needs an API key.",
  })
  access(
    @Root("id") assetId: string,
    @Args(() => PagingArgs) args: PagingArgs,
    @Ctx() { deps, loaders }: Context,
  ): Promise<Connection<MetaAssetAccess>> {
    return paginate(args, {
      load: (afterAccountId, limit) => loaders.holders.load({ assetId, afterAccountId, limit }),
      isKey: isUuid,
      keyOf: (access) => access.accountId,
      toNode: (access) => MetaAssetAccess.of(deps, access),
    });
  }
}
