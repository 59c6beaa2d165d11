import type { MetaError } from "../meta-error.js";
import { isThrottling } from "../meta/classify.js";
import { throttled } from "../meta/failures.js";
import type { GraphError } from "../meta/replies.js";
import { spendingOf } from "../meta/spending.js";
import type { Spender } from "../meta/subject.js";
import type { TokenForCall } from "../tokens/serve/get-token-for-call.js";
import type { Target } from "./request/batch.js";
import { segmentsOf } from "./request/path.js";

/** A proxied call as the throttle sees it. It counts as bulk work, which leaves the logins' reserve alone. */
export function spenderOf({ path, fields }: Target, token: TokenForCall): Spender {
  const { meta, userId, accountId, pageId, metaUserId, isOfSystemUser } = token;
  const spending = spendingOf({
    segments: segmentsOf(path),
    fields,
    token: pageId ? "page" : isOfSystemUser ? "system user" : "person",
    pageId,
    metaUserId,
    accountIsA: meta.site.accountIsA,
  });
  return { appId: meta.app.id, userId, accountId, isBulk: true, isProxied: true, spending };
}

/** The failure that the throttle is to hear of, if an error is a rate limit. */
export function limitIn(error: GraphError | undefined): MetaError | undefined {
  if (!error || !isThrottling(error)) return undefined;
  return throttled().with({ graphCode: error.code, graphSubcode: error.subcode });
}
