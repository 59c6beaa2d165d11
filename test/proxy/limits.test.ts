import { describe, expect, it, onTestFinished, vi } from "vitest";
import { Limits } from "#built/limits/limits";
import { Holding } from "#built/proxy/holding";
import { bearer, useProxy } from "../support/proxy.js";
import { times } from "../support/serving.js";

const { world, call, owner, newKey } = useProxy();
const [KIB, MIB] = [1024, 1024 * 1024];

const standIns = (count: number, pageId: string) =>
  Promise.all(
    times(count, async () => `${await newKey(["graph:read", "graph:write"])}.page.${pageId}`),
  );

it("takes a path of 2,048 characters, and no longer one", async () => {
  const headers = bearer((await owner()).asPage);
  world.meta.injectFault({ body: {} });
  expect((await call(`${"/".padEnd(2048, "1")}?fields=id`, { headers })).status).toBe(200);
  expect(await call("/".padEnd(2049, "1"), { headers })).toMatchObject({
    status: 413,
    refusal: "TOO_LARGE",
  });
  expect(world.meta.requests).toHaveLength(1);
});

it("takes a batch of 50 items, and no larger one", async () => {
  const headers = bearer((await owner()).asPage);
  const send = (count: number) =>
    call("/", {
      method: "POST",
      headers,
      body: { batch: times(count, () => ({ relative_url: "me" })) },
    });
  expect((await send(50)).json).toHaveLength(50);
  expect(await send(51)).toMatchObject({ status: 400, refusal: "INVALID_INPUT" });
  expect(world.meta.requests).toHaveLength(1);
});

it("has 512 calls under way, and turns the next away whatever its key", async () => {
  const { proxyUrl: url, close } = await world.addReplica();
  onTestFinished(close);
  const [first, second, third] = await standIns(3, (await owner()).pageId);
  const get = (standIn: string, path: string) => call(path, { url, headers: bearer(standIn) });
  const holds = times(512, () => world.meta.holdNext({ path: "/slow" }));
  const slow = holds.map((_, index) => get(index % 2 ? first : second, "/slow"));
  await Promise.all(holds.map(({ arrived }) => arrived));

  expect(await get(third, "/me")).toMatchObject({ status: 503, refusal: "SERVICE_UNAVAILABLE" });
  for (const { release } of holds) release();
  await Promise.all(slow);
  expect((await get(third, "/me")).status).toBe(200);
});

it("looks up the stand-ins of 1,024 requests at once, and no more", () => {
  const limits = new Limits();
  times(1024, () => new Holding(limits).arrive());
  expect(() => new Holding(limits).arrive()).toThrow(expect.objectContaining({ status: 503 }));
});

describe("a replica's memory", () => {
  function hold(limits: Limits, keyId: string, bytes: number) {
    const holding = new Holding(limits);
    holding.belongsTo(keyId);
    holding.addBytes(bytes);
    return holding;
  }
  const FULL = expect.objectContaining({ status: 503 });

  it("holds 64 MiB for a key and 128 MiB in all, beside the first 16 KiB of each call", () => {
    const limits = new Limits();
    const first = hold(limits, "a", 64 * MIB + 16 * KIB);
    expect(() => hold(limits, "a", 16 * KIB + 1)).toThrow(FULL);
    hold(limits, "b", 64 * MIB + 16 * KIB);
    expect(() => hold(limits, "c", 16 * KIB + 1)).toThrow(FULL);
    for (const keyId of ["a", "b", "c"]) hold(limits, keyId, 16 * KIB);
    first.release();
    hold(limits, "c", 64 * MIB);
  });

  it("is no bar to ordinary calls when it is full", async () => {
    const arrive = vi.spyOn(Holding.prototype, "arrive");
    onTestFinished(() => arrive.mockRestore());
    const headers = bearer((await owner()).asPage);
    const { proxyUrl: url, close } = await world.addReplica();
    onTestFinished(close);
    world.meta.injectFault({ body: { id: "1" }, times: "always" });
    const post = (bytes: number) =>
      call("/me/feed", { url, method: "POST", headers, body: { message: "a".repeat(bytes) } });
    expect((await post(20 * KIB)).status).toBe(200);

    // Real bodies could not fill it to the byte.
    const { limits } = arrive.mock.contexts[0] as { limits: Limits };
    for (const keyId of ["a", "b"])
      await vi.waitFor(() => hold(limits, keyId, 64 * MIB + 16 * KIB));
    expect(await post(20 * KIB)).toMatchObject({ status: 503, refusal: "SERVICE_UNAVAILABLE" });
    expect((await post(12 * KIB)).status).toBe(200);
  });
});

it.each([
  [4, undefined],
  [5, 190],
])("tries five admins' tokens for a read when %i are dead", async (dead, code) => {
  const { asPage, pageId } = await owner();
  const admins = times(dead, () => world.meta.addPerson().id);
  // The newest token is served first.
  for (const personId of admins) {
    world.meta.advanceClock(1000);
    world.meta.addRole({ pageId, personId });
    const user = world.person();
    await user.exchangeToken({ accessToken: world.meta.logIn({ personId }) });
    await user.fetchPageTokens();
  }
  for (const personId of admins) world.meta.changePassword(personId);
  world.meta.clearRequests();

  const { json } = await call(`/${pageId}?fields=id,category`, { headers: bearer(asPage) });
  expect(json.error?.code).toBe(code);
  const tries = world.meta.requests.filter(({ params }) => params.fields === "id,category");
  expect(new Set(tries.map(({ params }) => params.access_token)).size).toBe(5);
  expect(tries).toHaveLength(5);
});
