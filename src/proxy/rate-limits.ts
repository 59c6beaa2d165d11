import { isUseCaseLimit } from "../meta/classify.js";
import { throttled } from "../meta/failures.js";
import type { GraphError } from "../meta/replies.js";
import type { Subject } from "../meta/subject.js";
import type { Throttle } from "../meta/throttle.js";
import { readUsage } from "../meta/usage.js";
import type { TokenForCall } from "../tokens/serve/get-token-for-call.js";
import type { MetaReply } from "./reply/arriving-reply.js";
import type { ProxiedCall } from "./request/proxied-call.js";
import { segmentsOf } from "./request/path.js";

const APP_LIMIT = 4;
const ASSET_LIMIT = 32;

/** Keeps proxied calls to the pauses that all replicas share. They count as bulk work, which leaves the logins' reserve alone. */
export class RateLimits {
  constructor(private readonly throttle: Throttle) {}

  /** Throws if the app, the token's own asset or an object that the call names is paused. */
  async check(call: ProxiedCall, token: TokenForCall): Promise<void> {
    const subject = subjectOf(call, token);
    const subjects = [subject];
    for (const { path } of call.items ?? [call]) {
      const pageId = objectOf(path);
      if (pageId && pageId !== subject.pageId) subjects.push({ ...subject, pageId });
    }
    const refusals = await this.throttle.refusals(subjects);
    const refusal = refusals.find((each) => each !== undefined);
    if (refusal) throw refusal;
  }

  /** Starts the pauses that a reply calls for. Returns how much of the app's allowance is spent, if Meta said. */
  async observe(
    call: ProxiedCall,
    token: TokenForCall,
    reply: MetaReply,
    errors: GraphError[],
  ): Promise<number | undefined> {
    const usage = readUsage(reply.headers);
    const limit = errors
      .map(limitOf)
      .find((code) => code === APP_LIMIT || (code && (!call.items || token.pageId)));
    const outcome = limit ? throttled().with({ graphCode: limit }) : undefined;
    await this.throttle.observe(subjectOf(call, token), usage, outcome, call.items?.length ?? 1);
    return usage.app?.percent;
  }
}

/** The asset is a Page token's Page. For an account's token, it is the object called, or else the account itself. */
function subjectOf(
  { path }: ProxiedCall,
  { meta, pageId, metaUserId, userId }: TokenForCall,
): Subject {
  const { limitsEachAccount } = meta.site;
  return {
    appId: meta.app.id,
    isBulk: true,
    pageId: pageId ?? objectOf(path) ?? metaUserId,
    limitsEachAccount,
    userId: limitsEachAccount ? userId : undefined,
  };
}

function objectOf(path: string): string | undefined {
  return /^(?:act_)?(\d{1,64})$/.exec(segmentsOf(path)[0] ?? "")?.[1];
}

/** Meta's other codes of this family, and 4 with a subcode, refuse one action. A caller can provoke those, so they pause nothing. */
function limitOf({ code = 0, subcode }: GraphError): number | undefined {
  if (code === APP_LIMIT) return subcode === undefined ? APP_LIMIT : undefined;
  return code === 17 || code === ASSET_LIMIT || isUseCaseLimit(code) ? ASSET_LIMIT : undefined;
}
