import { ArgsType, type ClassType, Field, Int, ObjectType } from "type-graphql";
import { COUNTED_UP_TO, DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE } from "../paging.js";

@ArgsType()
export class PagingArgs {
  @Field(() => Int, {
    defaultValue: DEFAULT_PAGE_SIZE,
    description: `How many to return, ${MAX_PAGE_SIZE} at most.`,
  })
  first!: number;

  @Field(() => String, { nullable: true, description: "The `endCursor` of the previous part." })
  after?: string | null;
}

@ObjectType({ description: "Where one part of a list lies in the whole." })
class MetaPageInfo {
  @Field(() => Boolean, { description: "Whether more items follow." })
  hasNextPage!: boolean;

  @Field(() => Boolean, { description: "Whether this part was asked for with `after`." })
  hasPreviousPage!: boolean;

  @Field(() => String, { nullable: true, description: "The first edge's cursor." })
  startCursor?: string;

  @Field(() => String, { nullable: true, description: "The last edge's cursor." })
  endCursor?: string;
}

/** Declares `<name>Connection` and `<name>Edge`, and returns the former. Only a report's root field may be counted. */
export function connectionOf(name: string, node: ClassType, { isCounted = false } = {}): ClassType {
  @ObjectType(`${name}Edge`, { description: `A ${name} and its place in a list.` })
  class Edge {
    @Field(() => String, { description: "Pass this as `after` to get what follows." })
    cursor!: string;

    @Field(() => node, { description: "The item." })
    node!: object;
  }

  @ObjectType(`${name}Connection`, { description: `One part of a list of ${name} items.` })
  class Connection {
    @Field(() => [Edge], { description: "The items, each with its cursor." })
    edges!: Edge[];

    @Field(() => [node], { description: "The items, without their cursors." })
    nodes!: object[];

    @Field(() => MetaPageInfo, {
      description: "Whether more items follow, and the cursor that leads to them.",
    })
    pageInfo!: MetaPageInfo;
  }
  if (isCounted) {
    Field(() => Int, {
      description: `How many items the whole list has. It is ${COUNTED_UP_TO} if there are that many or more.`,
    })(Connection.prototype, "count");
  }
  return Connection;
}
