import { Args, ArgsType, Ctx, Field, FieldResolver, Query, Resolver, Root } from "type-graphql";
import { ALL_ASSET_KINDS, type AssetKind } from "../../meta/asset-kinds.js";
import type { Health } from "../../store/pages/page-health.js";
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
import { MetaPageHealth } from "../types/page.js";
import { Weight } from "../weight.js";

@ArgsType()
class AssetSearchArgs extends AssetPagingArgs {
  @Field(() => [MetaPageHealth], {
    nullable: true,
    description: "Only Pages, and only those with one of these healths.",
  })
  health?: Health[] | null;

  @Field(() => String, {
    nullable: true,
    description:
      "Only assets whose `id` is this text, with or without `act_`, or whose `name` contains it. Letter case, a leading @ and the form of an apostrophe are ignored.",
  })
  search?: string | null;
}

const MetaAssetConnection = connectionOf("MetaAsset", MetaAsset, { isCounted: true });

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
    const healths = args.health ?? undefined;
    return paginate(args, {
      load: (afterId, limit) =>
        reports.assetDirectory.find({ kinds, healths, search, afterId, limit, now: clock() }),
      isKey: isAssetId,
      keyOf: (asset) => asset.id,
      toNode: (asset) => asset,
    });
  }

  @Allow(REPORT)
  @Weight("lookUp")
  @FieldResolver(() => MetaPageHealth, {
    nullable: true,
    description: "As `MetaPage.health`. It is null for other kinds, and needs an API key.",
  })
  health(
    @Root("id") id: string,
    @Root("kind") kind: AssetKind,
    @Ctx() { loaders }: Context,
  ): Promise<Health> | null {
    return kind === "PAGE" ? loaders.health.load(id) : null;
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
