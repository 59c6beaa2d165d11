import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { bearer, useProxy } from "../support/proxy.js";

const { world, call, owner } = useProxy();
const KIB = 1024;

it.each([
  ["a length", (body) => `content-length: ${body.length}\r\n\r\n${body}`],
  [
    "chunks",
    (body) =>
      `transfer-encoding: chunked\r\n\r\n${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`,
  ],
  ["no mark of its end", (body) => `connection: close\r\n\r\n${body}`],
])("passes on a long reply with %s whole, although Meta hangs up at once", async (_, frame) => {
  let body = "";
  const meta = createServer((socket) =>
    socket.once("data", () => socket.end(`HTTP/1.1 200 OK\r\n${frame(body)}`)),
  );
  await once(meta.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void meta.close());
  const headers = bearer((await owner()).asPage);
  const { proxyUrl: url, close } = await world.addReplica({
    META_GRAPH_URL: `http://127.0.0.1:${(meta.address() as AddressInfo).port}`,
  });
  onTestFinished(close);

  // The proxy pauses after each 256 KiB, and so for some of these at the very last byte.
  for (const size of [255, 256, 257, 300, 512, 600, 2048]) {
    body = JSON.stringify({ a: "x ".repeat((size * KIB - 8) / 2) });
    const reply = await call("/me/feed", { url, headers });
    expect([size, reply.status, reply.text === body]).toEqual([size, 200, true]);
  }
});
