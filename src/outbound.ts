import { type Dispatcher, EnvHttpProxyAgent, Pool } from "undici";
import { SECOND } from "./clock.js";
import { errorCode } from "./system-error.js";
import { unobserved } from "./telemetry/hiding.js";

/** HTTPS_PROXY, HTTP_PROXY and NO_PROXY. The empty text stands for one that is not set. */
export interface ProxyConfig {
  httpsProxy: string;
  httpProxy: string;
  noProxy: string;
}

/** No request's signal reaches the wait for a proxy to open a tunnel. */
const TUNNEL_TIMEOUT = 10 * SECOND;

class UnobservedAgent extends EnvHttpProxyAgent {
  override dispatch(
    options: Dispatcher.DispatchOptions,
    handler: Dispatcher.DispatchHandler,
  ): boolean {
    return unobserved(() => super.dispatch(options, handler));
  }
}

/** Makes the agent through which an outgoing HTTP call must go. */
export function createAgent(
  proxy: ProxyConfig,
  limits: Pick<Pool.Options, "maxResponseSize" | "connectTimeout"> = {},
): Dispatcher {
  return new UnobservedAgent({
    ...proxy,
    // Many proxies open tunnels to port 443 only.
    proxyTunnel: false,
    factory: (origin, options: object) => new Pool(origin, { ...options, ...limits }),
    clientFactory: (origin, options) =>
      new Pool(origin, { ...options, headersTimeout: TUNNEL_TIMEOUT }),
  });
}

/** Why a call got no answer, in words that hold no URL and no secret. */
export function describeNetworkFault(error: unknown): string | undefined {
  const status = proxyStatusIn(error);
  if (status === "407") return "the proxy refused its user name and password, with HTTP 407";
  return status ? `the proxy answered with HTTP ${status}` : deepestCodeIn(error);
}

/** Whether the outbound proxy has turned a call away, so that its host got none of it. */
export function wasRefusedByProxy(error: unknown): boolean {
  return proxyStatusIn(error) !== undefined;
}

/** The status with which the outbound proxy has refused a call, if it has. */
function proxyStatusIn(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  const status = /^Proxy (?:response|Authentication Required) \((\d{3})\)/.exec(error.message)?.[1];
  return status ?? proxyStatusIn(error.cause);
}

function deepestCodeIn(error: unknown): string | undefined {
  return error instanceof Error ? (deepestCodeIn(error.cause) ?? errorCode(error)) : undefined;
}
