import { Args, ArgsType, Ctx, Field, FieldResolver, Query, Resolver, Root } from "type-graphql";
import type { Delivery } from "../../store/events.js";
import { listPauses, type PauseScope } from "../../tokens/watch/list-pauses.js";
import { Allow, REPORT } from "../access.js";
import type { Context } from "../context.js";
import { type Connection, isSerial, paginate } from "../paging.js";
import { MetaAsset } from "../types/asset.js";
import { MetaDelivery, MetaRunningPause, MetaUndeliveredEvent } from "../types/backlog.js";
import { connectionOf, PagingArgs } from "../types/connection.js";
import { MetaPauseScope } from "../types/overview.js";
import { Weight } from "../weight.js";

@ArgsType()
class PauseArgs extends PagingArgs {
  @Field(() => [MetaPauseScope], { nullable: true, description: "Only pauses of these scopes." })
  scope?: PauseScope[] | null;
}

@ArgsType()
class EventArgs extends PagingArgs {
  @Field(() => [MetaDelivery], { nullable: true, description: "Only events that stand so." })
  delivery?: Delivery[] | null;
}

const Pauses = connectionOf("MetaRunningPause", MetaRunningPause, { isCounted: true });
const Events = connectionOf("MetaUndeliveredEvent", MetaUndeliveredEvent, { isCounted: true });

/** Lists what waits: calls for the end of a pause, and events for their delivery. */
@Resolver(() => MetaRunningPause)
export class BacklogResolver {
  @Allow(REPORT)
  @Query(() => Pauses, {
    nullable: true,
    description: "Lists the pauses that `metaOverview` counts. It needs an API key.",
  })
  metaPauses(
    @Args(() => PauseArgs) args: PauseArgs,
    @Ctx() { deps }: Context,
  ): Promise<Connection<MetaRunningPause>> {
    return paginate(args, {
      load: (afterKey, limit) => listPauses(deps, args.scope ?? undefined, afterKey, limit),
      isKey: (text) => /^\d+ \P{Cc}+$/u.test(text),
      keyOf: (pause) => pause.key,
      toNode: (pause) => pause,
    });
  }

  @Allow(REPORT)
  @Weight("lookUp")
  @FieldResolver(() => MetaAsset, {
    nullable: true,
    description: "The asset that Meta is limiting, if an account holds it.",
  })
  async asset(
    @Root("assetId") id: string | undefined,
    @Ctx() { loaders }: Context,
  ): Promise<MetaAsset | undefined> {
    if (!id) return undefined;
    const assets = loaders.asset(undefined);
    const [plain, adAccount] = await Promise.all([assets.load(id), assets.load(`act_${id}`)]);
    return plain ?? adAccount;
  }

  @Allow(REPORT)
  @Query(() => Events, {
    nullable: true,
    description:
      "Lists the events that have not reached WEBHOOK_URL, oldest first. It needs an API key.",
  })
  metaUndeliveredEvents(
    @Args(() => EventArgs) args: EventArgs,
    @Ctx() { deps }: Context,
  ): Promise<Connection<MetaUndeliveredEvent>> {
    return paginate(args, {
      load: (after, limit) =>
        deps.reports.events.undelivered(args.delivery ?? undefined, after, limit),
      isKey: isSerial,
      keyOf: (event) => event.position,
      toNode: (event) => event,
    });
  }
}
