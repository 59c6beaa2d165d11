import { execFileSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { expect, it, onTestFinished } from "vitest";
import { createApiKey } from "../support/credentials.js";
import { serveIn } from "../support/serving.js";
import { useWorld } from "../support/world.js";

const MB = 1_000_000;
const world = useWorld();

/** A real `serve`, in front of a Meta that is slow to begin reading, counts what it gets, and answers in gzip. */
async function startProxy(settings = {}) {
  const seen = { begun: 0, whole: [] as { bytes: number; [field: string]: unknown }[], broken: 0 };
  const meta = createServer(async (incoming, response) => {
    seen.begun++;
    if (incoming.url!.includes("garbled")) return void incoming.socket.end("no HTTP\r\n\r\n");
    if (incoming.url!.startsWith("/v27.0/200?"))
      return void response.end(
        JSON.stringify({ url: `${META_GRAPH_URL}/whatsapp_business/attachments/` }),
      );
    if (incoming.url!.startsWith("/whatsapp_business"))
      return void Readable.from(Array(200).fill(block)).pipe(
        response.on("close", () => seen.broken++),
      );
    await sleep(500);
    if (incoming.url!.includes("reset")) return void incoming.socket.destroy();
    const hash = createHash("sha256");
    let bytes = 0;
    try {
      for await (const chunk of incoming) [bytes] = [bytes + chunk.length, hash.update(chunk)];
    } catch {
      return void seen.broken++;
    }
    seen.whole.push({
      url: incoming.url,
      headers: incoming.headers,
      bytes,
      sha: hash.digest("hex"),
    });
    response.setHeader("x-fb-debug", "caf\xe9");
    response.setHeader("content-encoding", "GZIP").end(gzipSync('{"h":"done","access_token":"x"}'));
  });
  await once(meta.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => meta.close().closeAllConnections());

  const { pages } = await world.connectedUser({ pages: 1 });
  const META_GRAPH_URL = `http://127.0.0.1:${(meta.address() as AddressInfo).port}`;
  const serve = await serveIn(world, {
    PROXY_PORT: "0",
    RUN_WORKER: "false",
    META_GRAPH_URL,
    ...settings,
  });
  const [, url] = await serve.printed(/"proxyUrl":"([^"]+)"/);
  const authorization = `OAuth ${await createApiKey(world.database)}.page.${pages[0].id}`;
  const post = (path: string, headers: object) =>
    request(url + path, { method: "POST", headers: { authorization, ...headers } });
  const get = (path: string) => request(url + path, { headers: { authorization } }).end();
  const residentMb = () =>
    Number(execFileSync("ps", ["-o", "rss=", "-p", String(serve.child.pid)])) / 1024;
  /** Gives the function that tells the most memory, in MB, that the process has gained since now. */
  function watchMemory() {
    const samples = [residentMb()];
    const sampling = setInterval(() => samples.push(residentMb()), 50);
    onTestFinished(() => clearInterval(sampling));
    return () => Math.max(...samples, residentMb()) - samples[0];
  }
  return { seen, get, post, watchMemory };
}

const block = randomBytes(MB);
const MULTIPART = { "content-type": "multipart/form-data; boundary=edge" };
const FILE_HEAD =
  '--edge\r\nContent-Disposition: form-data; name="source"; filename="a.mp4"\r\n\r\n';

async function textOf(sending, chunks) {
  Readable.from(chunks).pipe(sending);
  const [response] = await once(sending, "response");
  return Buffer.concat(await response.toArray()).toString();
}

it.each(["multipart", "resumable", "reel"])(
  "streams a %s upload of 200 MB in under 50 MB of memory",
  async (kind) => {
    const { seen, post, watchMemory } = await startProxy();
    const path = `${kind === "reel" ? "/video-upload/1" : "/v27.0/upload:MTph+dA=="}?sig=ARZ-q_w`;
    const offset = { [kind === "reel" ? "offset" : "file_offset"]: "0" };
    const upload = (blocks: Buffer[]) =>
      kind === "multipart"
        ? textOf(post("/me/videos", MULTIPART), [FILE_HEAD, ...blocks, "\r\n--edge--\r\n"])
        : textOf(post(path, { ...offset, "content-length": blocks.length * MB }), blocks);
    await upload([block]);

    const gainedMb = watchMemory();
    const blocks = Array(200).fill(block);
    expect(await upload(blocks)).toBe('{"h":"done"}');
    expect(gainedMb()).toBeLessThan(50);

    expect(seen.whole[1].bytes / MB).toBeCloseTo(200, 2);
    if (kind === "multipart") return;
    expect(seen.whole[1]).toMatchObject({
      url: expect.stringContaining(`${path}&`),
      headers: {
        ...offset,
        "content-length": String(200 * MB),
        authorization: expect.stringMatching(/^OAuth EAA/),
      },
      sha: blocks.reduce((hash, each) => hash.update(each), createHash("sha256")).digest("hex"),
    });
  },
);

