import Fastify from "fastify";
import { expect, it, onTestFinished } from "vitest";
import { DEMO_APP } from "#built/simulator/index";
import { sign, start } from "./harness.js";

async function startWithReceiver() {
  const received = [];
  const receiver = Fastify();
  receiver.removeAllContentTypeParsers();
  receiver.addContentTypeParser("*", { parseAs: "string" }, (_request, body, done) =>
    done(null, body),
  );
  receiver.post(`/meta/${DEMO_APP.id}/:callback`, ({ body, headers }) => {
    received.push({ body, signature: headers["x-hub-signature-256"] });
    return "thanks";
  });
  receiver.get(`/meta/${DEMO_APP.id}/webhook`, ({ query }) =>
    query["hub.verify_token"] === "right" ? query["hub.challenge"] : "no",
  );
  const harness = await start({
    callbackUrl: await receiver.listen({ host: "127.0.0.1", port: 0 }),
  });
  onTestFinished(() => receiver.close());
  harness.simulator.logIn({ personId: harness.personId });
  return { ...harness, received, receiver };
}

it("signs the callbacks that follow an app's removal", async () => {
  const { simulator, personId, received } = await startWithReceiver();
  expect(await simulator.removeApp({ personId, requestDeletion: true })).toEqual(
    ["deauthorize", "data-deletion", "webhook"].map((callback) => ({
      callback,
      status: 200,
      body: "thanks",
    })),
  );
  for (const { body } of received.slice(0, 2)) {
    const [signature, payload] = new URLSearchParams(body).get("signed_request").split(".");
    expect(Buffer.from(signature, "base64url").toString("hex")).toBe(sign(payload));
    expect(JSON.parse(Buffer.from(payload, "base64url").toString()).user_id).toBe(personId);
  }
  expect(JSON.parse(received[2].body).entry[0].changes).toEqual([
    { field: "connected", verb: "revoked" },
  ]);
});

it("names the unticked Pages in a signed webhook", async () => {
  const { simulator, personId, received } = await startWithReceiver();
  const pageIds = [simulator.addPage({ admins: [personId] }).id];
  await simulator.revokePermission({ personId, permission: "pages_show_list", pageIds });
  const [{ body, signature }] = received;
  expect(signature).toBe(`sha256=${sign(body)}`);
  expect(JSON.parse(body).entry[0].changes).toEqual([
    { field: "pages_show_list", value: { verb: "revoked", target_ids: pageIds } },
  ]);
});

it("passes the handshake only when the challenge comes back", async () => {
  const { simulator, receiver } = await startWithReceiver();
  expect(await simulator.verifyWebhook({ verifyToken: "right" })).toBe(true);
  expect(await simulator.verifyWebhook({ verifyToken: "wrong" })).toBe(false);
  await receiver.close();
  expect(await simulator.verifyWebhook({ verifyToken: "right" })).toBe(false);
});
