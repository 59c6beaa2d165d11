import { setTimeout as sleep } from "node:timers/promises";
import { errors, Pool } from "undici";
import type { z } from "zod";
import type { MetaConfig } from "../config/config.js";
import { errorCode } from "../system-error.js";
import type { Logger } from "../telemetry/logger.js";
import type { Metrics } from "../telemetry/metrics.js";
import { classify, classifyAppCall, throttled, unavailable } from "./classify.js";
import { MetaError } from "./meta-error.js";
import { errorReply, parseJson } from "./replies.js";
import type { Subject, Throttle } from "./throttle.js";
import { readUsage } from "./usage.js";

const MAX_ATTEMPTS = 3;
const FIRST_BACKOFF_MS = 200;
const SHORTEST_SECRET = 8;
const MAX_REPLY_BYTES = 2 * 1024 * 1024;

/** While Meta hangs, calls beyond this fail at once instead of piling up in memory. */
const MAX_CALLS_IN_FLIGHT = 512;

/** One call to the Graph API, and the reply that would count as its success. */
export interface GraphCall<T> {
  method?: "GET" | "POST" | "DELETE";
  path: string;
  params: Record<string, string>;
  reply: z.ZodType<T>;
  /** Whose credential authorises the call, and so whom an authentication error is about. */
  authorisedBy: "app" | "token";
  /** True for a call that spends something, and so is never sent twice. */
  once?: boolean;
}

interface RawReply {
  status: number;
  headers: Record<string, unknown>;
  text: string;
}

/** Sends calls to the one configured Graph host. It follows no redirect and logs no parameter. */
export class GraphTransport {
  /** Hears the headers of every reply, for `tokenkeep doctor`. */
  onHeaders: ((headers: RawReply["headers"]) => void) | undefined;
  readonly #pool: Pool;
  readonly #prefix: string;
  #callsInFlight = 0;

