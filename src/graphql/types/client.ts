import { GraphQLDateTime } from "graphql-scalars";
import { Directive, Field, ID, ObjectType } from "type-graphql";
import type { Client } from "../../store/entities/client.js";
import { Weight } from "../weight.js";

@Directive('@key(fields: "id")')
@ObjectType({ description: "One of a user's browsers or app installations." })
export class MetaClient {
  @Field(() => ID, { description: "Tokenkeep's id for the device." })
  id!: string;

  @Weight("longText")
  @Field(() => String, { description: "The app's own name for the device." })
  deviceId!: string;

  @Field(() => GraphQLDateTime, {
    nullable: true,
    description:
      "When the device's latest token expires. Null when it does not, or when that is unknown.",
  })
  tokenExpiresAt!: Date | null;

  @Field(() => GraphQLDateTime, {
    nullable: true,
    description: "When the device last redeemed a code.",
  })
  lastRedeemedAt!: Date | null;

  static of({ id, deviceId, tokenExpiresAt, lastRedeemedAt }: Client): MetaClient {
    return { id, deviceId, tokenExpiresAt, lastRedeemedAt };
  }
}
