import { Ctx, FieldResolver, Resolver, Root } from "type-graphql";
import { Allow, READ_METADATA } from "../access.js";
import type { Context } from "../context.js";
import { MetaAccount } from "../types/account.js";
import { MetaPageGrant } from "../types/page.js";
import { Weight } from "../weight.js";

// A person is only ever given their own grants, so this need not check whose it is.
@Resolver(() => MetaPageGrant)
export class GrantResolver {
  @Allow(READ_METADATA)
  @Weight("lookUp")
  @FieldResolver(() => MetaAccount, {
    nullable: true,
    description: "The account that holds the grant. It is null if that has just been deleted.",
  })
  async account(
    @Root("accountId") accountId: string,
    @Ctx() { deps, loaders }: Context,
  ): Promise<MetaAccount | null> {
    const account = await loaders.account.load(accountId);
    return account ? MetaAccount.of(deps, account) : null;
  }
}
