// Meta documents secrets in a call's address, and callers send stand-ins, passes, links and codes in theirs.
// A cluster may inject a tracing agent unasked, and that records every address which it can see.
import { hasSubscribers } from "node:diagnostics_channel";
import { IncomingMessage } from "node:http";
import { context, createContextKey } from "@opentelemetry/api";

/** The key of the SDK's `suppressTracing`, which is not imported so that the SDK stays unloaded. */
const IS_HIDDEN = createContextKey("OpenTelemetry SDK Context Key SUPPRESS_TRACING");

/** The beginnings of our own routes, by which a trace can still tell a probe from a query. */
const HARMLESS_START = /^\/(graphql|healthz|readyz|metrics|console|meta|connect|reconnect)\b/;

/** Runs `work` so that OpenTelemetry's instrumentations record nothing of it, and add no header. */
export function unobserved<T>(work: () => T): T {
  return context.with(context.active().setValue(IS_HIDDEN, true), work);
}

/** Whether an OpenTelemetry SDK is at work, and of a version that hears us. */
export function isSdkRunning(): boolean {
  return unobserved(() => context.active().getValue(IS_HIDDEN) === true);
}

/** Whether something watches outgoing calls that `unobserved` cannot stop. Ask before our own SDK starts. */
export function isWatchedOtherwise(): boolean {
  return hasSubscribers("undici:request:create") && !isSdkRunning();
}

/** A request whose `url` tells next to nothing until it reaches our code. An agent has taken its notes by then. */
export class VeiledRequest extends IncomingMessage {
  declare trueUrl: string;
  isUnveiled = false;
}

Object.defineProperty(VeiledRequest.prototype, "url", {
  get(this: VeiledRequest): string {
    return this.isUnveiled ? this.trueUrl : (HARMLESS_START.exec(this.trueUrl)?.[0] ?? "/");
  },
  set(this: VeiledRequest, url: string) {
    this.trueUrl = url;
  },
});

/** Gives a request its address back, and returns that. */
export function unveil(request: IncomingMessage): string {
  if (request instanceof VeiledRequest) request.isUnveiled = true;
  return request.url ?? "";
}
