import { z } from "zod";
import type { World } from "../world.js";
import type { Answer, Call } from "./call.js";
import { GraphError } from "./errors.js";

export const useCase = z.enum(["pages", "messenger"]);
export type UseCase = z.infer<typeof useCase>;

const CODES: Record<UseCase, number> = { pages: 80_001, messenger: 80_006 };
const BLOCKED_FOR_MINUTES = 60;

/** A call with a Page's token counts against a use case of that Page, and not against the app. */
export function quotaOf(
  world: World,
  { params, path }: Call,
): { pageId: string; useCase: UseCase } | undefined {
  const pageId = world.state.tokens.get(params.access_token ?? "")?.page?.id;
  if (pageId === undefined || /^\/(oauth|debug_token)/.test(path)) return undefined;
  return { pageId, useCase: path.endsWith("/messages") ? "messenger" : "pages" };
}

/** Answers a call within its quota, or refuses it, and reports the usage. */
export function answerWithinQuota(world: World, call: Call, answer: () => Answer): Answer {
  const quota = quotaOf(world, call);
  if (!quota) return answer();
  const { pageId, useCase: type } = quota;
  const percent = world.quotas.get(`${pageId} ${type}`) ?? 0;
  const isSpent = percent >= 100;
  const usage = {
    type,
    call_count: percent,
    total_cputime: 0,
    total_time: 0,
    estimated_time_to_regain_access: isSpent ? BLOCKED_FOR_MINUTES : 0,
  };
  const result = isSpent
    ? new GraphError(
        CODES[type],
        `(#${CODES[type]}) There have been too many calls for this Page.`,
      ).toAnswer()
    : answer();
  return {
    ...result,
    headers: { "x-business-use-case-usage": JSON.stringify({ [pageId]: [usage] }) },
  };
}