it("discards a refused upload of 200 MB in under 50 MB of memory", async () => {
  const { post, watchMemory } = await startProxy();
  await textOf(post("/upload:1", { "content-length": MB }), [block]);
  const gainedMb = watchMemory();

  const authorization = `OAuth ${await createApiKey(world.database)}.page.1`;
  const sending = post("/upload:1", { authorization, "content-length": 200 * MB });
  sending.end(Buffer.alloc(200 * MB));
  const [[response]] = await Promise.all([once(sending, "response"), once(sending, "finish")]);

  expect(response.statusCode).toBe(400);
  expect(gainedMb()).toBeLessThan(50);
});

it("streams a download of 200 MB to a slow caller in under 50 MB of memory", async () => {
  const { get, post, watchMemory } = await startProxy();
  await textOf(post("/me/feed", {}), []);
  const gainedMb = watchMemory();

  const [response] = await once(get("/whatsapp-media/200"), "response");
  await sleep(1000);
  const [got, wanted] = [createHash("sha256"), createHash("sha256")];
  for await (const chunk of response) got.update(chunk);
  for (let n = 0; n < 200; n++) wanted.update(block);
  expect(got.digest("hex")).toBe(wanted.digest("hex"));
  expect(gainedMb()).toBeLessThan(50);
});

it("ends a download at Meta when its caller leaves", async () => {
  const { get, seen } = await startProxy();
  const [response] = await once(get("/whatsapp-media/200"), "response");
  response.destroy();
  await expect.poll(() => seen.broken, { timeout: 10_000 }).toBe(1);
});

it.each([
  ["/me/videos", MULTIPART],
  ["/upload:1", {}],
])("breaks %s off at Meta when the caller vanishes halfway", async (path, headers) => {
  const { seen, post } = await startProxy();
  const sending = post(path, headers).on("error", () => {});
  sending.write(Buffer.concat([Buffer.from(FILE_HEAD), block]));
  await expect.poll(() => seen.begun, { timeout: 10_000 }).toBe(1);
  sending.destroy();
  await expect.poll(() => seen, { timeout: 10_000 }).toEqual({ begun: 1, whole: [], broken: 1 });
  expect(await textOf(post("/me/feed", {}), [])).toBe('{"h":"done"}');
});

it("takes the rest of an upload that Meta has broken off, so that the caller reads why", async () => {
  const { post } = await startProxy();
  const sending = post("/upload:reset", {});
  const answered = once(sending, "response");
  await new Promise((resolve) => sending.end(Buffer.concat(Array(40).fill(block)), resolve));
  const text = Buffer.concat(await (await answered)[0].toArray()).toString();
  expect(JSON.parse(text).error.tokenkeep_code).toBe("OUTCOME_UNKNOWN");
});

it.each([
  ["a form", { "content-type": "application/x-www-form-urlencoded" }, "message="],
  ["a text part", MULTIPART, '--edge\r\nContent-Disposition: form-data; name="message"\r\n\r\n'],
  ["what comes before the first part", MULTIPART, ""],
  ["a part's headers", MULTIPART, "--edge\r\nContent-Disposition: "],
])("counts %s against the memory while it is still arriving", async (_, headers, head) => {
  const { post } = await startProxy();
  const text = Buffer.alloc(7 * MB, "a");
  const statuses: number[] = [];
  const sendings = Array.from({ length: 20 }, () => {
    const sending = post("/me/feed", headers).on("error", () => {});
    sending.on("response", ({ statusCode }) => statuses.push(statusCode)).write(head);
    sending.write(text);
    return sending;
  });
  onTestFinished(() => sendings.forEach((sending) => sending.destroy()));
  // One key's 64 MiB hold nine of them at most.
  await expect.poll(() => statuses.length, { timeout: 20_000 }).toBeGreaterThanOrEqual(11);
  expect(new Set(statuses)).toEqual(new Set([503]));
});

it("passes a header's bytes on as they are, and calls no fault undefined", async () => {
  const { post } = await startProxy();
  const [response] = await once(post("/me/feed", {}).end(), "response");
  expect(response.resume().headers["x-fb-debug"]).toBe("caf\xe9");
  const { error } = JSON.parse(await textOf(post("/garbled", {}), []));
  expect(error.tokenkeep_code).toBe("OUTCOME_UNKNOWN");
  expect(error.message).not.toContain("undefined");
});

it("knows that a write which an outbound proxy has refused did not reach Meta", async () => {
  const outbound = createServer().on("connect", (_request, socket) =>
    socket.end("HTTP/1.1 403 No\r\n\r\n"),
  );
  await once(outbound.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void outbound.close());
  const { port } = outbound.address() as AddressInfo;
  const { post } = await startProxy({
    HTTPS_PROXY: `http://127.0.0.1:${port}`,
    META_GRAPH_URL: `https://127.0.0.1:${port}`,
  });
  expect(JSON.parse(await textOf(post("/me/feed", {}), [])).error).toMatchObject({
    tokenkeep_code: "META_UNAVAILABLE",
    message: expect.stringContaining("HTTP 403"),
  });
});
