import { Arg, Ctx, Field, ID, InputType, Mutation, ObjectType, Resolver } from "type-graphql";
import { chooseAssets } from "../../tokens/assets/choose-assets.js";
import { listAssets } from "../../tokens/assets/list-assets.js";
import { accountOf, Allow, CALL_META } from "../access.js";
import type { Context } from "../context.js";
import { ABILITIES, AssetFields, MetaAbilityCheck, MetaAssetAccess } from "../types/asset.js";
import { resultUnion } from "../types/meta-error.js";
import { AccountInput } from "../types/on-behalf-input.js";

const COMPLETE =
  "False when one of Meta's lists could not be read to its end, so that assets may be missing here.";

@InputType({ description: "The account whose assets to list." })
class ListAssetsInput extends AccountInput {}

@ObjectType({ description: "An asset that an account can choose." })
class MetaOfferedAsset extends AssetFields {
  @Field(() => Boolean, {
    description:
      "Whether the account's choice covers it. Before any choice, that is true of the Pages that are stored.",
  })
  isChosen!: boolean;

  @Field(() => [MetaAbilityCheck], { description: ABILITIES })
  abilities!: MetaAbilityCheck[];
}

@ObjectType({ description: "What an account reaches at Meta now." })
class ListAssetsPayload {
  @Field(() => [MetaOfferedAsset], { description: "The assets, by id." })
  assets!: MetaOfferedAsset[];

  @Field(() => Boolean, { description: COMPLETE })
  complete!: boolean;
}

@InputType({ description: "An account's choice of assets." })
class ChooseAssetsInput extends AccountInput {
  @Field(() => [ID], {
    nullable: true,
    description:
      "The assets to keep, 10,000 at most. An id counts only once Meta confirms that the account reaches it. Leave this out to choose all, now and later.",
  })
  assetIds?: string[] | null;
}

@ObjectType({ description: "An account's assets after its choice." })
class ChooseAssetsPayload {
  @Field(() => [MetaAssetAccess], { description: "All that is stored for the account, by id." })
  assets!: MetaAssetAccess[];

  @Field(() => Boolean, { description: `${COMPLETE} They are added by a later listing.` })
  complete!: boolean;
}

const ListAssetsResult = resultUnion("ListAssetsResult", ListAssetsPayload);
const ChooseAssetsResult = resultUnion("ChooseAssetsResult", ChooseAssetsPayload);

@Resolver()
export class ChooseAssetsResolver {
  @Allow(CALL_META)
  @Mutation(() => ListAssetsResult, {
    description: "Asks Meta what an account can reach, for a picker. It stores no asset.",
  })
  listAssets(
    @Ctx() context: Context,
    @Arg("input", () => ListAssetsInput, { defaultValue: {}, description: "The account." })
    input: ListAssetsInput,
  ): Promise<ListAssetsPayload> {
    const { deps, budget } = context;
    return listAssets(deps, accountOf(context, input), (count) => budget.makeRoom(count));
  }

  @Allow(CALL_META)
  @Mutation(() => ChooseAssetsResult, {
    description:
      "Stores these assets, forgets the account's others, and remembers the choice through later logins. The others are forgotten even if Meta cannot be asked.",
  })
  async chooseAssets(
    @Ctx() context: Context,
    @Arg("input", () => ChooseAssetsInput, { defaultValue: {}, description: "The choice." })
    input: ChooseAssetsInput,
  ): Promise<ChooseAssetsPayload> {
    const { deps, budget } = context;
    const choice = accountOf(context, input);
    const { accountId, complete } = await chooseAssets(deps, choice, input.assetIds ?? undefined);
    const accesses = await budget.load((limit) =>
      deps.store.accesses.ofAccounts([{ accountId, afterId: "", limit }]),
    );
    return { assets: accesses.map((access) => MetaAssetAccess.of(deps, access)), complete };
  }
}
