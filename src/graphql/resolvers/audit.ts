import { GraphQLDateTime } from "graphql-scalars";
import {
  Args,
  ArgsType,
  Ctx,
  Field,
  FieldResolver,
  ID,
  Int,
  ObjectType,
  Query,
  Resolver,
  Root,
} from "type-graphql";
import { SearchCutOff } from "../../store/audit/audit-search.js";
import type { AuditFilter } from "../../store/audit/filter.js";
import type { StatusReason } from "../../store/entities/token-state.js";
import { isAssetId, isUuid } from "../../text.js";
import { checkName, invalidInput } from "../../tokens/input.js";
import { type AccessRule, Allow, REPORT } from "../access.js";
import type { Context } from "../context.js";
import { type Connection, isSerial, paginate } from "../paging.js";
import { LimitError } from "../server/limits.js";
import { MetaAsset } from "../types/asset.js";
import { connectionOf, PagingArgs } from "../types/connection.js";
import { MetaStatusReason, MetaTokenStatus } from "../types/token-status.js";
import { Weight } from "../weight.js";

const READ_AUDIT: AccessRule = { scope: "audit:read", persons: false, isReport: true };

@ObjectType({
  description: "What a change or a check has found. Its actor need not have caused it.",
})
class MetaAuditFindings {
  @Field(() => MetaTokenStatus, { nullable: true, description: "The token's status afterwards." })
  status?: string;

  @Field(() => MetaStatusReason, { nullable: true, description: "Why it had that status." })
  statusReason?: StatusReason | null;

  @Field(() => String, {
    nullable: true,
    description: "Why an asset went, if not by its token's end: not_chosen or out_of_reach.",
  })
  reason?: string;

  @Weight("words")
  @Field(() => [String], { nullable: true, description: "The permissions that were gained." })
  addedScopes?: string[];

  @Weight("words")
  @Field(() => [String], { nullable: true, description: "The permissions that were lost." })
  removedScopes?: string[];
}

@ObjectType({ description: "One release of a secret, one change, or one refusal." })
class MetaAuditEvent {
  @Field(() => ID, { description: "The record's number. Later records have higher ones." })
  id!: string;

  @Field(() => GraphQLDateTime, { description: "When it happened." })
  occurredAt!: Date;

  @Field(() => String, {
    description:
      "Who acted: person, service, system, meta, operator, or link for whoever opened a link.",
  })
  actorKind!: string;

  @Field(() => ID, {
    nullable: true,
    description: "A person's user id, or the id of a service's API key or of a link.",
  })
  actorId!: string | null;

  @Field(() => String, {
    description:
      "What was done, such as page_token.released, or the name of the field that failed.",
  })
  action!: string;

  @Field(() => String, {
    description:
      "How it ended: OK, WITHHELD for a secret that the actor may not see, META_ERROR for a proxied call that Meta refused, INCOMPLETE for a check that Meta answered in part, or the code of the error.",
  })
  outcome!: string;

  @Field(() => Int, {
    nullable: true,
    description: "Meta's error code, with the outcome META_ERROR.",
  })
  graphCode!: number | null;

  @Field(() => Int, { nullable: true, description: "Meta's error subcode, if it gave one." })
  graphSubcode!: number | null;

  @Field(() => MetaAuditFindings, {
    nullable: true,
    description: "The cause of a loss, or the result of a check. Earlier versions recorded none.",
  })
  findings!: MetaAuditFindings | null;

  @Weight("longText")
  @Field(() => ID, { nullable: true, description: "Whose data it was." })
  userId!: string | null;

  @Field(() => ID, { nullable: true, description: "The account concerned." })
  accountId!: string | null;

  @Field(() => ID, {
    nullable: true,
    description: "The Page concerned. Null once the account has been deleted.",
  })
  pageId!: string | null;

  @Field(() => String, {
    nullable: true,
    description:
      "The device, asset, link, API key or encryption key concerned, or the method and path of a proxied call.",
  })
  target!: string | null;

