import { Arg, Ctx, FieldResolver, ID, Resolver, Root } from "type-graphql";
import type { Asset } from "../../meta/asset-kinds.js";
import { checkAssetId } from "../../tokens/input.js";
import { Allow, REPORT } from "../access.js";
import type { Context } from "../context.js";
import { MetaAccount } from "../types/account.js";
import { MetaAssetAccess } from "../types/asset.js";
import { MetaProblem, MetaSomeAssets } from "../types/problem.js";
import { Weight } from "../weight.js";

@Resolver(() => MetaAccount)
export class AccountProblemsResolver {
  @Allow(REPORT)
  @Weight("survey")
  @FieldResolver(() => [MetaProblem], {
    nullable: true,
    description:
      "All that is known to keep the account from its work, the worst first. It needs an API key.",
  })
  async problems(
    @Root("id") accountId: string,
    @Arg("assetId", () => ID, {
      nullable: true,
      description: "Only what concerns this asset, which the account may also lack.",
    })
    given: string | null | undefined,
    @Ctx() { loaders }: Context,
  ): Promise<MetaProblem[]> {
    const assetId = typeof given === "string" ? checkAssetId("assetId", given) : undefined;
    return (await loaders.problems.load({ accountId, assetId })).map((each) =>
      MetaProblem.of(each),
    );
  }

  @Allow(REPORT)
  @Weight("survey")
  @FieldResolver(() => MetaSomeAssets, {
    nullable: true,
    description:
      "The assets for which no other account has a working token, and which a disconnection would therefore stop. It needs an API key.",
  })
  async heldAlone(@Root("id") id: string, @Ctx() { loaders }: Context): Promise<MetaSomeAssets> {
    const [some] = await loaders.heldAlone.load(id);
    return some ?? { count: 0, assets: [] };
  }

  @Allow(REPORT)
  @Weight("lookUp")
  @FieldResolver(() => ID, {
    nullable: true,
    description:
      "The Login for Business configuration of the account's last login. A link for such an account takes no `scopes`. It needs an API key.",
  })
  async configId(@Root("id") id: string, @Ctx() { loaders }: Context): Promise<string | null> {
    return (await loaders.account.load(id))?.configId ?? null;
  }
}

@Resolver(() => MetaAssetAccess)
export class AccessProblemsResolver {
  @Allow(REPORT)
  @Weight("survey")
  @FieldResolver(() => [MetaProblem], {
    nullable: true,
    description: "The account's `problems` with this asset. It needs an API key.",
  })
  async problems(
    @Root("accountId") accountId: string,
    @Root("asset") { id: assetId }: Asset,
    @Ctx() { loaders }: Context,
  ): Promise<MetaProblem[]> {
    return (await loaders.problems.load({ accountId, assetId })).map((each) =>
      MetaProblem.of(each),
    );
  }
}
