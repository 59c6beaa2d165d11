import { createHmac } from "node:crypto";
import { afterEach, describe, expect, it, onTestFinished } from "vitest";
import { MINUTE } from "#built/clock";
import { DEMO_APP } from "#built/simulator/index";
import { figuresAt, METRICS_TOKEN } from "../support/metrics.js";
import { bearer, graphError, useProxy } from "../support/proxy.js";

const [OLD, NEW] = [DEMO_APP.secret, "the-secret-after-the-reset"];
const WRONG_PROOFS = 'graph_errors_total{endpoint="proxied",code="APP_MISCONFIGURED"}';

const { world, owner, call } = useProxy({ METRICS_TOKEN });
afterEach(() => void world.meta.addApp(DEMO_APP));

const resetAtMeta = () => world.meta.addApp({ ...DEMO_APP, secret: NEW });
const hmac = (secret, text) => createHmac("sha256", secret).update(text);

async function replicaWith(changes) {
  const replica = await world.addReplica(changes);
  onTestFinished(replica.close);
  return replica;
}

function callback({ url }, route, secret, { personId }, issuedAt = world.meta.now()) {
  const claims = {
    algorithm: "HMAC-SHA256",
    issued_at: Math.floor(+issuedAt / 1000),
    user_id: personId,
  };
  const payload = Buffer.from(JSON.stringify(claims)).toString("base64url");
  const signed_request = `${hmac(secret, payload).digest("base64url")}.${payload}`;
  const body = new URLSearchParams({ signed_request });
  return fetch(`${url}/meta/${DEMO_APP.id}/${route}`, { method: "POST", body });
}

function webhook({ url }, secret, object = "permissions") {
  const body = JSON.stringify({ object, entry: [{ id: "1", messaging: [] }] });
  const headers = { "x-hub-signature-256": `sha256=${hmac(secret, body).digest("hex")}` };
  return fetch(`${url}/meta/${DEMO_APP.id}/webhook`, { method: "POST", headers, body });
}

describe("a reset of the app's secret", () => {
  it("shows in the alert's metric when only the proxy meets it, and harms no token", async () => {
    const user = await owner();
    const read = (url?) => call(`/${user.pageId}`, { headers: bearer(user.asPage), url });
    world.meta.injectFault({
      status: 400,
      body: graphError(100, { message: "No field appsecret_proof" }),
    });
    await read();
    world.meta.clearFaults();
    expect(await figuresAt(world.url)).not.toHaveProperty([WRONG_PROOFS]);

    resetAtMeta();
    expect((await read()).status).toBe(400);
    expect((await figuresAt(world.url))[WRONG_PROOFS]).toBe(1);
    expect(await user.verifyTokens()).toMatchObject({ code: "APP_MISCONFIGURED" });
    await world.runJobs();

    const replica = await replicaWith({ META_APP_SECRET: `${NEW}, ${OLD}` });
    expect((await read(replica.proxyUrl)).status).toBe(200);
    expect(await replica.person(user.id).verifyTokens()).toMatchObject({
      account: { status: "ACTIVE" },
      pages: [{ status: "ACTIVE" }],
    });
  });

  it("has either secret verify Meta's callbacks, until the old one is removed", async () => {
    const secret = `${NEW},${OLD}`;
    const META_APPS = JSON.stringify([{ id: DEMO_APP.id, secret }]);
    const unset = {
      META_APP_ID: undefined,
      META_APP_SECRET: undefined,
      META_REDIRECT_URIS: undefined,
    };
    const statusesAt = async (changes) => {
      const replica = await replicaWith(changes);
      const replies = [NEW, OLD, secret].flatMap((signer) => [
        callback(replica, "deauthorize", signer, { personId: "1" }),
        webhook(replica, signer),
      ]);
      return (await Promise.all(replies)).map(({ status }) => status);
    };

    expect(await statusesAt({ META_APP_SECRET: secret })).toEqual([200, 200, 200, 200, 400, 403]);
    expect(await statusesAt({ ...unset, META_APPS })).toEqual([200, 200, 200, 200, 400, 403]);
    expect(await statusesAt({ META_APP_SECRET: NEW })).toEqual([200, 200, 400, 403, 400, 403]);
    expect(world.logs.join()).toContain("has a second, old secret");
  });

  it("does not let a repeat of an earlier deletion take an account that was connected since", async () => {
    const user = await world.connectedUser();
    const issuedAt = world.meta.now();
    const first = await (await callback(world, "data-deletion", OLD, user, issuedAt)).json();
    world.meta.advanceClock(MINUTE);
    await user.exchangeToken({ accessToken: world.meta.logIn({ personId: user.personId }) });

    const replica = await replicaWith({ META_APP_SECRET: `${NEW},${OLD}` });
    const again = await (await callback(replica, "data-deletion", NEW, user, issuedAt)).json();

    expect(again).toHaveProperty("confirmation_code", (first as any).confirmation_code);
    expect((await user.metaUser()).metaAccounts).toHaveLength(1);
  });

  it("still erases the device ids of someone who had disconnected before it", async () => {
    const user = await world.connectedUser();
    await user.generateClientCode({ deviceId: "a-phone-from-before" });
    await user.disconnectAccount({});
    const records = () =>
      world.database.query("SELECT FROM audit_events WHERE target = 'a-phone-from-before'");
    expect(await records()).not.toEqual([]);

    await callback(
      await replicaWith({ META_APP_SECRET: `${NEW},${OLD}` }),
      "data-deletion",
      NEW,
      user,
    );

    expect(await records()).toEqual([]);
  });
});

it.each([
  ["page", "page"],
  ["instagram", "instagram"],
  ["whatsapp_business_account", "whatsapp_business_account"],
  ["an object of next year", "other"],
])("accepts a signed webhook for %s, and says where it should go", async (object, label) => {
  expect((await webhook(world, "forged", object)).status).toBe(403);
  expect((await webhook(world, OLD, object)).status).toBe(200);

  expect((await figuresAt(world.url))[`misdirected_webhooks_total{object="${label}"}`]).toBe(1);
  expect(world.logs.findLast((line) => line.includes('"warn"'))).toMatch(
    new RegExp(`"object":"${label}".*a callback URL on your own backend`),
  );
});
