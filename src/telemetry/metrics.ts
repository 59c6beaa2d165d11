import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from "prom-client";
import { type Clock, MINUTE, systemClock } from "../clock.js";

/** Longer than any rest of the watcher, so that a figure which stays high stays in sight. */
const USAGE_HOLDS_FOR = 20 * MINUTE;

/**
 * The Prometheus metrics of one process. docs/monitoring.md explains them. Every label's value
 * comes from our own code or the settings, and never from a caller or from Meta.
 */
export class Metrics {
  readonly registry = new Registry();

  readonly operations = this.#counter("operations_total", "Root fields resolved.", [
    "field",
    "outcome",
  ]);
  readonly graphErrors = this.#counter("graph_errors_total", "Attempts to call Meta that failed.", [
    "endpoint",
    "code",
  ]);
  readonly deliveries = this.#counter("deliveries_total", "Attempts to deliver an event.", [
    "outcome",
  ]);
  readonly receiverGone = this.#counter(
    "receiver_gone_total",
    "Deliveries that the receiver answered with HTTP 410.",
    [],
  );
  readonly misdirectedWebhooks = this.#counter(
    "misdirected_webhooks_total",
    "Signed webhooks of Meta's that were dropped, since they are not about permissions.",
    ["object"],
  );

  readonly checks = this.#counter(
    "checks_total",
    "Stored tokens that Meta was to be asked about.",
    ["outcome"],
  );
  readonly renewals = this.#counter("renewals_total", "Attempts to renew a token.", ["outcome"]);
  readonly jobs = this.#counter("jobs_total", "Runs of a job or a sweep.", ["outcome"]);
  readonly overloads = this.#counter("overloads_total", "Requests turned away with HTTP 503.", []);

  readonly proxyCalls = this.#counter("proxy_calls_total", "Requests to the Graph proxy.", [
    "method",
    "outcome",
  ]);
  readonly proxyRedactions = this.#counter(
    "proxy_redactions_total",
    "Things that were taken out of Meta's replies.",
    [],
  );
  readonly proxyRefusedKeys = this.#counter(
    "proxy_refused_keys_total",
    "Requests to the Graph proxy whose API key was unknown, revoked or expired.",
    [],
  );
  readonly proxySeconds = new Histogram({
    name: "tokenkeep_proxy_seconds",
    help: "How long Meta took to answer proxied calls.",
    buckets: [0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30, 120],
    registers: [this.registry],
  });

  readonly graphSeconds = new Histogram({
    name: "tokenkeep_graph_seconds",
    help: "How long attempts to call Meta took.",
    labelNames: ["endpoint"],
    buckets: [0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10],
    registers: [this.registry],
  });

  readonly #usageHeardAt = new Map<string, number>();
  readonly #metaUsage: Gauge<"app"> = new Gauge({
    name: "tokenkeep_meta_usage_percent",
    help: "How much of its allowance an app had spent at Meta's latest reply.",
    labelNames: ["app"],
    registers: [this.registry],
    collect: () => {
      for (const [app, heardAt] of this.#usageHeardAt) {
        if (this.clock().getTime() - heardAt > USAGE_HOLDS_FOR) this.#metaUsage.remove({ app });
      }
    },
  });

  readonly workerUp = this.#gauge("worker_up", "Whether this process's worker takes jobs.", []);
  readonly clockSkew = this.#gauge(
    "clock_skew_seconds",
    "How far this process's clock is ahead of the database's.",
    [],
  );

  readonly databaseUp = this.#gauge("database_up", "Whether the figures below could be read.", []);
  readonly tokens = this.#gauge("tokens", "Stored tokens.", ["kind", "status"]);
  readonly uncheckedTokens = this.#gauge(
    "unchecked_tokens",
    "Live tokens that Meta has not answered about for two days.",
    [],
  );
  readonly failingRenewals = this.#gauge(
    "failing_renewals",
    "Tokens whose renewal has been failing for two days, or near their end.",
    [],
  );
  readonly lostPages = this.#gauge(
    "lost_pages",
    "Pages that lost their last live token in the past day.",
    [],
  );
  readonly expiringApiKeys = this.#gauge(
    "expiring_api_keys",
    "API keys that were used in the past week, and expire within two weeks.",
    [],
  );
  readonly queueLag = this.#gauge("queue_lag_seconds", "How long the oldest due work has waited.", [
    "queue",
  ]);
  readonly failedEvents = this.#gauge("failed_events", "Events whose last delivery failed.", [
    "state",
  ]);

  constructor(private readonly clock: Clock = systemClock) {
    // Prometheus sees no increase in a series that is born with its first count.
    for (const outcome of ["alive", "dead", "held", "failed"]) this.checks.inc({ outcome }, 0);
    for (const outcome of ["renewed", "failed"]) this.renewals.inc({ outcome }, 0);
    for (const outcome of ["done", "failed", "given_up"]) this.jobs.inc({ outcome }, 0);
  }

  setMetaUsage(app: string, percent: number): void {
    this.#usageHeardAt.set(app, this.clock().getTime());
    this.#metaUsage.set({ app }, percent);
  }

  /** Adds Node's own figures. Their observers last as long as the process, so this is on request. */
  includeProcess(): void {
    collectDefaultMetrics({ register: this.registry });
  }

  #counter<Label extends string>(name: string, help: string, labelNames: Label[]): Counter<Label> {
    return new Counter({ name: `tokenkeep_${name}`, help, labelNames, registers: [this.registry] });
  }

  #gauge<Label extends string>(name: string, help: string, labelNames: Label[]): Gauge<Label> {
    return new Gauge({ name: `tokenkeep_${name}`, help, labelNames, registers: [this.registry] });
  }
}
