import { GraphQLDateTime } from "graphql-scalars";
import { Arg, Ctx, Field, ID, InputType, Mutation, ObjectType, Resolver } from "type-graphql";
import type { Ability, AssetKind } from "../../meta/asset-kinds.js";
import { beginLogin } from "../../tokens/login/begin-login.js";
import { completeLogin, redeemLoginCode } from "../../tokens/login/complete-login.js";
import { Allow, userOf, CALL_META } from "../access.js";
import type { Context } from "../context.js";
import { MetaAccount } from "../types/account.js";
import {
  ABILITIES_OF_A_LOGIN,
  KINDS_OF_A_LOGIN,
  MetaAbility,
  MetaAssetKind,
} from "../types/asset.js";
import { resultUnion } from "../types/meta-error.js";
import { UserInput } from "../types/on-behalf-input.js";
import { ExchangeTokenPayload } from "./exchange-token.js";

@InputType({ description: "What a login is to ask for." })
class BeginLoginInput extends UserInput {
  @Field(() => [String], {
    nullable: true,
    description:
      "The permissions to ask for. The default is what `abilities` and `assetKinds` need, or else pages_show_list. On Instagram and Threads, the basic permission is always asked for.",
  })
  scopes?: string[] | null;

  @Field(() => [MetaAbility], ABILITIES_OF_A_LOGIN)
  abilities?: Ability[] | null;

  @Field(() => [MetaAssetKind], KINDS_OF_A_LOGIN)
  assetKinds?: AssetKind[] | null;

  @Field(() => ID, {
    nullable: true,
    description: "A Login for Business configuration, in place of `scopes`.",
  })
  configId?: string | null;

  @Field(() => String, {
    nullable: true,
    description:
      "One of the app's configured redirect URIs, letter for letter. The default is the first of them.",
  })
  redirectUri?: string | null;

  @Field(() => ID, {
    nullable: true,
    description:
      "The app, which decides the platform. The default is the gateway's only Facebook app or, if it has none, its only app.",
  })
  appId?: string | null;
}

@ObjectType({ description: "A login that is waiting for the person." })
class BeginLoginPayload {
  @Field(() => String, { description: "Meta's login dialog. Send the browser there." })
  url!: string;

  @Field(() => String, {
    description: "The single-use value in `url` that Meta hands back with the code.",
  })
  state!: string;

  @Field(() => GraphQLDateTime, { description: "When the login lapses: thirty minutes from now." })
  expiresAt!: Date;
}

@InputType({
  description: "The query parameters with which Meta sent the browser to the redirect URI.",
})
class CompleteLoginInput extends UserInput {
  @Field(() => String, { description: "The `state` parameter." })
  state!: string;

  @Field(() => String, { nullable: true, description: "The `code` parameter, if there is one." })
  code?: string | null;

  @Field(() => String, { nullable: true, description: "The `error` parameter, if there is one." })
  error?: string | null;
}

@InputType({ description: "A code from Meta's JavaScript SDK." })
class RedeemLoginCodeInput extends UserInput {
  @Field(() => String, {
    description: "The code. One from WhatsApp Embedded Signup lasts 30 seconds.",
  })
  code!: string;

  @Field(() => ID, {
    nullable: true,
    description: "Needed only when the gateway has several Facebook apps.",
  })
  appId?: string | null;
}

const RedeemLoginCodeResult = resultUnion("RedeemLoginCodeResult", ExchangeTokenPayload);
const BeginLoginResult = resultUnion("BeginLoginResult", BeginLoginPayload);
const CompleteLoginResult = resultUnion("CompleteLoginResult", ExchangeTokenPayload);

@Resolver()
export class LoginResolver {
  @Allow(CALL_META)
  @Mutation(() => BeginLoginResult, {
    description:
      "Begins a login without Meta's JavaScript SDK. It asks again for declined permissions and for data access, where needed.",
  })
  beginLogin(
    @Ctx() context: Context,
    @Arg("input", () => BeginLoginInput, { defaultValue: {}, description: "What to ask for." })
    input: BeginLoginInput,
  ): Promise<BeginLoginPayload> {
    return beginLogin(context.deps, {
      userId: userOf(context, input.userId),
      scopes: input.scopes ?? undefined,
      abilities: input.abilities ?? undefined,
      assetKinds: input.assetKinds ?? undefined,
      configId: input.configId ?? undefined,
      redirectUri: input.redirectUri ?? undefined,
      appId: input.appId ?? undefined,
    });
  }

  @Allow(CALL_META)
  @Mutation(() => CompleteLoginResult, {
    description:
      "Completes a login that the same user began, as `exchangeToken` would. If the person declined a permission, the account is still connected, but the result is the error PERMISSION_MISSING.",
  })
  async completeLogin(
    @Ctx() context: Context,
    @Arg("input", () => CompleteLoginInput, { description: "What Meta sent back." })
    input: CompleteLoginInput,
  ): Promise<ExchangeTokenPayload> {
    const exchanged = await completeLogin(context.deps, {
      userId: userOf(context, input.userId),
      state: input.state,
      code: input.code ?? undefined,
      error: input.error ?? undefined,
    });
    return { ...exchanged, account: MetaAccount.of(context.deps, exchanged.account) };
  }

  @Allow(CALL_META)
  @Mutation(() => RedeemLoginCodeResult, {
    description:
      "Stores the token of a code from Meta's JavaScript SDK, as Login for Business and WhatsApp Embedded Signup give. Such a code has no redirect URI and no state.",
  })
  async redeemLoginCode(
    @Ctx() context: Context,
    @Arg("input", () => RedeemLoginCodeInput, { description: "The code, and whose it is." })
    { userId, code, appId }: RedeemLoginCodeInput,
  ): Promise<ExchangeTokenPayload> {
    const request = { userId: userOf(context, userId), code, appId: appId ?? undefined };
    const exchanged = await redeemLoginCode(context.deps, request);
    return { ...exchanged, account: MetaAccount.of(context.deps, exchanged.account) };
  }
}
