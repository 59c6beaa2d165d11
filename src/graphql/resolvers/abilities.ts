import { Ctx, FieldResolver, Resolver, Root } from "type-graphql";
import { type AbilityCheck, checkAbilities } from "../../meta/abilities.js";
import type { Context } from "../context.js";
import { ABILITIES, MetaAbilityCheck, MetaAssetAccess, type OwnRights } from "../types/asset.js";
import { MetaPageGrant } from "../types/page.js";
import { Weight } from "../weight.js";

// Abilities are worked out only if they are selected: a reply that waits for its turn holds all its
// items in memory, and the checks or the account's scopes would be most of each.

@Resolver(() => MetaPageGrant)
export class GrantAbilitiesResolver {
  @Weight("lookUp")
  @FieldResolver(() => [MetaAbilityCheck], { description: ABILITIES })
  abilities(
    @Root("accountId") accountId: string,
    @Root("rights") rights: OwnRights,
    @Ctx() context: Context,
  ): Promise<AbilityCheck[]> {
    return abilitiesOf(context, accountId, rights);
  }
}

@Resolver(() => MetaAssetAccess)
export class AccessAbilitiesResolver {
  @Weight("lookUp")
  @FieldResolver(() => [MetaAbilityCheck], { description: ABILITIES })
  abilities(
    @Root("accountId") accountId: string,
    @Root("rights") rights: OwnRights,
    @Ctx() context: Context,
  ): Promise<AbilityCheck[]> {
    return abilitiesOf(context, accountId, rights);
  }
}

async function abilitiesOf(
  { loaders }: Context,
  accountId: string,
  rights: OwnRights,
): Promise<AbilityCheck[]> {
  const account = await loaders.account.load(accountId);
  return checkAbilities({ ...rights, scopes: account?.scopes ?? [] });
}
