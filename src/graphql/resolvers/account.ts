import { Args, Ctx, FieldResolver, Resolver, Root } from "type-graphql";
import { isAssetId, isMetaId } from "../../text.js";
import { Allow, READ_METADATA } from "../access.js";
import type { Context } from "../context.js";
import { type Connection, paginate } from "../paging.js";
import { MetaAccount } from "../types/account.js";
import { AssetPagingArgs, MetaAssetAccess, MetaAssetAccessConnection } from "../types/asset.js";
import { PagingArgs } from "../types/connection.js";
import { MetaPageGrant, MetaPageGrantConnection } from "../types/page.js";
import { Weight } from "../weight.js";

@Resolver(() => MetaAccount)
export class AccountResolver {
  @Allow(READ_METADATA)
  @Weight("connection")
  @FieldResolver(() => MetaPageGrantConnection, {
    description:
      "The account's grants, which are its tokens for Pages. Dead ones are included, and the order is by Page id.",
  })
  pages(
    @Root("id") accountId: string,
    @Args(() => PagingArgs) args: PagingArgs,
    @Ctx() { deps, loaders }: Context,
  ): Promise<Connection<MetaPageGrant>> {
    return paginate(args, {
      load: (afterPageId = "", limit) => loaders.grants.load({ accountId, afterPageId, limit }),
      isKey: isMetaId,
      keyOf: (grant) => grant.pageId,
      toNode: (grant) => MetaPageGrant.of(deps, grant),
    });
  }

  @Allow(READ_METADATA)
  @Weight("connection")
  @FieldResolver(() => MetaAssetAccessConnection, {
    description:
      "The account's assets, Pages included, ordered by id. It has other kinds only once it has called `chooseAssets`.",
  })
  assets(
    @Root("id") accountId: string,
    @Args(() => AssetPagingArgs) args: AssetPagingArgs,
    @Ctx() { deps, loaders }: Context,
  ): Promise<Connection<MetaAssetAccess>> {
    const kinds = args.kind ? [...new Set(args.kind)] : undefined;
    return paginate(args, {
      load: (afterId = "", limit) => loaders.accesses.load({ accountId, kinds, afterId, limit }),
      isKey: isAssetId,
      keyOf: (access) => access.id,
      toNode: (access) => MetaAssetAccess.of(deps, access),
    });
  }
}
