import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from "prom-client";

/**
 * The Prometheus metrics of one process. docs/operations.md explains them. Every label's value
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

  readonly graphSeconds = new Histogram({
    name: "tokenkeep_graph_seconds",
    help: "How long attempts to call Meta took.",
    labelNames: ["endpoint"],
    buckets: [0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10],
    registers: [this.registry],
  });

  readonly metaUsage = this.#gauge(
    "meta_usage_percent",
    "How much of its allowance an app had spent at Meta's latest reply.",
    ["app"],
  );
  readonly databaseUp = this.#gauge("database_up", "Whether the figures below could be read.", []);
  readonly tokens = this.#gauge("tokens", "Stored tokens.", ["kind", "status"]);
  readonly queueLag = this.#gauge("queue_lag_seconds", "How long the oldest due work has waited.", [
    "queue",
  ]);
  readonly failedEvents = this.#gauge("failed_events", "Events whose last delivery failed.", [
    "state",
  ]);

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
