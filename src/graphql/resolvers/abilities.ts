import { type ClassType, Ctx, FieldResolver, Resolver, Root } from "type-graphql";
import { type AbilityCheck, checkAbilities } from "../../meta/abilities.js";
import type { Context } from "../context.js";
import { ABILITIES, MetaAbilityCheck, MetaAssetAccess, type OwnRights } from "../types/asset.js";
import { MetaPageGrant } from "../types/page.js";
import { Weight } from "../weight.js";

/**
 * Abilities are worked out only if they are selected: a reply that waits for its turn holds all its
 * items in memory, and the checks or the account's scopes would be most of each.
 */
function resolverOf(type: ClassType<{ accountId: string; rights: OwnRights }>): ClassType {
  @Resolver(() => type)
  class AbilitiesResolver {
    @Weight("lookUp")
    @FieldResolver(() => [MetaAbilityCheck], { description: ABILITIES })
    async abilities(
      @Root("accountId") accountId: string,
      @Root("rights") rights: OwnRights,
      @Ctx() { loaders }: Context,
    ): Promise<AbilityCheck[]> {
      const account = await loaders.account.load(accountId);
      return checkAbilities({ ...rights, scopes: account?.scopes ?? [] });
    }
  }
  return AbilitiesResolver;
}

export const abilitiesResolvers = [MetaPageGrant, MetaAssetAccess].map(resolverOf);
