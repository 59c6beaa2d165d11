import { isTokenError, isWrongProof } from "../meta/classify.js";
import { badCredentials } from "../meta/failures.js";
import type { GraphError } from "../meta/replies.js";
import type { Throttle } from "../meta/throttle.js";
import { readUsage } from "../meta/usage.js";
import type { AuditOutcome } from "../store/audit/audit-log.js";
import { isOutOfService } from "../tokens/serve/get-token-for-call.js";
import type { Admitted } from "./admit.js";
import type { Holding } from "./holding.js";
import { asRefusal, chooseLegs, fillingsOf, isLeg, type Leg, type Legs } from "./legs.js";
import { holderOf } from "./passes.js";
import { limitIn } from "./rate-limits.js";
import { outcomeUnknown, Refusal } from "./refusal.js";
import { MAX_REPLY_MIB, type MetaReply } from "./reply/arriving-reply.js";
import type { CleanReply, ReplyContext, Sent } from "./reply/clean-reply.js";
import { type Answer, type ItemAnswer, mostBytesOf } from "./reply/read-reply.js";
import { areStreamed } from "./request/content.js";
import { isWrite } from "./request/judge.js";
import type { TextWorker } from "./text-worker.js";
import type { Trail } from "./trail.js";
import type { Incoming, Upstream } from "./upstream.js";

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
  /** Whether Meta has refused the call, or most items of a batch have failed. */
  hasFailed: boolean;
}

interface Failure {
  leg: Leg;
  outcome: string;
  error: GraphError | undefined;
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
      // With no other token to try, Meta's own error says most.
      await trail.failOpen(asRefusal(error));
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
  const { clean, error, items: answers } = await read(parts, exchange, legs, reply);
  const isRefused = reply.status >= 400 || error !== undefined;
  const usage = readUsage(reply.headers);
  if (usage.app) trail.deps.metrics.setMetaUsage(main.spender.appId, usage.app.percent);
  await parts.throttle.observe(main.spender, usage, limitIn(error), 1);

  const failures: Failure[] = isRefused ? [{ leg: main, outcome: "META_ERROR", error }] : [];
  const doubted = isRefused && refusesToken(error) ? [main] : [];
  for (const [index, leg] of items.entries()) {
    if (!isLeg(leg)) continue;
    const answer = answers?.[index];
    await parts.throttle.observe(leg.spender, answer?.usage ?? NO_USAGE, limitIn(answer?.error), 1);
    const outcome = isRefused
      ? "META_ERROR"
      : outcomeOfItem(leg, answer, admitted.call.items?.[index]?.omitsReply);
    if (outcome) failures.push({ leg, outcome, error: error ?? answer?.error });
    if (refusesToken(answer?.error)) doubted.push(leg);
  }
  if (failures.some((each) => each.error && isWrongProof(each.error))) {
    const subject = { ...main.spender, requestId: trail.requestId };
    main.token.meta.services.failures.note(subject, "proxied", badCredentials());
  }
  if (!clean) throw withheld(reply.status, isWrite(admitted.call));
  if (failures.length > 0) await trail.fail(failures.map(asOutcome));

  const failedItems = failures.length + items.filter((item) => !isLeg(item)).length;
  const hasFailed = isRefused || failedItems > items.length / 2;
  // A server that is failing is no judge of a token.
  return { legs, reply: clean, hasFailed, doubted: reply.status < 500 ? doubted : [] };
}

const refusesToken = (error: GraphError | undefined): boolean =>
  error !== undefined && isTokenError(error);

/** Undefined if the item has succeeded. */
function outcomeOfItem(
  { target }: Leg,
  answer: ItemAnswer | undefined,
  omitsReply = false,
): string | undefined {
  const { result = "unreadable" } = answer ?? {};
  if (result === "done" || (result === "unanswered" && omitsReply)) return undefined;
  if (result === "refused") return "META_ERROR";
  if (target.method !== "GET") return "OUTCOME_UNKNOWN";
  return result === "unanswered" ? "META_UNAVAILABLE" : "REPLY_WITHHELD";
}

function asOutcome({ leg, outcome, error }: Failure): AuditOutcome {
  return { id: leg.token.recordId, outcome, graphCode: error?.code, graphSubcode: error?.subcode };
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
  function sent({ target: { method, path }, choice, token }: Leg): Sent {
    for (const secret of [...Object.values(token.credentials), token.meta.app.secret])
      secrets.add(secret);
    return { method, path, holder: holderOf(admitted.caller, choice, token.accountId) };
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
