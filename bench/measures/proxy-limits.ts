import { once } from "node:events";
import { createServer } from "node:http";
import { request } from "undici";
import { pageToken } from "../asks.js";
import type { Bench } from "../bench.js";
import { API_KEY, pageIdOf } from "../fixture.js";
import { feedWithLinks, type HeavyCall, heavyCalls } from "../heavy-calls.js";
import { load } from "../load.js";
import { format, printHeading, printResult } from "../report.js";
import { longestHoldMs, METRICS_TOKEN } from "./limits.js";

/** As many as one key's memory holds. */
const AT_ONCE = 7;

/** The flag limits each of the proxy's two threads, which together then have 256 MB. */
const NODE_OPTIONS = "--max-old-space-size=128";

/** The heaviest calls that the proxy allows, on a replica that dies if its heap passes 256 MB. */
export async function proxyLimits({ size, databases, processes }: Bench): Promise<void> {
  let current: HeavyCall = {};
  const graph = createServer((incoming, response) => {
    const { body = "{}", encoding = "identity" } = current.reply ?? {};
    incoming.resume().on("end", () => response.setHeader("content-encoding", encoding).end(body));
  }).unref();
  await once(graph.listen(0, "127.0.0.1"), "listening");
  const address = graph.address();
  const META_GRAPH_URL = `http://127.0.0.1:${typeof address === "object" ? (address?.port ?? 0) : 0}`;
  const serve = await processes.tokenkeep("serve", await databases.own(size.small), {
    META_GRAPH_URL,
    PROXY_PORT: "0",
    RUN_WORKER: "false",
    METRICS_TOKEN,
    NODE_OPTIONS,
  });
  const gatewayUrl = `http://127.0.0.1:${serve.gatewayPort}`;

  async function send(): Promise<number> {
    const { statusCode, body } = await request(`http://127.0.0.1:${serve.port}/`, {
      method: current.request ? "POST" : "GET",
      headers: {
        authorization: `Bearer ${API_KEY}.page.${pageIdOf(0)}`,
        "content-type": current.request?.type,
      },
      body: current.request?.body,
    });
    await once(body.resume(), "end");
    return statusCode;
  }

  const calls = heavyCalls(size.textBytes);
  let mostMb = 0;
  printHeading(
    `The event loop's longest hold in ms: ${AT_ONCE} proxied calls of ${format(size.textBytes)} bytes at once`,
  );
  for (const [name, make] of calls) {
    current = make();
    await longestHoldMs(gatewayUrl);
    const statuses = await Promise.all(Array.from({ length: AT_ONCE }, send));
    // A text that grows as it is encoded may not fit beside the others.
    if (!statuses.includes(200) || statuses.some((status) => status !== 200 && status !== 503))
      throw new Error(`${name} was answered with ${statuses.join()}.`);
    printResult(name, await longestHoldMs(gatewayUrl), { atMost: 100 });
    mostMb = Math.max(mostMb, serve.residentMb());
  }
  current = { reply: { body: feedWithLinks() } };
  await longestHoldMs(gatewayUrl);
  await Promise.all(Array.from({ length: 200 }, send));
  printResult("200 feeds of 100 paging links", await longestHoldMs(gatewayUrl), { atMost: 100 });
  printResult("most resident memory, in MB", mostMb);

  printHeading("Token reads beside four callers who fetch such replies");
  const reads = { ports: [serve.gatewayPort], ask: pageToken, count: size.small };
  const seconds = 3 * size.roundSeconds;
  await load(reads, 1, seconds);
  const alone = await load(reads, 1, seconds);
  current = calls.get("A reply, English")?.() ?? {};
  const end = performance.now() + seconds * 1000;
  const callers = Array.from({ length: 4 }, async () => {
    while (performance.now() < end) await send();
  });
  const [beside] = await Promise.all([load(reads, 1, seconds), ...callers]);
  printResult("their share of the rate alone", beside.perSecond / alone.perSecond, {
    atLeast: 0.2,
  });
  graph.close().closeAllConnections();
}
