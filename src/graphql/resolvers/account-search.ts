import { GraphQLDateTime } from "graphql-scalars";
import { Args, ArgsType, Ctx, Field, ID, Query, Resolver } from "type-graphql";
import type { AccountKind } from "../../meta/tokens.js";
import type { Concern } from "../../store/watch/concerns.js";
import { isUuid } from "../../text.js";
import { checkAssetId, checkMetaId, cleanSearch } from "../../tokens/input.js";
import { outlookOf, type TokenStatus } from "../../tokens/status.js";
import { Allow, REPORT } from "../access.js";
import type { Context } from "../context.js";
import { type Connection, paginate } from "../paging.js";
import { MetaAccount, MetaAccountKind } from "../types/account.js";
import { connectionOf, PagingArgs } from "../types/connection.js";
import { MetaConcern } from "../types/overview.js";
import { MetaTokenStatus } from "../types/token-status.js";

@ArgsType()
class AccountSearchArgs extends PagingArgs {
  @Field(() => [MetaTokenStatus], {
    nullable: true,
    description: "Only accounts with one of these statuses.",
  })
  status?: TokenStatus[] | null;

  @Field(() => GraphQLDateTime, {
    nullable: true,
    description: "Only accounts whose token expires before this time.",
  })
  expiresBefore?: Date | null;

  @Field(() => GraphQLDateTime, {
    nullable: true,
    description: "Only accounts whose token expires at this time or later.",
  })
  expiresAfter?: Date | null;

  @Field(() => ID, { nullable: true, description: "Only accounts of this Meta app." })
  appId?: string | null;

  @Field(() => [MetaAccountKind], { nullable: true, description: "Only accounts of these kinds." })
  kind?: AccountKind[] | null;

  @Field(() => MetaConcern, { nullable: true, description: "Only accounts with this concern." })
  concern?: Concern | null;

  @Field(() => ID, {
    nullable: true,
    description:
      "Only accounts that do not hold this asset, and have lost it, left it out of their choice or chosen it in vain.",
  })
  lacksAssetId?: string | null;

  @Field(() => String, {
    nullable: true,
    description:
      "Only accounts whose `id`, `userId` or `metaUserId` is this text, that hold or lack an asset with this id, or whose `name` or `username` contains it. Letter case, a leading @ and the form of an apostrophe are ignored.",
  })
  search?: string | null;
}

const MetaAccountConnection = connectionOf("MetaAccount", MetaAccount, { isCounted: true });

@Resolver()
export class AccountSearchResolver {
  @Allow(REPORT)
  @Query(() => MetaAccountConnection, {
    description:
      "Lists the accounts of all users, ordered by id, for example to find who must log in again. It needs an API key.",
  })
  metaAccounts(
    @Args(() => AccountSearchArgs) args: AccountSearchArgs,
    @Ctx() { deps }: Context,
  ): Promise<Connection<MetaAccount>> {
    const filter = {
      statuses: args.status ?? undefined,
      search: cleanSearch(args.search),
      concern: args.concern ?? undefined,
      lacksAssetId:
        typeof args.lacksAssetId === "string"
          ? checkAssetId("lacksAssetId", args.lacksAssetId)
          : undefined,
      kinds: args.kind ?? undefined,
      expiresBefore: args.expiresBefore ?? undefined,
      expiresAfter: args.expiresAfter ?? undefined,
      appId: typeof args.appId === "string" ? checkMetaId("appId", args.appId) : undefined,
    };
    return paginate(args, {
      load: (afterId, limit) =>
        deps.reports.accountSearch.find(filter, outlookOf(deps), afterId, limit),
      isKey: isUuid,
      keyOf: (account) => account.id,
      toNode: (account) => MetaAccount.of(deps, account),
    });
  }
}
