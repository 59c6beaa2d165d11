import { Arg, Ctx, Field, InputType, Mutation, ObjectType, Resolver } from "type-graphql";
import { verifyOnRequest } from "../../tokens/watch/verify-tokens.js";
import { accountOf, Allow, CALL_META } from "../access.js";
import type { Context } from "../context.js";
import { MetaAccount } from "../types/account.js";
import { resultUnion } from "../types/meta-error.js";
import { AccountInput } from "../types/on-behalf-input.js";
import { MetaPageGrant } from "../types/page.js";

@InputType({ description: "The account to check." })
class VerifyTokensInput extends AccountInput {}

@ObjectType({
  description: "An account and its Page grants, as they stand after a check with Meta.",
})
class VerifyTokensPayload {
  @Field(() => MetaAccount, { description: "The account." })
  account!: MetaAccount;

  @Field(() => [MetaPageGrant], { description: "All its Page grants, by Page id." })
  pages!: MetaPageGrant[];

  @Field(() => Boolean, {
    description:
      "False when Meta did not answer for some tokens, or refused one while it was being renewed. Those keep their status.",
  })
  complete!: boolean;
}

const VerifyTokensResult = resultUnion("VerifyTokensResult", VerifyTokensPayload);

@Resolver()
export class VerifyTokensResolver {
  @Allow(CALL_META)
  @Mutation(() => VerifyTokensResult, {
    description:
      "Checks an account's token and its Page tokens with Meta now, retired ones too. Those that Meta accepts come back, unless the person has removed the app.",
  })
  async verifyTokens(
    @Ctx() context: Context,
    @Arg("input", () => VerifyTokensInput, { defaultValue: {}, description: "The account." })
    input: VerifyTokensInput,
  ): Promise<VerifyTokensPayload> {
    const { deps } = context;
    const { account, complete } = await verifyOnRequest(deps, accountOf(context, input));
    const grants = await context.budget.load((limit) =>
      deps.store.grants.ofAccount(account.id, limit),
    );
    return {
      account: MetaAccount.of(deps, account),
      pages: grants.map((grant) => MetaPageGrant.of(deps, grant)),
      complete,
    };
  }
}
