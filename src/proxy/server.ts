import { once } from "node:events";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import type { ApiKeyVerifier } from "../auth/api-keys.js";
import { HOUR, MINUTE, SECOND } from "../clock.js";
import type { Config, GraphProxyConfig } from "../config/config.js";
import type { EncryptionKey } from "../config/values.js";
import { ALIVE } from "../http/health.js";
import { listenOn } from "../http/listen.js";
import { drain, DRAIN_WITHIN, SHARED_HEADERS } from "../http/server.js";
import { KeyRing } from "../sealing/key-ring.js";
import { RecentPauses } from "../store/recent-pauses.js";
import { unveil, VeiledRequest } from "../telemetry/hiding.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { Passes } from "./passes.js";
import { type ProxyParts, serveCall } from "./serve-call.js";
import { Upstream } from "./upstream.js";
import { MAX_ADDRESS } from "./request/path.js";
import { TextWorker } from "./text-worker.js";
import { hostsOf } from "./hosts.js";

const OPTIONS = {
  IncomingMessage: VeiledRequest,
  maxHeaderSize: MAX_ADDRESS,
  // An upload may take long, but may not stall for long.
  headersTimeout: 10 * SECOND,
  requestTimeout: HOUR,
  connectionsCheckingInterval: SECOND,
  // Longer than a load balancer keeps an idle connection, or it could send a write into one that is closing.
  keepAliveTimeout: 72 * SECOND,
};
const SILENT_FOR = 3 * MINUTE;

export interface GraphProxy {
  url: string;
  close: () => Promise<void>;
}

/** Has the Graph proxy listen on a port of its own. */
export async function startProxy(
  { meta, http }: Config,
  { port, url }: GraphProxyConfig,
  { deps, keys }: { deps: Dependencies; keys: EncryptionKey[] },
  apiKeys: ApiKeyVerifier,
): Promise<GraphProxy> {
  const { store, reads, clock, logger, graph, limits } = deps;
  const passes = new Passes(new KeyRing(keys));
  const parts: ProxyParts = {
    deps,
    clock,
    apiKeys,
    passes,
    url: url?.href.replace(/\/$/, ""),
    mediaUrl: hostsOf(meta).media,
    appIds: graph.apps.map(({ id }) => id),
    texts: new TextWorker(passes, keys, limits.longTexts),
    upstream: new Upstream(meta),
    throttle: graph.throttle.through(new RecentPauses(reads.pauses, store.pauses)),
  };

  const underWay = new Set<Promise<unknown>>();
  const server = createServer(OPTIONS, (request, response) => {
    if (isProbe(request.method, unveil(request))) {
      response.writeHead(200, { ...SHARED_HEADERS, "content-type": "application/json" });
      response.end(JSON.stringify(ALIVE));
      return;
    }
    const serving: Promise<unknown> = serveCall(parts, request, response)
      .catch((error: unknown) => {
        logger.error({ error }, "A proxied call could not be answered.");
        response.destroy();
      })
      .then(() => underWay.delete(serving));
    underWay.add(serving);
  }).setTimeout(SILENT_FOR);
  const listening = await listenOn(server, { host: http.host, port }, "PROXY_PORT", () =>
    once(server.listen(port, http.host), "listening"),
  );

  return {
    url: listening,
    async close() {
      drain(server);
      const deadline = sleep(DRAIN_WITHIN, undefined, { ref: false });
      await once(server.close(), "close");
      // A write goes on after its caller has left. One that must be cut off is still audited.
      await Promise.race([Promise.all(underWay), deadline]);
      await parts.upstream.close();
      await Promise.all(underWay);
      await parts.texts.close();
    },
  };
}

function isProbe(method: string | undefined, url: string): boolean {
  return /^\/healthz(\?|$)/.test(url) && (method === "GET" || method === "HEAD");
}
