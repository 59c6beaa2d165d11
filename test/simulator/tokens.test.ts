import { describe, expect, it } from "vitest";
import { DEMO_APP } from "#built/simulator/index";
import { APP_TOKEN, CLIENT, DAY, REDIRECT, sign, signed, start } from "./harness.js";

const OTHER_APP = { id: "2", secret: "other", redirectUris: [] };

describe("exchanging a token", () => {
  it("gives 60 days once, and no more on a second exchange", async () => {
    const { simulator, personId, exchange, inspect } = await start();
    const first = await exchange(simulator.logIn({ personId }));
    expect(first.expires_in).toBeCloseTo(5_184_000, -1);
    simulator.advanceClock(10 * DAY);
    const second = await exchange(first.access_token);
    expect(second.access_token).not.toBe(first.access_token);
    expect((await inspect(second.access_token)).expires_at).toBe(
      (await inspect(first.access_token)).expires_at,
    );
  });

  it("leaves out expires_in for a token that never expires", async () => {
    const { simulator, personId, exchange, inspect } = await start();
    const reply = await exchange(simulator.logIn({ personId, neverExpires: true }));
    expect(Object.keys(reply)).toEqual(["access_token", "token_type"]);
    simulator.advanceClock(400 * DAY);
    expect(await inspect(reply.access_token)).toMatchObject({ is_valid: true, expires_at: 0 });
  });

  it("refuses a wrong secret, app, grant type or token", async () => {
    const { simulator, personId, exchange } = await start({ apps: [DEMO_APP, OTHER_APP] });
    const token = simulator.logIn({ personId });
    expect((await exchange(token, { client_secret: "wrong" })).error.code).toBe(1);
    expect((await exchange(token, { client_id: "9" })).error.code).toBe(101);
    expect((await exchange(token, { grant_type: "refresh_token" })).error.code).toBe(100);
    expect((await exchange("garbage")).error.code).toBe(190);
    const foreign = simulator.logIn({ personId, appId: OTHER_APP.id });
    expect((await exchange(foreign)).error.message).toContain("does not belong");
    simulator.advanceClock(DAY / 12);
    expect((await exchange(token)).error).toMatchObject({ code: 190, error_subcode: 463 });
  });
});

describe("proofs", () => {
  it("are required with a user token, and checked when sent with an app token", async () => {
    const { simulator, personId, graph } = await start();
    const access_token = simulator.logIn({ personId });
    const appsecret_proof = sign("something else");
    expect((await graph("/me", signed(access_token))).id).toBe(personId);
    expect((await graph("/me", { access_token })).error.message).toContain("require");
    expect((await graph("/me", { access_token, appsecret_proof })).error.code).toBe(100);
    expect((await graph("/app", { access_token: APP_TOKEN })).id).toBe(DEMO_APP.id);
    expect((await graph("/app", { access_token: APP_TOKEN, appsecret_proof })).error.code).toBe(
      100,
    );
  });

  it.each([
    [-10, undefined],
    [60, 100],
    [-400, 100],
  ])("timed %i seconds from now give error %s", async (offset, code) => {
    const { simulator, personId, graph } = await start();
    const access_token = simulator.logIn({ personId });
    const appsecret_time = Math.floor(simulator.now().getTime() / 1000) + offset;
    const appsecret_proof = sign(`${access_token}|${appsecret_time}`);
    const reply = await graph("/me", { access_token, appsecret_time, appsecret_proof });
    expect(reply.error?.code).toBe(code);
  });
});

