import { isTokenError } from "../meta/classify.js";
import type { GraphError } from "../meta/replies.js";
import type { Throttle } from "../meta/throttle.js";
import { readUsage } from "../meta/usage.js";
import { isOutOfService } from "../tokens/serve/get-token-for-call.js";
import type { Admitted } from "./admit.js";
import type { Holding } from "./holding.js";
import { chooseLegs, fillingsOf, isLeg, type Leg, type Legs } from "./legs.js";
import { limitIn } from "./rate-limits.js";
import { Refusal } from "./refusal.js";
import { MAX_REPLY_MIB, type MetaReply } from "./reply/arriving-reply.js";
import type { CleanReply, ReplyContext, Sent } from "./reply/clean-reply.js";
import { type Answer, mostBytesOf } from "./reply/read-reply.js";
import { areStreamed } from "./request/content.js";
import { isWrite } from "./request/judge.js";
import type { TextWorker } from "./text-worker.js";
import type { Trail } from "./trail.js";
import { type Incoming, outcomeUnknown, type Upstream } from "./upstream.js";

/** How many tokens one read tries: a Page's other admins', or the successor that a renewal has stored. */
const MOST_TRIES = 5;

const NO_USAGE = { assets: [] };

export interface Forwarders {
  upstream: Upstream;
  throttle: Throttle;
  texts: TextWorker;
  appIds: string[];
}

export interface Exchange {
  admitted: Admitted;
  proxyUrl: string;
  incoming: Incoming;
  holding: Holding;
  trail: Trail;
}

/** Meta's answer, cleaned, and the tokens that it is the answer to. */
export interface Forwarded {
  legs: Legs;
  reply: CleanReply;
  /** Whether Meta has refused the call as a whole. */
  isRefused: boolean;
}

interface Outcome extends Forwarded {
  /** The legs whose tokens Meta has refused. */
  doubted: Leg[];
}

/** Sends a call with the stored token, and returns Meta's reply, cleaned. Only a read is ever sent again. */
export async function forward(parts: Forwarders, exchange: Exchange): Promise<Forwarded> {
  const { trail, admitted } = exchange;
  const { choice, call, files } = admitted;
  const mayRepeat = !isWrite(call) && !areStreamed(files);

  let legs = await chooseLegs(parts.throttle, trail, choice, call);
  for (let tries = 1; ; tries++) {
    const outcome = await takeReply(parts, exchange, legs, await send(parts, exchange, legs));
    if (outcome.doubted.length === 0) return outcome;
    const tokens = new Map(
      outcome.doubted.map(({ token }) => [token.credentials.access_token, token]),
    );
    const areGone = await Promise.all(
      [...tokens.values()].map((token) => isOutOfService(trail.deps, token)),
    );
    if (!areGone.includes(true) || !mayRepeat || tries === MOST_TRIES) return outcome;

    trail.close();
    try {
      legs = await chooseLegs(parts.throttle, trail, choice, call);
    } catch (error) {
      const refusal = Refusal.of(error);
      if (!refusal) throw error;
      // With no other token to try, Meta's own error says most.
      await trail.refuse(refusal);
      return outcome;
    }
  }
}

async function send(
  { upstream }: Forwarders,
  { admitted, incoming, holding, trail }: Exchange,
  legs: Legs,
): Promise<MetaReply> {
  const fillings = fillingsOf(legs);
  const call = (fillings && (await admitted.fill?.(fillings))) ?? admitted.call;
  const request = upstream.compose(call, admitted.files, legs.main.token, incoming);
  const start = performance.now();
  try {
    return await upstream.send(request, incoming, holding);
  } finally {
    trail.deps.metrics.proxySeconds.observe((performance.now() - start) / 1000);
  }
}

