import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { type Dispatcher, errors } from "undici";
import type { z } from "zod";
import type { MetaConfig } from "../config/meta.js";
import type { Limits } from "../limits/limits.js";
import { MetaError } from "../meta-error.js";
import { createAgent, describeNetworkFault } from "../outbound.js";
import type { Metrics } from "../telemetry/metrics.js";
import { startCallSpan } from "../telemetry/spans.js";
import type { CallContext } from "./classify.js";
import type { FailureLog } from "./failure-log.js";
import { isPassing, unavailable } from "./failures.js";
import { readReply } from "./read-reply.js";
import type { Spender } from "./subject.js";
import type { Throttle } from "./throttle.js";
import { highest, readUsage } from "./usage.js";

const MAX_ATTEMPTS = 3;
const FIRST_BACKOFF_MS = 200;
const MAX_REPLY_BYTES = 2 * 1024 * 1024;

/** One call to the Graph API, and the reply that would count as its success. */
export interface GraphCall<T> extends CallContext {
  method?: "GET" | "POST" | "DELETE";
  /** The URL that `path` is added to. */
  base: string;
  reply: z.ZodType<T>;
  /** For a batch: Meta counts each item as a call, and may report usage in the items alone. */
  batch?: { size: number; headersIn: (reply: T) => RawReply["headers"][] };
  /** True for a call that spends something, and so is never sent twice. */
  once?: boolean;
  /** True if the caller expects that Meta may refuse, and deals with it. The operator is not alarmed. */
  isProbe?: boolean;
}

interface RawReply {
  status: number;
  headers: Record<string, unknown>;
  text: string;
}

/** Sends calls to the configured hosts. It follows no redirect and logs no parameter. */
export class GraphTransport {
  /** Hears the headers of every reply, for `tokenkeep doctor`. */
  onHeaders: ((headers: RawReply["headers"]) => void) | undefined;
  readonly #agent: Dispatcher;
  #isClosed = false;

  constructor(
    private readonly config: MetaConfig,
    private readonly throttle: Throttle,
    private readonly failures: FailureLog,
    private readonly limits: Limits,
    private readonly metrics?: Metrics,
  ) {
    this.#agent = createAgent(config.proxy, {
      maxResponseSize: MAX_REPLY_BYTES,
      connectTimeout: config.timeoutMs,
    });
  }

  /** The checked reply, or a thrown `MetaError`. */
  async send<T>(call: GraphCall<T>, subject: Spender & { endpoint: string }): Promise<T> {
    if (!call.batch || subject.userId === undefined) return this.#attempts(call, subject);
    const endTurn = await this.limits.graphBatches
      .take([subject.isBulk, subject.userId].join())
      .catch(() => {
        throw unavailable("is not keeping up with this user's calls", {});
      });
    return this.#attempts(call, subject).finally(endTurn);
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return this.#agent.destroy();
  }

  /** One deadline covers them all. */
  async #attempts<T>(call: GraphCall<T>, subject: Spender & { endpoint: string }): Promise<T> {
    const { endpoint } = subject;
    const deadline = performance.now() + this.config.timeoutMs;
    for (let attempt = 1; ; attempt++) {
      const [refusal] = subject.followsIssue ? [] : await this.throttle.refusals([subject]);
      if (refusal) throw refusal;

      const raw = await this.#measured(call, endpoint, () =>
        this.#request(call, deadline - performance.now(), subject.signal),
      );
      const outcome = raw instanceof MetaError ? raw : await this.#take(raw, call, subject);
      if (!(outcome instanceof MetaError)) {
        this.failures.noteSuccess(subject, endpoint);
        return outcome;
      }

      // A call that nobody waited for fails when the process ends, which is no fault of Meta's.
      if (this.#isClosed) throw outcome;
      if (call.isProbe && !isPassing(outcome)) throw outcome;
      const failure = this.failures.note(subject, endpoint, outcome, attempt);
      const backoff = Math.random() * FIRST_BACKOFF_MS * 2 ** (attempt - 1);
      const mayRepeat = failure.details.remedy === "repeat" && !call.once && attempt < MAX_ATTEMPTS;
      if (!mayRepeat || performance.now() + backoff >= deadline) throw failure;
      await sleep(backoff);
    }
  }

  async #measured<T>(
    { method = "GET", base }: GraphCall<T>,
    endpoint: string,
    request: () => Promise<RawReply | MetaError>,
  ): Promise<RawReply | MetaError> {
    const span = startCallSpan(method, endpoint, base);
    let status: number | undefined;
    try {
      const stopTimer = this.metrics?.graphSeconds.startTimer({ endpoint });
      const raw = await request();
      stopTimer?.();
      if (!(raw instanceof MetaError)) ({ status } = raw);
      return raw;
    } finally {
      span.note({ "http.response.status_code": status });
      span.end(status === undefined || status >= 400);
    }
  }

  async #request<T>(
    call: GraphCall<T>,
    timeLeft: number,
    signal?: AbortSignal,
  ): Promise<RawReply | MetaError> {
    signal?.throwIfAborted();
    const place = this.limits.graphCalls.open();
    if (!place.resize(1)) return unavailable("is not keeping up with the calls already sent", {});
    const abort = new AbortController();
    const giveUp = (): void => {
      abort.abort();
    };
    // undici notices an abort only once it has connected, so the abort is also raced.
    const givenUp = once(abort.signal, "abort").then(() => undefined);
    const timer = setTimeout(giveUp, Math.max(timeLeft, 1));
    signal?.addEventListener("abort", giveUp);

    try {
      const raw = await Promise.race([this.#roundTrip(call, abort.signal), givenUp]);
      signal?.throwIfAborted();
      return raw && !abort.signal.aborted ? raw : unavailable("did not answer in time", {});
    } finally {
      place.resize(0);
      clearTimeout(timer);
      signal?.removeEventListener("abort", giveUp);
    }
  }

  async #roundTrip<T>(call: GraphCall<T>, signal: AbortSignal): Promise<RawReply | MetaError> {
    const { method = "GET" } = call;
    const { origin, pathname: path } = new URL(call.base + call.path);
    const params = new URLSearchParams(call.params).toString();
    const content =
      method === "POST"
        ? { path, body: params, headers: { "content-type": "application/x-www-form-urlencoded" } }
        : { path: `${path}?${params}` };
    try {
      const response = await this.#agent.request({
        origin,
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
      return unavailable(`could not be reached (${describeNetworkFault(error) ?? "no code"})`);
    }
  }

  #take<T>(raw: RawReply, call: GraphCall<T>, subject: Spender): Promise<T | MetaError> {
    const outcome = readReply(raw, call);
    const ofItems = outcome instanceof MetaError ? [] : (call.batch?.headersIn(outcome) ?? []);
    const usage = readUsage(raw.headers);
    usage.app = highest([usage.app, ...ofItems.map((headers) => readUsage(headers).app)]);
    if (usage.app) this.metrics?.setMetaUsage(subject.appId, usage.app.percent);
    return this.throttle.observe(subject, usage, outcome, call.batch?.size ?? 1);
  }
}