  @Field(() => ID, {
    nullable: true,
    description: "The request's id, as in the log and in errors.",
  })
  requestId!: string | null;
}

@ArgsType()
class AuditArgs extends PagingArgs {
  @Field(() => ID, { nullable: true, description: "Only records about this user's data." })
  userId?: string | null;

  @Field(() => ID, { nullable: true, description: "Only records about this account." })
  accountId?: string | null;

  @Field(() => ID, { nullable: true, description: "Only records about this Page." })
  pageId?: string | null;

  @Field(() => ID, { nullable: true, description: "Only what this person or API key did." })
  actorId?: string | null;

  @Field(() => ID, { nullable: true, description: "Only what this request did." })
  requestId?: string | null;

  @Field(() => String, { nullable: true, description: "Only this action." })
  action?: string | null;

  @Field(() => String, { nullable: true, description: "Only this outcome." })
  outcome?: string | null;

  @Field(() => GraphQLDateTime, { nullable: true, description: "Only records from this time on." })
  since?: Date | null;

  @Field(() => GraphQLDateTime, { nullable: true, description: "Only records before this time." })
  until?: Date | null;
}

const MetaAuditEventConnection = connectionOf("MetaAuditEvent", MetaAuditEvent);

@Resolver(() => MetaAuditEvent)
export class AuditResolver {
  @Allow(READ_AUDIT)
  @Query(() => MetaAuditEventConnection, {
    description: "Lists the audit log, newest first. It needs an API key.",
  })
  metaAuditEvents(
    @Args(() => AuditArgs) args: AuditArgs,
    @Ctx() { deps }: Context,
  ): Promise<Connection<MetaAuditEvent>> {
    const filter = filterOf(args);
    return paginate(args, {
      load: (beforeId, limit) =>
        deps.reports.auditSearch.find({ ...filter, beforeId, limit }).catch(advise),
      isKey: isSerial,
      keyOf: (record) => record.id,
      toNode: (record) => record,
    });
  }

  @Allow(READ_AUDIT)
  @Weight("lookUp")
  @FieldResolver(() => String, {
    nullable: true,
    description: "The name of the API key that acted, if one did.",
  })
  async actorName(
    @Root("actorKind") kind: string,
    @Root("actorId") id: string | null,
    @Ctx() { loaders }: Context,
  ): Promise<string | undefined> {
    return kind === "service" && id && isUuid(id)
      ? (await loaders.apiKey.load(id))?.name
      : undefined;
  }

  @Allow(REPORT)
  @Weight("lookUp")
  @FieldResolver(() => MetaAsset, {
    nullable: true,
    description:
      "The Page or other asset concerned, while an account holds it. It also needs accounts:read.",
  })
  async asset(
    @Root("pageId") pageId: string | null,
    @Root("action") action: string,
    @Root("target") target: string | null,
    @Ctx() { loaders }: Context,
  ): Promise<MetaAsset | undefined> {
    const id = action.startsWith("asset.") ? target : pageId;
    return id && isAssetId(id) ? loaders.asset(undefined).load(id) : undefined;
  }
}

function advise(error: unknown): never {
  if (!(error instanceof SearchCutOff)) throw error;
  throw new LimitError(
    "LIMIT_EXCEEDED",
    "This search had too much of the audit log to scan, and was cut off. Add userId, or give a shorter span of time with since and until.",
  );
}

function filterOf(args: AuditArgs): AuditFilter {
  const filter: AuditFilter = { since: args.since ?? undefined, until: args.until ?? undefined };
  for (const name of [
    "userId",
    "accountId",
    "pageId",
    "actorId",
    "requestId",
    "action",
    "outcome",
  ] as const) {
    const text = args[name];
    if (typeof text === "string") filter[name] = checkName(name, text);
  }
  if (filter.accountId && !isUuid(filter.accountId))
    throw invalidInput("accountId must be the id of a MetaAccount.");
  return filter;
}
