import { once } from "node:events";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { type HeavyCall, heavyCalls } from "../../bench/heavy-calls.js";
import { createApiKey } from "../support/credentials.js";
import { serveIn, times } from "../support/serving.js";
import { useWorld } from "../support/world.js";

const LONG = { timeout: 240_000 };
const CALLS = heavyCalls(8_300_000);
const world = useWorld();

/** A real `serve` that dies if either of its two threads passes half of a 256 MB heap. */
async function smallProxy() {
  let current: HeavyCall = {};
  const meta = createServer((incoming, response) => {
    const { body = "{}", encoding = "identity" } = current.reply ?? {};
    incoming.resume().on("end", () => response.setHeader("content-encoding", encoding).end(body));
  });
  await once(meta.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => meta.close().closeAllConnections());

  const { pages } = await world.connectedUser({ pages: 1 });
  const serve = await serveIn(world, {
    PROXY_PORT: "0",
    RUN_WORKER: "false",
    META_GRAPH_URL: `http://127.0.0.1:${(meta.address() as AddressInfo).port}`,
    NODE_OPTIONS: "--max-old-space-size=128",
  });
  const [, url] = await serve.printed(/"proxyUrl":"([^"]+)"/);
  const standIns = await Promise.all(
    times(2, async () => `${await createApiKey(world.database)}.page.${pages[0].id}`),
  );

  /** Makes a call many times at once, with two keys, and returns the statuses. */
  const send = (call: HeavyCall, count: number) => {
    current = call;
    const method = call.request ? "POST" : "GET";
    const statuses = Array.from({ length: count }, async (_, n) => {
      const headers = {
        authorization: `Bearer ${standIns[n % 2]}`,
        "content-type": call.request?.type ?? "",
      };
      const [response] = await once(
        request(url, { method, headers }).end(call.request?.body),
        "response",
      );
      await once(response.resume(), "end");
      return response.statusCode;
    });
    return Promise.all(statuses);
  };
  return Object.assign(send, { url });
}

it("serves two at once of each of the heaviest calls", LONG, async () => {
  const send = await smallProxy();
  for (const [name, make] of CALLS) expect(await send(make(), 2), name).toEqual([200, 200]);
});

it.each([
  ["A packed reply", 120],
  ["Multipart, Japanese", 40],
  ["A form that triples", 40],
])("serves or turns away, and outlives, a flood of: %s", LONG, async (name, count) => {
  const send = await smallProxy();
  const statuses = await send(CALLS.get(name)!(), count);
  expect(statuses).toContain(200);
  expect(statuses.filter((status) => status !== 200 && status !== 503)).toEqual([]);
  expect(await send({}, 2)).toEqual([200, 200]);
});

it.each([
  ["long queries", `?${"name=abcdefghijklmnopqrstuvw&".repeat(1999)}`],
  ["nothing", ""],
])("outlives strangers who send %s and withhold their bodies", LONG, async (_, query) => {
  const send = await smallProxy();
  let refused = 0;
  const strangers = times(1500, () => {
    const stranger = request(`${send.url}/me${query}`, {
      method: "POST",
      headers: { "content-length": 2 },
    });
    stranger
      .on("response", () => refused++)
      .on("error", () => undefined)
      .flushHeaders();
    return stranger;
  });
  onTestFinished(() => strangers.forEach((stranger) => stranger.destroy()));
  await expect.poll(() => refused, { timeout: 20_000 }).toBeGreaterThanOrEqual(1500 - 512);
  expect(await send({}, 2)).toEqual([200, 200]);
});
