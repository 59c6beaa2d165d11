import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { DAY } from "#built/clock";
import { bearer, graphError as error, useProxy } from "../support/proxy.js";

const { world, call, owner, callsTo, newKey, records } = useProxy();
const get = (standIn: string, path = "/me") => call(path, { headers: bearer(standIn) });
const post = (standIn: string) =>
  call("/me/feed", { method: "POST", headers: bearer(standIn), body: { message: "Once" } });

/** A Page with two admins, of whom the one whose token is served has changed their password. */
async function pageWithDeadToken() {
  const first = await owner();
  const [second, personId] = [world.person(), world.meta.addPerson().id];
  world.meta.addRole({ pageId: first.pageId, personId });
  const { scopes } = first.account;
  await second.exchangeToken({ accessToken: world.meta.logIn({ personId, scopes }) });
  await second.fetchPageTokens();
  world.meta.changePassword(personId);
  world.meta.clearRequests();
  return first;
}

describe("a token that Meta refuses", () => {
  it("is checked once, and a hundred reads are answered with another admin's", async () => {
    const { asPage, pageId } = await pageWithDeadToken();
    const replies = await Promise.all(
      Array.from({ length: 100 }, () => get(asPage, `/${pageId}?fields=id`)),
    );
    expect(new Set(replies.map(({ text }) => text))).toEqual(new Set([`{"id":"${pageId}"}`]));
    expect(
      world.meta.requests.filter(({ path }) => path !== `/${pageId}`).length,
    ).toBeLessThanOrEqual(3);
  });

  it("does not have a write sent twice, but serves the next one", async () => {
    const { asPage } = await pageWithDeadToken();
    expect((await post(asPage)).json.error).toMatchObject({ code: 190, error_subcode: 460 });
    expect(callsTo("/me/feed")).toHaveLength(1);
    expect((await post(asPage)).status).toBe(200);
  });

  it("stays live if the check says so", async () => {
    const user = await owner();
    world.meta.injectFault({
      path: "/1",
      status: 400,
      body: error(190, { error_subcode: 460 }),
      times: "always",
    });
    expect((await get(user.asPage, "/1")).json).toEqual(error(190, { error_subcode: 460 }));
    expect(callsTo("/1")).toHaveLength(1);
    expect(await user.pageToken({ pageId: user.pageId })).toHaveProperty("accessToken");
  });

  it("gives Meta's error if no admin is left, and after that the proxy's own", async () => {
    const { asPage, personId } = await owner();
    world.meta.changePassword(personId);
    expect(await get(asPage)).toMatchObject({ refusal: undefined, json: { error: { code: 190 } } });
    world.meta.clearRequests();
    expect(await get(asPage)).toMatchObject({
      refusal: "TOKEN_REVOKED",
      json: { error: { code: 190 } },
    });
    expect(world.meta.requests).toEqual([]);
  });

  it("is not sent once it has run out", async () => {
    const { asUser } = await owner();
    world.meta.advanceClock(61 * DAY);
    expect((await get(asUser)).json.error).toMatchObject({
      code: 190,
      error_subcode: 463,
      tokenkeep_code: "TOKEN_EXPIRED",
    });
  });
});

it.each([
  { behaviour: "reset" },
  { status: 500 },
  { status: 503, body: "<html>" },
  { status: 503, body: "" },
])("sends a write once after %j", async (fault) => {
  const { asPage } = await owner();
  world.meta.injectFault({ path: "/me/feed", ...fault });
  const { status, refusal } = await post(asPage);
  expect([status >= 500, refusal]).toEqual([
    true,
    fault.status === 500 ? undefined : "OUTCOME_UNKNOWN",
  ]);
  expect(world.meta.requests).toHaveLength(1);
});

it("turns one key's calls away once too many are slow, and serves other keys and logins", async () => {
  const { proxyUrl: url, person } = await world.addReplica();
  const user = await owner();
  const holds = Array.from({ length: 256 }, () => world.meta.holdNext({ path: "/slow" }));
  const slow = holds.map(() => call("/slow", { url, headers: bearer(user.asPage) }));
  await Promise.all(holds.map(({ arrived }) => arrived));

  expect(await call("/me", { url, headers: bearer(user.asPage) })).toMatchObject({
    status: 503,
    json: { error: { code: 2 } },
  });
  expect(
    (
      await call("/me", {
        url,
        headers: bearer(`${await newKey(["graph:read"])}.page.${user.pageId}`),
      })
    ).status,
  ).toBe(200);
  expect(
    await person(user.id).exchangeToken({
      accessToken: world.meta.logIn({ personId: user.personId }),
    }),
  ).toHaveProperty("account");

  for (const { release } of holds) release();
  await Promise.all(slow);
  expect((await call("/me", { url, headers: bearer(user.asPage) })).status).toBe(200);
});

it("ends the reads of a caller who has left, pipelined ones too, and gives back their places", async () => {
  const { asPage } = await owner();
  const holds = Array.from({ length: 256 }, () => world.meta.holdNext({ path: "/slow" }));
  const socket = connect(Number(new URL(world.proxyUrl!).port), "127.0.0.1");
  socket.write(`GET /slow?access_token=${asPage} HTTP/1.1\r\nHost: a\r\n\r\n`.repeat(256));
  await Promise.all(holds.map(({ arrived }) => arrived));
  socket.destroy();
  onTestFinished(() => holds.forEach(({ release }) => release()));

  const statuses = async () =>
    new Set(
      (await Promise.all(Array.from({ length: 200 }, () => get(asPage)))).map(
        ({ status }) => status,
      ),
    );
  await expect.poll(statuses, { timeout: 20_000 }).toEqual(new Set([200]));
});

it("sees a write through at shutdown, although its caller has left", async () => {
  const { asPage, pageId } = await owner();
  const replica = await world.addReplica();
  const path = `/${pageId}/feed`;
  const hold = world.meta.holdNext({ path });
  const socket = connect(Number(new URL(replica.proxyUrl!).port), "127.0.0.1");
  socket.write(`POST ${path}?message=a&access_token=${asPage} HTTP/1.1\r\nHost: a\r\n\r\n`);
  await hold.arrived;
  socket.destroy();

  const closing = replica.close();
  expect(await Promise.race([closing, sleep(500, "still waiting")])).toBe("still waiting");
  hold.release();
  await closing;
  expect((await records()).filter(({ target }) => target === `POST ${path}`)).toMatchObject([
    { outcome: "OK" },
  ]);
});

it("is off without PROXY_PORT, and leaves the public port alone", async () => {
  expect(
    (await world.addReplica({ PROXY_PORT: undefined, PROXY_URL: "another program's" })).proxyUrl,
  ).toBeUndefined();
  expect(
    (await call("/me", { url: world.url, headers: bearer((await owner()).asPage) })).status,
  ).toBe(404);
});
