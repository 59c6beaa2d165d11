import type { IncomingHttpHeaders } from "node:http";
import {
  type Context,
  context,
  createContextKey,
  propagation,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  trace,
  type Tracer,
} from "@opentelemetry/api";
import { VERSION } from "../version.js";

/** All that a span may tell. Each value comes from our own code, the settings or a number, and never from a caller's text. */
export type SpanFacts = Partial<{
  "http.request.method": string;
  "http.response.status_code": number;
  "http.route": string;
  "server.address": string;
  "tokenkeep.fields": string[];
  "tokenkeep.outcome": string;
  "tokenkeep.request_id": string;
}>;

/** One of Tokenkeep's own spans. */
export interface Span {
  /** Runs `work` so that its spans and log lines belong to this one. */
  run<T>(work: () => T): T;
  note(facts: SpanFacts): void;
  end(hasFailed: boolean): void;
}

class Place {
  constructor(readonly context: Context) {}
}

const NO_SPAN: Span = { run: (work) => work(), note: () => undefined, end: () => undefined };

/** Holds the context of our innermost span. Where an agent is told to record nothing, it puts empty spans in the usual place. */
const OWN_SPAN = createContextKey("Tokenkeep's own span");

let tracer: Tracer | undefined;

/** Call it once an SDK is running, and before the logger and the servers are made. */
export function turnSpansOn(): void {
  tracer = trace.getTracer("tokenkeep", VERSION);
}

export function areSpansOn(): boolean {
  return tracer !== undefined;
}

/** It joins the caller's trace, unless an agent's span has done so already. */
export function startRequestSpan(name: string, headers: IncomingHttpHeaders): Span {
  if (!tracer) return NO_SPAN;
  const active = context.active();
  return trace.getSpan(active)
    ? start(name, SpanKind.INTERNAL, active)
    : start(name, SpanKind.SERVER, propagation.extract(active, headers));
}

/** For a call to Meta. `endpoint` holds no id. */
export function startCallSpan(method: string, endpoint: string, base: string): Span {
  if (!tracer) return NO_SPAN;
  const span = start(`${method} ${endpoint}`, SpanKind.CLIENT, ownContext());
  span.note({ "http.request.method": method, "server.address": new URL(base).hostname });
  return span;
}

export function startJobSpan(name: string): Span {
  return tracer ? start(name, SpanKind.CONSUMER, ROOT_CONTEXT) : NO_SPAN;
}

/** What ties a log line to the trace that it was written in. */
export function traceFields(): { trace_id?: string } {
  return { trace_id: trace.getSpanContext(ownContext())?.traceId };
}

function ownContext(): Context {
  const place = context.active().getValue(OWN_SPAN);
  return place instanceof Place ? place.context : ROOT_CONTEXT;
}

function start(name: string, kind: SpanKind, parent: Context): Span {
  const span = tracer?.startSpan(name, { kind }, parent);
  if (!span) return NO_SPAN;
  const own = trace.setSpan(parent, span);
  const inside = own.setValue(OWN_SPAN, new Place(own));
  return {
    run: (work) => context.with(inside, work),
    note: (facts) => void span.setAttributes(facts),
    end(hasFailed) {
      if (hasFailed) span.setStatus({ code: SpanStatusCode.ERROR });
      span.end();
    },
  };
}
