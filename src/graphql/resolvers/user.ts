import { Arg, Ctx, FieldResolver, ID, Query, Resolver, Root } from "type-graphql";
import { Allow, READ_METADATA, userOf } from "../access.js";
import type { Context } from "../context.js";
import { MetaAccount } from "../types/account.js";
import { MetaClient } from "../types/client.js";
import { User } from "../types/user.js";
import { ReckonedLength } from "../weight.js";

// A `User` is made only for a caller who may reach it, so its fields need not check again.
@Resolver(() => User)
export class UserResolver {
  @Allow(READ_METADATA)
  @Query(() => User, {
    nullable: true,
    description:
      "Gives the user whose JWT was sent or, to a caller with an API key, the user with this id.",
  })
  metaUser(
    @Ctx() context: Context,
    @Arg("id", () => ID, {
      nullable: true,
      description:
        "The user's id. Give it when calling with an API key, and leave it out when calling with a JWT.",
    })
    id?: string | null,
  ): User {
    return { id: userOf(context, id, "id") };
  }

  @FieldResolver(() => [MetaAccount], {
    nullable: true,
    description:
      "The user's accounts of every kind, oldest first. Null when the caller may not see them.",
  })
  async metaAccounts(
    @Root("id") id: string,
    @Ctx() { deps, loaders }: Context,
  ): Promise<MetaAccount[]> {
    return (await loaders.accountsOfUser.load(id)).map((account) => MetaAccount.of(deps, account));
  }

  @ReckonedLength(20)
  @FieldResolver(() => [MetaClient], {
    nullable: true,
    description: "The user's devices, oldest first. Null when the caller may not see them.",
  })
  async metaClients(@Root("id") id: string, @Ctx() { loaders }: Context): Promise<MetaClient[]> {
    return (await loaders.clientsOfUser.load(id)).map((client) => MetaClient.of(client));
  }
}
