import { GraphQLDateTime } from "graphql-scalars";
import { Field, ID, Int, ObjectType } from "type-graphql";
import type { Delivery } from "../../store/events.js";
import type { PauseScope } from "../../tokens/watch/list-pauses.js";
import { Weight } from "../weight.js";
import { describedEnum } from "./described-enum.js";
import { MetaPauseScope } from "./overview.js";

@ObjectType({ description: "One pause that is running." })
export class MetaRunningPause {
  @Field(() => ID, { description: "The app whose calls wait." })
  appId!: string;

  @Field(() => MetaPauseScope, { description: "What it holds back." })
  scope!: PauseScope;

  @Field(() => GraphQLDateTime, { description: "When it ends." })
  endsAt!: Date;

  @Field(() => ID, {
    nullable: true,
    description: "The object that Meta is limiting. An ad account's id has no prefix here.",
  })
  assetId?: string;

  @Weight("longText")
  @Field(() => ID, { nullable: true, description: "The user whose calls wait." })
  userId?: string;

  @Field(() => String, { nullable: true, description: "The endpoint that Meta is limiting." })
  endpoint?: string;

  @Field(() => String, {
    nullable: true,
    description: "The one use case that waits, such as pages.",
  })
  useCase?: string;
}

export const MetaDelivery = describedEnum<Delivery>(
  "MetaDelivery",
  "How the delivery of an event stands.",
  {
    WAITING: "It waits for its first attempt.",
    RETRYING: "It has failed, and will be tried again.",
    GIVEN_UP: "It has failed every attempt. `tokenkeep events resend` sends it again.",
  },
);

@ObjectType({ description: "An event that has not reached WEBHOOK_URL." })
export class MetaUndeliveredEvent {
  @Field(() => ID, { description: "The event's id, which is also its `webhook-id`." })
  id!: string;

  @Field(() => String, { description: "Its type, such as account.revoked." })
  type!: string;

  @Field(() => GraphQLDateTime, { description: "When the change happened." })
  occurredAt!: Date;

  @Weight("longText")
  @Field(() => ID, { description: "The user concerned." })
  userId!: string;

  @Field(() => MetaDelivery, { description: "How its delivery stands." })
  delivery!: Delivery;

  @Field(() => Int, { description: "How many attempts have failed." })
  attempts!: number;

  @Field(() => String, { nullable: true, description: "Why the last one did, such as HTTP 500." })
  lastFailure!: string | null;

  @Field(() => GraphQLDateTime, { nullable: true, description: "When it is next due." })
  nextAttemptAt!: Date | null;
}
