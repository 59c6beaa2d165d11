import { once } from "node:events";
import { Agent, createServer, type IncomingMessage, request, Server } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { HOUR, MINUTE, SECOND } from "#built/clock";
import { ArrivingReply } from "#built/proxy/reply/arriving-reply";
import { bearer, multipart, useProxy } from "../support/proxy.js";

const { world, call, owner } = useProxy();
const DEAD = `tk_${"a".repeat(43)}.page.1`;
const FORM = { "content-type": "application/x-www-form-urlencoded" };

/** A new replica's proxy, with its HTTP server and the requests that have reached that. */
async function watchedProxy() {
  const listen = vi.spyOn(Server.prototype, "listen");
  const { proxyUrl: url, close } = await world.addReplica();
  onTestFinished(close);
  const server = (listen.mock.contexts as Server[]).find(
    (each) => (each.address() as AddressInfo | null)?.port === Number(new URL(url!).port),
  )!;
  listen.mockRestore();
  const arrived: IncomingMessage[] = [];
  server.on("request", (incoming) => arrived.push(incoming));
  return { url: url!, server, arrived };
}

/** Watches the timers of one minute, and leaves all others alone. */
function minuteTimers() {
  const [set, clear] = [vi.spyOn(globalThis, "setTimeout"), vi.spyOn(globalThis, "clearTimeout")];
  onTestFinished(() => [set, clear].forEach((spy) => spy.mockRestore()));
  const pending = () =>
    set.mock.calls.filter(
      ([, ms], index) =>
        ms === MINUTE &&
        !clear.mock.calls.some(([timer]) => timer === set.mock.results[index].value),
    );
  return { pending, fire: () => pending().forEach(([callback]) => callback()) };
}

/** A form whose end is still to be sent. It ends in a status, or in the connection's error. */
function begin(url: string, headers = {}) {
  const sending = request(`${url}/me/feed`, { method: "POST", headers: { ...FORM, ...headers } });
  sending.write("message=a");
  onTestFinished(() => void sending.destroy());
  const outcome = new Promise((resolve) =>
    sending
      .on("response", (response) => resolve(response.resume().statusCode))
      .on("error", (error: NodeJS.ErrnoException) => resolve(error.code)),
  );
  return { sending, outcome };
}

describe("the first minute", () => {
  it("ends a request that has shown no stand-in, and no other", async () => {
    const [{ asPage }, { url, arrived }] = [await owner(), await watchedProxy()];
    const timers = minuteTimers();
    const [stranger, known] = [begin(url), begin(url, bearer(asPage))];
    await expect.poll(() => arrived.map((each) => each.readableDidRead)).toEqual([true, true]);

    timers.fire();
    expect(await stranger.outcome).toBe("ECONNRESET");
    world.meta.injectFault({ path: "/me/feed", body: { id: "1" } });
    known.sending.end();
    expect(await known.outcome).toBe(200);
  });

  it("ends a stranger who has been refused, and goes on sending", async () => {
    const { url, arrived } = await watchedProxy();
    const timers = minuteTimers();
    expect(await begin(url, bearer(DEAD)).outcome).toBe(401);
    timers.fire();
    expect(arrived[0].socket.destroyed).toBe(true);
  });

  it("of a refused upload does not end a later write on the same connection", async () => {
    const [{ asPage }, { url, arrived }] = [await owner(), await watchedProxy()];
    const timers = minuteTimers();
    async function post(agent: Agent, path: string, body: FormData) {
      const made = new Response(body);
      const headers = { "content-type": made.headers.get("content-type")! };
      const bytes = Buffer.from(await made.arrayBuffer());
      const [response] = await once(
        request(url + path, { method: "POST", agent, headers }).end(bytes),
        "response",
      );
      await once(response.resume(), "end");
      return response.statusCode;
    }

    // Only some sizes have come whole, and are still unread, when they are refused.
    for (let size = 300_000; size < 600_000; size += 10_000) {
      const agent = new Agent({ keepAlive: true, maxSockets: 1 });
      onTestFinished(() => agent.destroy());
      const photo = multipart(
        ["access_token", DEAD],
        ["source", new Blob([Buffer.alloc(size, "a")])],
      );
      expect(await post(agent, "/me/photos", photo)).toBe(401);

      const hold = world.meta.holdNext({ path: "/me/feed" });
      const write = post(agent, "/me/feed", multipart(["access_token", asPage], ["message", "a"]));
      await hold.arrived;
      timers.fire();
      hold.release();
      // Whatever Meta makes of the write, its answer arrives.
      await expect(write).resolves.toBeLessThan(500);
      expect(arrived.at(-1)!.socket).toBe(arrived.at(-2)!.socket);
    }
    expect(arrived.filter((each) => !each.readableEnded)).toHaveLength(0);
  });
});

it("closes the connection of a request that is not whole after an hour", async () => {
  const [{ asPage }, { url, server, arrived }] = [await owner(), await watchedProxy()];
  begin(url, bearer(asPage));
  await expect.poll(() => arrived).toHaveLength(1);
  expect(server.requestTimeout).toBe(HOUR);
  // Node keeps this time by a clock that no test can move, so the hour is shortened.
  Object.assign(server, { requestTimeout: 1, headersTimeout: 1 });
  await expect.poll(() => arrived[0].socket.destroyed, { timeout: 20_000 }).toBe(true);
  expect(world.meta.requests).toEqual([]);
});

describe.each(["before", "within"])("silence from Meta %s its reply", (when) => {
  /** undici has a clock of its own for its timeouts, with this handle for tests. */
  const { tick } = createRequire(import.meta.url)("undici/lib/util/timers.js");

  it.each([
    ["GET", 110, 200, undefined],
    ["GET", 125, 502, "META_UNAVAILABLE"],
    ["POST", 125, 502, "OUTCOME_UNKNOWN"],
  ])("to a %s, for %i seconds, gives HTTP %i", async (method, seconds, status, refusal) => {
    const meta = createServer().listen(0, "127.0.0.1");
    await once(meta, "listening");
    onTestFinished(() => meta.close().closeAllConnections());
    const { proxyUrl: url, close } = await world.addReplica({
      META_GRAPH_URL: `http://127.0.0.1:${(meta.address() as AddressInfo).port}`,
    });
    onTestFinished(close);
    const reply = call("/me/feed", { url, method, headers: bearer((await owner()).asPage) });
    const [, response] = await once(meta, "request");
    if (when === "within") {
      const begun = vi.spyOn(ArrivingReply.prototype, "onResponseData");
      onTestFinished(() => begun.mockRestore());
      response.write(" ");
      await expect.poll(() => begun.mock.calls).toHaveLength(1);
    }

    // A timer starts at the first tick after it is set.
    tick(SECOND);
    tick(seconds * SECOND);
    response.end("{}");
    expect(await reply).toMatchObject({ status, refusal });
  });
});