/** Cleans a reply, starts the pauses that it calls for, and records its errors. */
export async function takeReply(
  parts: Forwarders,
  exchange: Exchange,
  legs: Legs,
  reply: MetaReply,
): Promise<Outcome> {
  const { trail, admitted } = exchange;
  const { main, items = [] } = legs;
  const { clean, error, errorsOfItems } = await read(parts, exchange, legs, reply);
  const isRefused = reply.status >= 400 || error !== undefined;
  const ofItems = items.flatMap((leg, index) =>
    isLeg(leg) ? [{ leg, error: errorsOfItems?.[index] }] : [],
  );

  const usage = readUsage(reply.headers);
  if (usage.app) trail.deps.metrics.setMetaUsage(main.spender.appId, usage.app.percent);
  await parts.throttle.observe(main.spender, usage, limitIn(error), 1);
  for (const item of ofItems) {
    const limit = limitIn(item.error);
    await parts.throttle.observe(item.leg.spender, limit ? usage : NO_USAGE, limit, 1);
  }
  if (!clean) throw withheld(reply.status, isWrite(admitted.call));

  const failed: { leg: Leg; error?: GraphError }[] = isRefused
    ? [main, ...items.filter(isLeg)].map((leg) => ({ leg, error }))
    : ofItems.filter((item) => item.error);
  if (failed.length === 0) return { legs, reply: clean, isRefused, doubted: [] };
  await trail.fail(
    failed.map(({ leg, error: cause }) => ({
      id: leg.token.recordId,
      outcome: "META_ERROR",
      graphCode: cause?.code,
      graphSubcode: cause?.subcode,
    })),
  );
  // A server that is failing is no judge of a token, and a batch that is refused whole says nothing of its items'.
  const doubted = (isRefused ? failed.slice(0, 1) : failed)
    .filter((each) => reply.status < 500 && each.error && isTokenError(each.error))
    .map(({ leg }) => leg);
  return { legs, reply: clean, isRefused, doubted };
}

async function read(
  parts: Forwarders,
  exchange: Exchange,
  legs: Legs,
  reply: MetaReply,
): Promise<Answer> {
  const { holding, admitted } = exchange;
  const context = contextOf(parts, exchange, legs);
  try {
    const answer = await parts.texts.run(
      "readReply",
      { reply, context },
      { bytes: mostBytesOf(reply), owner: holding.owner },
    );
    holding.addBytes(Math.max(0, (answer.clean?.body.length ?? 0) - (reply.bytes?.length ?? 0)));
    return answer;
  } catch (error) {
    throw isWrite(admitted.call)
      ? outcomeUnknown("Meta has answered, but its reply could not be taken in.")
      : error;
  }
}

function contextOf(
  { appIds }: Forwarders,
  { admitted, proxyUrl, trail }: Exchange,
  { main, items }: Legs,
): ReplyContext {
  const { requestId, deps } = trail;
  const secrets = new Set<string>();
  function sent({
    target: { method, path },
    token: { meta, credentials, pageId, accountId },
  }: Leg): Sent {
    for (const secret of [...Object.values(credentials), meta.app.secret]) secrets.add(secret);
    const choice = pageId === undefined ? { accountId } : { pageId };
    return { method, path, holder: { keyId: admitted.caller.id, choice } };
  }
  return {
    sent: sent(main),
    items: items?.map((item) =>
      isLeg(item) ? sent(item) : { status: item.status, error: item.toJson(requestId) },
    ),
    secrets: [...secrets],
    appIds,
    metaUrl: main.token.meta.site.base,
    proxyUrl,
    requestId,
    now: deps.clock(),
  };
}

function withheld(metaStatus: number, isOfWrite: boolean): Refusal {
  const cause = `Meta answered with HTTP ${metaStatus}, in a reply that cannot be checked for tokens: it is not JSON, or is over ${MAX_REPLY_MIB} MiB.`;
  const status = metaStatus >= 400 ? metaStatus : undefined;
  if (isOfWrite) return outcomeUnknown(cause, status);
  return new Refusal(metaStatus >= 500 ? "META_UNAVAILABLE" : "REPLY_WITHHELD", cause, { status });
}
