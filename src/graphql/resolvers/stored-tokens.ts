import { Arg, Ctx, Field, ID, ObjectType, Query, Resolver } from "type-graphql";
import { z } from "zod";
import type { Ability } from "../../meta/asset-kinds.js";
import type { AccountKind } from "../../meta/tokens.js";
import { getPageToken } from "../../tokens/serve/get-page-token.js";
import { getUserToken } from "../../tokens/serve/get-user-token.js";
import { accountOf, Allow, optionalUserOf, Secret } from "../access.js";
import type { Context } from "../context.js";
import { MetaAccount, MetaAccountKind } from "../types/account.js";
import { ABILITY_ARGUMENT, MetaAbility } from "../types/asset.js";
import { resultUnion } from "../types/meta-error.js";
import { MetaPageToken } from "../types/page.js";

@ObjectType({ description: "An account's stored long-lived token." })
class MetaUserToken {
  @Field(() => MetaAccount, { description: "The account." })
  account!: MetaAccount;

  @Secret("user_token")
  @Field(() => String, { description: "The token." })
  accessToken!: string;
}

const namesPage = z.object({ pageId: z.string() });

const PageTokenResult = resultUnion("PageTokenResult", MetaPageToken);
const UserTokenResult = resultUnion("UserTokenResult", MetaUserToken);

@Resolver()
export class StoredTokensResolver {
  @Allow({
    scope: "tokens:read",
    persons: true,
    pageOf: (args) => namesPage.safeParse(args).data?.pageId,
  })
  @Query(() => PageTokenResult, {
    description:
      "Gives a stored, working token for a Page, without calling Meta. A caller with an API key that names no user gets the token of any admin.",
  })
  async pageToken(
    @Ctx() context: Context,
    @Arg("pageId", () => ID, { description: "Meta's id for the Page." }) pageId: string,
    @Arg("userId", () => ID, { nullable: true, description: "The admin whose token is wanted." })
    userId?: string | null,
    @Arg("appId", () => ID, {
      nullable: true,
      description: "Needed only when several Meta apps hold a token for the Page.",
    })
    appId?: string | null,
    @Arg("ability", () => MetaAbility, ABILITY_ARGUMENT) ability?: Ability | null,
  ): Promise<MetaPageToken> {
    const request = {
      pageId,
      userId: optionalUserOf(context, userId),
      appId: appId ?? undefined,
      job: ability ? { ability } : undefined,
      describesPage: context.outline?.fields.has("MetaPageToken.page") ?? true,
    };
    return MetaPageToken.of(await getPageToken(context.deps, request));
  }

  @Allow({ scope: "tokens:read", persons: false })
  @Query(() => UserTokenResult, {
    description:
      "Gives an account's stored long-lived token. It needs an API key, because devices get tokens of their own through client codes.",
  })
  async userToken(
    @Ctx() context: Context,
    @Arg("userId", () => ID, { description: "The account's user." }) userId: string,
    @Arg("accountId", () => ID, {
      nullable: true,
      description:
        "The account to use. Without this and `kind`, it is the user's only Facebook account or, if they have none, their only system user.",
    })
    accountId?: string | null,
    @Arg("kind", () => MetaAccountKind, {
      nullable: true,
      description: "Chooses the user's only account of this kind.",
    })
    kind?: AccountKind | null,
  ): Promise<MetaUserToken> {
    const { account, accessToken } = await getUserToken(context.deps, {
      ...accountOf(context, { userId, accountId }),
      kind: kind ?? undefined,
    });
    return { account: MetaAccount.of(context.deps, account), accessToken };
  }
}
