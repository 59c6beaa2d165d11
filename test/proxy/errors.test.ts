import { once } from "node:events";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { bearer, useProxy } from "../support/proxy.js";

const { world, call, owner, connect, key, newKey } = useProxy();
const get = (standIn: string, options = {}) =>
  call("/me", { headers: bearer(standIn), ...options });
const logged = () => world.logs.map((line) => JSON.parse(line));

/** A replica whose Graph is a bare server on loopback. */
async function proxyToBareHost() {
  const host = createServer().listen(0, "127.0.0.1");
  await once(host, "listening");
  onTestFinished(() => host.close().closeAllConnections());
  const { proxyUrl, close } = await world.addReplica({
    META_GRAPH_URL: `http://127.0.0.1:${(host.address() as AddressInfo).port}`,
  });
  onTestFinished(close);
  return { host, url: proxyUrl! };
}

describe("the proxy's own error", () => {
  const form = (refusal: string, status: number, code: number) => ({
    status,
    refusal,
    json: { error: { type: "OAuthException", code, is_transient: false } },
  });

  it("has the request's id in the log as its fbtrace_id", async () => {
    const { json, headers } = await call("/me");
    const requestId = json.error.fbtrace_id;
    expect(requestId).toBe(headers["x-request-id"]);
    expect(logged().filter((line) => line.requestId === requestId)).toMatchObject([
      { route: "proxy", outcome: "UNAUTHENTICATED" },
    ]);
  });

  it("is AMBIGUOUS_ACCOUNT for a user with two Facebook accounts", async () => {
    const user = world.person();
    for (let n = 0; n < 2; n++) await connect("FACEBOOK_USER", { user });
    const reply = await get(`${key()}.user.${user.id}`);
    expect(reply).toMatchObject(form("AMBIGUOUS_ACCOUNT", 400, 100));
    expect(reply.json.error.message).toContain("<API key>.account.<account id>");
  });

  it("is APP_MISCONFIGURED once the token's app has left the settings", async () => {
    const { asPage, asUser } = await owner();
    const { proxyUrl: url, close } = await world.addReplica({ META_APP_ID: "987654321" });
    onTestFinished(close);
    for (const standIn of [asPage, asUser])
      expect(await get(standIn, { url })).toMatchObject(form("APP_MISCONFIGURED", 400, 101));
    expect(world.meta.requests).toEqual([]);
  });

  it("is ACCOUNT_CHECKPOINT once Meta is known to hold the person at one", async () => {
    const { asUser, personId } = await owner();
    world.meta.setCheckpoint(personId, true);
    expect(await get(asUser)).toMatchObject({ refusal: undefined, json: { error: { code: 190 } } });
    const reply = await get(asUser);
    expect(reply).toMatchObject(form("ACCOUNT_CHECKPOINT", 400, 190));
    expect(reply.json.error.error_subcode).toBe(459);
  });

  it("is INTERNAL_SERVER_ERROR when the database fails, and only the log says how", async () => {
    const standIn = `${await newKey(["graph:read"])}.page.1`;
    await world.database.query("ALTER TABLE api_keys RENAME TO mislaid");
    const reply = await get(standIn).finally(() =>
      world.database.query("ALTER TABLE mislaid RENAME TO api_keys"),
    );
    expect(reply).toMatchObject(form("INTERNAL_SERVER_ERROR", 500, 1));
    expect(reply.text).not.toContain("api_keys");
    expect(logged()).toContainEqual(
      expect.objectContaining({ requestId: reply.json.error.fbtrace_id, error: expect.anything() }),
    );
  });
});

it("ends a read at Meta when its caller hangs up, and logs it as CALLER_LEFT", async () => {
  const { host, url } = await proxyToBareHost();
  const sending = request(`${url}/me`, { headers: bearer((await owner()).asPage) });
  sending.on("error", () => undefined).end();
  const [, response] = await once(host, "request");
  sending.destroy();
  await once(response, "close");
  await expect
    .poll(() => logged().filter(({ outcome }) => outcome === "CALLER_LEFT"))
    .toMatchObject([{ route: "proxy", method: "GET" }]);
});

it("passes Accept-Language and file_offset on to Graph, and no other header", async () => {
  const { host, url } = await proxyToBareHost();
  const passed = { "accept-language": "de-DE, en;q=0.5", file_offset: "7" };
  const others = { cookie: "a=b", "user-agent": "mine", "x-forwarded-for": "192.0.2.1" };
  const headers = { ...bearer((await owner()).asPage), ...passed, ...others };
  const reply = call("/me", { url, headers });
  const [incoming, response] = await once(host, "request");
  response.end("{}");
  await reply;
  expect(incoming.headers).toEqual({
    ...passed,
    host: expect.any(String),
    connection: "keep-alive",
  });
});
