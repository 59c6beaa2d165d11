import { type ClassType, Ctx, FieldResolver, Resolver, Root } from "type-graphql";
import { type AccessRule, Allow, READ_METADATA, REPORT } from "../access.js";
import type { Context } from "../context.js";
import { MetaAccount } from "../types/account.js";
import { MetaAssetAccess } from "../types/asset.js";
import { MetaRunningPause, MetaUndeliveredEvent } from "../types/backlog.js";
import { MetaPageGrant } from "../types/page.js";
import { Weight } from "../weight.js";

/** Gives a type that has an `accountId` the field `account`. */
function resolverOf(type: ClassType, rule: AccessRule, description: string): ClassType {
  @Resolver(() => type)
  class AccountOfResolver {
    @Allow(rule)
    @Weight("lookUp")
    @FieldResolver(() => MetaAccount, { nullable: true, description })
    async account(
      @Root("accountId") accountId: string | null | undefined,
      @Ctx() { deps, loaders }: Context,
    ): Promise<MetaAccount | null> {
      const account = accountId ? await loaders.account.load(accountId) : undefined;
      return account ? MetaAccount.of(deps, account) : null;
    }
  }
  return AccountOfResolver;
}

export const accountOfResolvers = [
  // A person is only ever given their own grants, so this need not check whose it is.
  resolverOf(
    MetaPageGrant,
    READ_METADATA,
    "The account that holds the grant. It is null if that has just been deleted.",
  ),
  resolverOf(MetaAssetAccess, REPORT, "The account that reaches the asset. It needs an API key."),
  resolverOf(MetaRunningPause, REPORT, "The one account whose calls wait, if it is such a pause."),
  resolverOf(MetaUndeliveredEvent, REPORT, "The account concerned, unless it has been deleted."),
];
