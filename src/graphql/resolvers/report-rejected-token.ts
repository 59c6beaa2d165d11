import { Arg, Ctx, Field, ID, InputType, Mutation, ObjectType, Resolver } from "type-graphql";
import { z } from "zod";
import type { TokenStatus } from "../../tokens/status.js";
import { reportRejectedToken } from "../../tokens/watch/report-rejected-token.js";
import { Allow } from "../access.js";
import { callerOf, type Context } from "../context.js";
import { resultUnion } from "../types/meta-error.js";
import { MetaTokenStatus } from "../types/token-status.js";

@InputType({ description: "The token that Meta refused." })
class ReportRejectedTokenInput {
  @Field(() => ID, {
    description: "The account that `pageToken`, `assetToken` or `userToken` named.",
  })
  accountId!: string;

  @Field(() => ID, {
    nullable: true,
    description: "The Page, for a Page token. Leave it out to report the account's own token.",
  })
  pageId?: string | null;
}

@ObjectType({ description: "A reported token, as it stands after a check with Meta." })
class ReportRejectedTokenPayload {
  @Field(() => MetaTokenStatus, {
    description:
      "ACTIVE or EXPIRING if it is still served: Meta accepts it, or is refusing many tokens without a cause.",
  })
  status!: TokenStatus;
}

const namesPage = z.object({ input: z.object({ pageId: z.string() }) });

const ReportRejectedTokenResult = resultUnion(
  "ReportRejectedTokenResult",
  ReportRejectedTokenPayload,
);

@Resolver()
export class ReportRejectedTokenResolver {
  @Allow({
    scope: "tokens:read",
    persons: true,
    reachesMeta: true,
    pageOf: (args) => namesPage.safeParse(args).data?.input.pageId,
  })
  @Mutation(() => ReportRejectedTokenResult, {
    description:
      "Has one token checked now, after Meta has answered you with error 190. The report alone changes nothing. Reports of one token within ten seconds share a check.",
  })
  async reportRejectedToken(
    @Ctx() context: Context,
    @Arg("input", () => ReportRejectedTokenInput, { description: "The token." })
    { accountId, pageId }: ReportRejectedTokenInput,
  ): Promise<ReportRejectedTokenPayload> {
    const caller = callerOf(context);
    const userId = caller.kind === "person" ? caller.id : undefined;
    const report = { accountId, pageId: pageId ?? undefined, userId };
    return { status: await reportRejectedToken(context.deps, report) };
  }
}