  constructor(
    private readonly config: MetaConfig,
    private readonly throttle: Throttle,
    private readonly logger: Logger,
    private readonly metrics?: Metrics,
  ) {
    this.#prefix = `${config.graphUrl.pathname.replace(/\/$/, "")}/${config.graphVersion}`;
    this.#pool = new Pool(config.graphUrl.origin, {
      maxResponseSize: MAX_REPLY_BYTES,
      connectTimeout: config.timeoutMs,
    });
  }

  /** The checked reply, or a thrown `MetaError`. One deadline covers all attempts. */
  async send<T>(call: GraphCall<T>, subject: Subject): Promise<T> {
    const deadline = performance.now() + this.config.timeoutMs;
    for (let attempt = 1; ; attempt++) {
      const [refusal] = await this.throttle.refusals([subject]);
      if (refusal) throw refusal;

      const stopTimer = this.metrics?.graphSeconds.startTimer({ endpoint: endpointOf(call) });
      const raw = await this.#request(call, deadline - performance.now());
      stopTimer?.();
      const outcome = raw instanceof MetaError ? raw : await this.#take(raw, call, subject);
      if (!(outcome instanceof MetaError)) return outcome;

      this.#reportFailure(call, subject, outcome, attempt);
      const backoff = Math.random() * FIRST_BACKOFF_MS * 2 ** (attempt - 1);
      const mayRepeat = outcome.details.remedy === "repeat" && !call.once && attempt < MAX_ATTEMPTS;
      if (!mayRepeat || performance.now() + backoff >= deadline) throw outcome;
      await sleep(backoff);
    }
  }

  close(): Promise<void> {
    return this.#pool.destroy();
  }

  async #request(call: GraphCall<unknown>, timeLeft: number): Promise<RawReply | MetaError> {
    if (this.#callsInFlight >= MAX_CALLS_IN_FLIGHT) {
      return unavailable("is not keeping up with the calls already sent", {});
    }
    const abort = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    // undici notices an abort only once it has connected, so the deadline is also raced.
    const timeout = new Promise<MetaError>((resolve) => {
      timer = setTimeout(
        () => {
          resolve(unavailable("did not answer in time", {}));
          abort.abort();
        },
        Math.max(timeLeft, 1),
      );
    });
    this.#callsInFlight++;
    try {
      return await Promise.race([this.#roundTrip(call, abort.signal), timeout]);
    } finally {
      this.#callsInFlight--;
      clearTimeout(timer);
    }
  }

  async #roundTrip(call: GraphCall<unknown>, signal: AbortSignal): Promise<RawReply | MetaError> {
    const { method = "GET" } = call;
    const path = this.#prefix + call.path;
    const params = new URLSearchParams(call.params).toString();
    const content =
      method === "POST"
        ? { path, body: params, headers: { "content-type": "application/x-www-form-urlencoded" } }
        : { path: `${path}?${params}` };
    try {
      const response = await this.#pool.request({
        method,
        signal,
        idempotent: !call.once,
        ...content,
      });
      this.onHeaders?.(response.headers);
      return {
        status: response.statusCode,
        headers: response.headers,
        text: await response.body.text(),
      };
    } catch (error) {
      // The client's own error may hold the URL, so only its code goes any further.
      if (error instanceof errors.ResponseExceededMaxSizeError) {
        return unavailable("sent an oversized reply", { remedy: "ask-for-less" });
      }
      return unavailable(`could not be reached (${errorCode(error) ?? "no code"})`);
    }
  }

  #take<T>(raw: RawReply, call: GraphCall<T>, subject: Subject): Promise<T | MetaError> {
    const usage = readUsage(raw.headers);
    if (usage.app) this.metrics?.metaUsage.set({ app: subject.appId }, usage.app.percent);
    return this.throttle.observe(subject, usage, readReply(raw, call));
  }

  #reportFailure(
    call: GraphCall<unknown>,
    { requestId }: Subject,
    failure: MetaError,
    attempt: number,
  ): void {
    const endpoint = endpointOf(call);
    this.metrics?.graphErrors.inc({ endpoint, code: failure.code });
    const { graphCode, graphSubcode, traceId } = failure.details;
    const isOurConcern = ["META_UNAVAILABLE", "APP_MISCONFIGURED"].includes(failure.code);
    this.logger[isOurConcern ? "warn" : "debug"](
      { requestId, endpoint, attempt, code: failure.code, graphCode, graphSubcode, traceId },
      failure.message,
    );
  }
}

/** A call's path without the id of a person or a Page. */
function endpointOf({ path }: GraphCall<unknown>): string {
  return path.replace(/^\/\d+/, "/{id}");
}

/** Success takes a 2xx status, no error and the expected shape. Anything else is a failure. */
export function readReply<T>(
  { status, text }: Omit<RawReply, "headers">,
  call: Pick<GraphCall<T>, "params" | "reply" | "authorisedBy">,
): T | MetaError {
  const body = text.startsWith("access_token=")
    ? Object.fromEntries(new URLSearchParams(text))
    : parseJson(text);

  const error = errorReply.safeParse(body).data?.error;
  if (error?.traceId && echoes(error.traceId, call.params)) error.traceId = undefined;
  const failure = error && (call.authorisedBy === "app" ? classifyAppCall : classify)(error);
  if (status === 429 && failure?.code !== "RATE_LIMITED") return throttled();
  // A server that is failing is no judge of a token.
  const isDoubtful = status >= 500 && error && classify(error).details.verdict;
  if (failure && !isDoubtful) return failure;
  if (status < 200 || status > 299) return unavailable(`answered with HTTP ${status}`);

  const reply = call.reply.safeParse(body);
  return reply.success ? reply.data : unavailable("sent a reply of an unexpected form");
}

/** Whether text from Meta repeats all or part of something that we sent, and so may be a secret. */
function echoes(text: string, params: Record<string, string>): boolean {
  return Object.values(params).some(
    (sent) => sent.includes(text) || (sent.length >= SHORTEST_SECRET && text.includes(sent)),
  );
}
