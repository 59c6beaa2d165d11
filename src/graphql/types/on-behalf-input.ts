import { Field, ID, InputType } from "type-graphql";

/** The field of a mutation that acts for one user, who may also be its caller. */
@InputType()
export class UserInput {
  @Field(() => ID, {
    nullable: true,
    description:
      "The user to act for. Give it when calling with an API key, and leave it out when calling with a JWT.",
  })
  userId?: string | null;
}

/** The fields of a mutation that acts on one account. */
@InputType()
export class AccountInput extends UserInput {
  @Field(() => ID, {
    nullable: true,
    description:
      "The account to use. The default is the user's only Facebook account or, if they have none, their only system user.",
  })
  accountId?: string | null;
}
