import { z } from "zod";
import { isTokenError } from "../meta/classify.js";
import { errorReply, type GraphError, parseJson } from "../meta/replies.js";
import { redact } from "../telemetry/redact.js";
import { auditAlone } from "../tokens/audit.js";
import type { Dependencies } from "../tokens/dependencies.js";
import {
  CALLED,
  getTokenForCall,
  isOutOfService,
  type TokenForCall,
} from "../tokens/serve/get-token-for-call.js";
import type { Admitted, Progress } from "./admit.js";
import type { Passes } from "./passes.js";
import type { RateLimits } from "./rate-limits.js";
import { Refusal } from "./refusal.js";
import { MAX_REPLY_MIB, type MetaReply } from "./reply/arriving-reply.js";
import { cleanReply, type Reply } from "./reply/clean-reply.js";
import { Secrets } from "./reply/secrets.js";
import { isStreamed, isWrite } from "./request/proxied-call.js";
import type { Holding } from "./holding.js";
import { type Incoming, outcomeUnknown, type Upstream } from "./upstream.js";

/** How many tokens one read tries: a Page's other admins', or the successor that a renewal has stored. */
const MOST_TRIES = 5;

const LONGEST_TARGET = 255;

const batchReply = z.array(z.object({ body: z.string().catch("") }).nullable()).catch([]);

export interface Forwarders {
  upstream: Upstream;
  limits: RateLimits;
  passes: Passes;
}

export interface Exchange extends Admitted {
  /** It acts for the caller. */
  deps: Dependencies;
  requestId: string;
  proxyUrl: string;
  incoming: Incoming;
  holding: Holding;
  progress: Progress;
}

/** How the audit log names a call. A token that was pasted into its path is blanked. */
export function describeCall({
  method = "",
  path = "",
}: {
  method?: string;
  path?: string;
}): string {
  const segments = path
    .split("/")
    .map((segment) => (/^[\d_]+$/.test(segment) ? segment : redact(segment)));
  return `${method} ${segments.join("/")}`.slice(0, LONGEST_TARGET);
}

/** Sends a call with the stored token, and returns Meta's reply, cleaned. Only a read is ever sent again. */
export async function forward(parts: Forwarders, exchange: Exchange): Promise<Reply> {
  const { deps, call, choice } = exchange;
  const nextToken = (): Promise<TokenForCall> => getTokenForCall(deps, choice, describeCall(call));

  const mayRepeat = !isWrite(call) && !isStreamed(call.body?.content);

  let token = await nextToken();
  for (let tries = 1; ; tries++) {
    const { reply, errors } = await send(parts, exchange, token);
    // A server that is failing is no judge of a token.
    const isGone =
      reply.status < 500 && errors.some(isTokenError) && (await isOutOfService(deps, token));
    const another =
      isGone && mayRepeat && tries < MOST_TRIES ? await nextToken().catch(ifRefused) : undefined;
    if (!another) return clean(parts, exchange, token, reply);
    token = another;
  }
}

async function send(
  { upstream, limits }: Forwarders,
  { deps, call, incoming, holding, progress }: Exchange,
  token: TokenForCall,
): Promise<{ reply: MetaReply; errors: GraphError[] }> {
  const { meta, credentials, userId, accountId, pageId } = token;
  const owner = (progress.owner = { userId, accountId, pageId });
  await limits.check(call, token);
  await auditAlone(
    deps,
    (call.items ?? []).map((item) => ({ action: CALLED, ...owner, target: describeCall(item) })),
  );

  const stopTimer = deps.metrics.proxySeconds.startTimer();
  const reply = await upstream
    .send(call, { metaUrl: meta.site.base, credentials, incoming, holding })
    .finally(stopTimer);
  const errors = errorsIn(reply.text);
  const percent = await limits.observe(call, token, reply, errors);
  if (percent !== undefined) deps.metrics.setMetaUsage(meta.app.id, percent);
  return { reply, errors };
}

/** The reply's error, or those of its batch items. They go by the body, since a caller can have the status hidden. */
function errorsIn(text = ""): GraphError[] {
  if (!/"error(_message)?\\?"/.test(text)) return [];
  const body = parseJson(text);
  const bodies = Array.isArray(body)
    ? batchReply.parse(body).map((item) => parseJson(item?.body ?? ""))
    : [body];
  return bodies.flatMap((each) => errorReply.safeParse(each).data ?? []);
}

function clean(
  { passes }: Forwarders,
  exchange: Exchange,
  token: TokenForCall,
  reply: MetaReply,
): Reply {
  const { caller, call, proxyUrl, requestId } = exchange;
  const { meta, credentials, pageId, accountId } = token;
  const context = {
    passes,
    holder: { keyId: caller.id, choice: pageId === undefined ? { accountId } : { pageId } },
    secrets: new Secrets([...Object.values(credentials), meta.app.secret], meta.app.id),
    metaUrl: meta.site.base,
    proxyUrl,
    path: call.path,
  };
  const cleaned = cleanReply(reply, context, requestId);
  if (cleaned) return cleaned;

  const cause = `Meta answered with HTTP ${reply.status}, in a reply that cannot be checked for tokens: it is not JSON, or is over ${MAX_REPLY_MIB} MiB.`;
  const status = reply.status >= 400 ? reply.status : undefined;
  if (isWrite(call)) throw outcomeUnknown(cause, status);
  throw new Refusal(reply.status >= 500 ? "META_UNAVAILABLE" : "REPLY_WITHHELD", cause, { status });
}

/** With no other token to try, Meta's own error says most. */
function ifRefused(error: unknown): undefined {
  if (!Refusal.of(error)) throw error;
}
