import { Directive, Field, ID, ObjectType } from "type-graphql";

@Directive('@key(fields: "id")')
@ObjectType({
  description: "A person in the company's own sign-in system, known by the user id in their JWT.",
})
export class User {
  @Field(() => ID, { description: "The company's id for the person." })
  id!: string;
}
