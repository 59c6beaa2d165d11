import { Args, ArgsType, Ctx, Field, FieldResolver, Query, Resolver, Root } from "type-graphql";
import type { Health } from "../../store/pages/page-health.js";
import { isMetaId, isUuid } from "../../text.js";
import { cleanSearch } from "../../tokens/input.js";
import { Allow, REPORT } from "../access.js";
import type { Context } from "../context.js";
import { type Connection, paginate } from "../paging.js";
import { connectionOf, PagingArgs } from "../types/connection.js";
import { MetaPage, MetaPageGrant, MetaPageGrantConnection, MetaPageHealth } from "../types/page.js";
import { Weight } from "../weight.js";

@ArgsType()
class PageSearchArgs extends PagingArgs {
  @Field(() => [MetaPageHealth], {
    nullable: true,
    description: "Only Pages with one of these healths.",
  })
  health?: Health[] | null;

  @Field(() => String, {
    nullable: true,
    description:
      "Only Pages whose `id` is this text, or whose `name` contains it. Letter case, a leading @ and the form of an apostrophe are ignored.",
  })
  search?: string | null;
}

const MetaPageConnection = connectionOf("MetaPage", MetaPage, { isCounted: true });

@Resolver(() => MetaPage)
export class PagesResolver {
  @Allow(REPORT)
  @Query(() => MetaPageConnection, {
    nullable: true,
    description:
      "Lists the Pages of all users, ordered by id, for example to find those at risk. It needs an API key.",
  })
  metaPages(
    @Args(() => PageSearchArgs) args: PageSearchArgs,
    @Ctx() { deps: { reports, clock } }: Context,
  ): Promise<Connection<MetaPage>> {
    const filter = { healths: args.health ?? undefined, search: cleanSearch(args.search) };
    return paginate(args, {
      load: (afterId, limit) =>
        reports.pageHealth.find({ ...filter, afterId, limit, now: clock() }),
      isKey: isMetaId,
      keyOf: (page) => page.id,
      toNode: (page) => page,
    });
  }

  @Allow(REPORT)
  @Weight("lookUp")
  @FieldResolver(() => MetaPageHealth, {
    nullable: true,
    description: "How many people's live tokens the Page has. It needs an API key.",
  })
  health(@Root("id") id: string, @Ctx() { loaders }: Context): Promise<Health> {
    return loaders.health.load(id);
  }

  @Allow(REPORT)
  @Weight("connection")
  @FieldResolver(() => MetaPageGrantConnection, {
    nullable: true,
    description:
      "The grants of all the Page's admins, ordered by account id. Dead ones are included, and show who can bring a lost Page back. It needs an API key.",
  })
  grants(
    @Root("id") pageId: string,
    @Args(() => PagingArgs) args: PagingArgs,
    @Ctx() { deps, loaders }: Context,
  ): Promise<Connection<MetaPageGrant>> {
    return paginate(args, {
      load: (afterAccountId, limit) => loaders.admins.load({ pageId, afterAccountId, limit }),
      isKey: isUuid,
      keyOf: (grant) => grant.accountId,
      toNode: (grant) => MetaPageGrant.of(deps, grant),
    });
  }
}
