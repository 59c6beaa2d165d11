import { once } from "node:events";
import { createServer, request } from "node:http";
import { type AddressInfo, connect } from "node:net";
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
      const sending = request(url, { method, headers }).end(call.request?.body);
      // A refusal comes before the body has left.
      const [[response]] = await Promise.all([once(sending, "response"), once(sending, "finish")]);
      await once(response.resume(), "end");
      return response.statusCode;
    });
    return Promise.all(statuses);
  };
  return Object.assign(send, { url, standIn: standIns[0] });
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
      .on("error", () => refused++)
      .flushHeaders();
    return stranger;
  });
  onTestFinished(() => strangers.forEach((stranger) => stranger.destroy()));
  await expect.poll(() => refused, { timeout: 20_000 }).toBeGreaterThanOrEqual(1500 - 512);
  expect(await send({}, 2)).toEqual([200, 200]);
});

it("takes a stand-in in a body while strangers withhold theirs", LONG, async () => {
  const { url, standIn } = await smallProxy();
  let cutOff = 0;
  const strangers = times(520, () =>
    request(`${url}/me`, { method: "POST", headers: { "content-length": 2 } }).on(
      "error",
      () => cutOff++,
    ),
  );
  for (const stranger of strangers) stranger.flushHeaders();
  onTestFinished(() => strangers.forEach((stranger) => stranger.destroy()));
  await expect.poll(() => cutOff, { timeout: 20_000 }).toBe(8);
  const reply = await fetch(`${url}/me`, {
    method: "POST",
    body: new URLSearchParams({ access_token: standIn }),
  });
  expect(reply.status).toBe(200);
});

it("outlives strangers who send many requests at once on each connection", LONG, async () => {
  const send = await smallProxy();
  const requests = `GET /me?${"a=b&".repeat(1800)} HTTP/1.1\r\nHost: a\r\n\r\n`.repeat(200);
  const answered = times(100, async () => {
    const socket = connect(Number(new URL(send.url).port), "127.0.0.1");
    socket.write(`${requests}GET /me HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n`);
    return Buffer.concat(await socket.toArray())
      .toString()
      .match(/HTTP\/1.1 (401|503)/g)?.length;
  });
  expect(await Promise.all(answered)).toEqual(times(100, () => 201));
  expect(await send({}, 2)).toEqual([200, 200]);
});