describe("client codes", () => {
  async function startWithCodes() {
    const harness = await start();
    const token = await harness.longLived();
    const issue = (params = {}) =>
      harness.graph("/oauth/client_code", { ...CLIENT, ...REDIRECT, ...signed(token), ...params });
    const redeem = ({ code }, params = {}) =>
      harness.graph("/oauth/access_token", {
        client_id: DEMO_APP.id,
        code,
        ...REDIRECT,
        ...params,
      });
    return { ...harness, issue, redeem };
  }

  it("work once, for ten minutes, and keep a device's machine id", async () => {
    const { simulator, issue, redeem } = await startWithCodes();
    const [first, second, late] = [await issue(), await issue(), await issue()];
    const { machine_id, access_token } = await redeem(first);
    expect(simulator.secrets()).toEqual(
      expect.arrayContaining([machine_id, access_token, first.code, DEMO_APP.secret]),
    );
    expect((await redeem(first)).error.error_subcode).toBe(36009);
    expect((await redeem(second, { machine_id })).machine_id).toBe(machine_id);
    simulator.advanceClock(600_000);
    expect((await redeem(late)).error.error_subcode).toBe(36007);
  });

  it("need the exact redirect URI, a long-lived token, and no secret at redemption", async () => {
    const { simulator, personId, issue, redeem } = await startWithCodes();
    const withSlash = { redirect_uri: `${REDIRECT.redirect_uri}/` };
    expect((await issue(withSlash)).error.code).toBe(191);
    expect((await issue(signed(simulator.logIn({ personId })))).error.code).toBe(100);
    expect((await redeem(await issue(), withSlash)).error.error_subcode).toBe(36008);
    expect((await redeem(await issue(), CLIENT)).error.message).toContain("client_secret");
  });
});

describe("debug_token", () => {
  it("answers only a GET made with the app's own token", async () => {
    const { simulator, personId, graph } = await start({ apps: [DEMO_APP, OTHER_APP] });
    const input_token = simulator.logIn({ personId });
    const refusal = async (params, method = "GET") =>
      (await graph("/debug_token", { input_token, ...params }, method)).error;
    expect(await refusal({ access_token: APP_TOKEN }, "POST")).toMatchObject({ error_subcode: 33 });
    expect(await refusal(signed(input_token))).toMatchObject({ code: 100 });
    expect(await refusal({ access_token: `${DEMO_APP.id}|wrong` })).toMatchObject({ code: 190 });
    expect((await refusal({ access_token: "2|other" })).message).toContain("did not match");
  });

  it("puts its verdict inside data", async () => {
    const { simulator, personId, inspect, longLived } = await start();
    const token = await longLived();
    expect(await inspect("garbage")).toMatchObject({ is_valid: false, error: { code: 190 } });
    expect((await inspect(APP_TOKEN)).type).toBe("APP");
    simulator.setCheckpoint(personId, true);
    expect((await inspect(token)).error.subcode).toBe(459);
    simulator.setCheckpoint(personId, false);
    expect(await inspect(token)).toMatchObject({ is_valid: true, type: "USER", user_id: personId });
  });
});

it("drops one permission, or the whole grant, on DELETE", async () => {
  const { personId, graph, inspect, longLived } = await start();
  const token = await longLived();
  await graph("/me/permissions/pages_show_list", signed(token), "DELETE");
  expect((await graph("/me/permissions", signed(token))).data).toContainEqual({
    permission: "pages_show_list",
    status: "declined",
  });
  const reply = await graph(`/${personId}/permissions`, { access_token: APP_TOKEN }, "DELETE");
  expect(reply).toEqual({ success: true });
  await longLived();
  expect((await inspect(token)).error.subcode).toBe(458);
});

describe("batches", () => {
  it("check each item's own token and proof", async () => {
    const { simulator, personId, graph } = await start();
    const token = simulator.logIn({ personId });
    const batch = [
      `me?${new URLSearchParams(signed(token))}`,
      `me?access_token=${token}`,
      `v27.0/debug_token?input_token=${token}`,
    ].map((relative_url) => ({ method: "GET", relative_url }));
    const items = await graph("/", { ...signed(APP_TOKEN), batch: JSON.stringify(batch) }, "POST");
    expect(items.map(({ code }) => code)).toEqual([200, 400, 200]);
    expect(JSON.parse(items[2].body).data.user_id).toBe(personId);
  });

  it("hold at most 50 items", async () => {
    const { graph } = await start();
    const send = (length) => {
      const batch = JSON.stringify(Array(length).fill({ method: "GET", relative_url: "app" }));
      return graph("/", { access_token: APP_TOKEN, batch }, "POST");
    };
    expect(await send(50)).toHaveLength(50);
    expect((await send(51)).error.code).toBe(100);
  });
});

it("takes the token from a Bearer header", async () => {
  const { simulator, personId } = await start();
  const token = simulator.logIn({ personId });
  const response = await fetch(`${simulator.url}/me?appsecret_proof=${sign(token)}`, {
    headers: { authorization: `Bearer ${token}` },
  });
  expect(await response.json()).toMatchObject({ id: personId });
});
