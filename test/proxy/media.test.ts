import { once } from "node:events";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { parseMetaConfig } from "#built/config/meta";
import { hostsOf } from "#built/proxy/hosts";
import { DEMO_APP } from "#built/simulator/index";
import { bearer, multipart, useProxy } from "../support/proxy.js";

const { world, call, owner, newKey, records, callsTo } = useProxy();

/** A host on loopback that notes what it gets. */
async function hostThat(answer = (_request, response) => response.end('{"success":true}')) {
  const seen: any[] = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const chunks = await request.toArray().catch(() => undefined);
    if (!chunks) return;
    seen.push({ method, url, headers, body: Buffer.concat(chunks).toString() });
    answer(request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { seen, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

it("takes Meta's own hosts for media only where Graph is Meta's own", () => {
  const hostsWith = (META_GRAPH_URL?: string) => {
    const config = parseMetaConfig({
      META_APP_ID: DEMO_APP.id,
      META_APP_SECRET: DEMO_APP.secret,
      ...(META_GRAPH_URL && { META_GRAPH_URL }),
    });
    return Object.values<string>(hostsOf(config)).map((url) => new URL(url).host);
  };
  for (const given of [undefined, "https://graph.facebook.com"])
    expect(hostsWith(given)).toEqual(["rupload.facebook.com", "lookaside.fbsbx.com"]);
  expect(hostsWith("http://127.0.0.1:4100")).toEqual(["127.0.0.1:4100", "127.0.0.1:4100"]);
});

describe("the upload host", () => {
  it("takes a reel in two goes, from a backend that has no token", async () => {
    const authorization = `OAuth ${(await owner()).asPage}`;
    const post = (path: string, body, headers = {}) =>
      call(path, { method: "POST", body, headers: { authorization, ...headers } });
    const { video_id, upload_url } = (
      await post("/v27.0/me/video_reels", { upload_phase: "start" })
    ).json;
    expect(upload_url).toBe(`${world.meta.url}/video-upload/v27.0/${video_id}`);

    const { pathname } = new URL(upload_url);
    const partial = await post(pathname, Buffer.alloc(400), { offset: "0", file_size: "1000" });
    expect(partial).toMatchObject({
      status: 400,
      json: { debug_info: { type: "PartialRequestError" } },
    });
    const { status } = (await call(`/${video_id}?fields=status`, { headers: { authorization } }))
      .json;
    const offset = status.uploading_phase.bytes_transfered;
    expect((await post(pathname, Buffer.alloc(600), { offset, file_size: "1000" })).json).toEqual({
      success: true,
    });
    expect((await post("/me/video_reels", { upload_phase: "finish", video_id })).json).toEqual({
      success: true,
    });
  });

  it.each(["/video-upload/v27.0/1", "/ig-api-upload/v27.0/1"])(
    "gets %s with its own headers, and the token in one",
    async (path) => {
      const host = await hostThat();
      const { proxyUrl: url } = await world.addReplica({ META_UPLOAD_URL: `${host.url}/relay/` });
      const { asPage, realToken, accountId } = await owner();
      const passed = { offset: "0", file_size: "10", file_url: "https://a.test/a.mp4", place: "5" };
      const headers = {
        ...bearer(asPage),
        ...passed,
        cookie: "a",
        "content-type": "application/x-www-form-urlencoded",
      };
      expect((await call(path, { url, method: "POST", headers, body: "method=a b" })).status).toBe(
        200,
      );

      expect(host.seen).toMatchObject([
        {
          url: expect.stringMatching(`^/relay${path}\\?appsecret_proof=\\w+$`),
          body: "method=a b",
          headers: { ...passed, authorization: `OAuth ${realToken}` },
        },
      ]);
      expect([host.seen[0].headers.cookie, world.meta.requests]).toEqual([undefined, []]);
      expect(await records({ accountId })).toMatchObject([
        { target: `POST ${path}`, outcome: "OK" },
      ]);
    },
  );

  it.each(["/video-upload/1", "/upload:1"])(
    "gets no API key in a form that is sent to %s for a file",
    async (path) => {
      const host = await hostThat();
      const { proxyUrl: url } = await world.addReplica({ META_GRAPH_URL: host.url });
      const { asPage: access_token } = await owner();
      const options = {
        url,
        method: "POST",
        headers: bearer(access_token),
        body: new URLSearchParams({ access_token }),
      };
      expect([(await call(path, options)).refusal, host.seen]).toEqual(["INVALID_INPUT", []]);
    },
  );

  it("gets no API key in a form that arrives in pieces", async () => {
    const { asPage } = await owner();
    const sending = request(`${world.proxyUrl}/video-upload/1`, {
      method: "POST",
      headers: bearer(asPage),
    });
    sending.write("file_url=x&");
    await sleep(100);
    const [response] = await once(sending.end(`access_token=${asPage}`), "response");
    expect([response.resume().statusCode, world.meta.requests]).toEqual([400, []]);
  });

  it("needs graph:write, and gets no API key", async () => {
    const { asPage, pageId } = await owner();
    const upload = (headers) => call("/video-upload/1", { method: "POST", headers });
    expect((await upload(bearer(`${await newKey(["graph:read"])}.page.${pageId}`))).refusal).toBe(
      "FORBIDDEN",
    );
    expect(
      (await upload({ ...bearer(asPage), file_url: `https://a.test/?${asPage}` })).refusal,
    ).toBe("INVALID_INPUT");
    expect(world.meta.requests).toEqual([]);
  });
});

it.each<[string, object]>([
  ["a GET", {}],
  ["a multipart POST", { method: "POST", body: multipart(["file", new Blob(["x"])]) }],
  ["bytes", { method: "POST", body: "x" }],
])("gives a resumable upload its token in a header, with %s", async (_, options) => {
  const host = await hostThat();
  const { proxyUrl: url } = await world.addReplica({ META_GRAPH_URL: host.url });
  const { asPage, realToken } = await owner();
  for (const path of ["/v27.0/upload:MTph?sig=a", "/me"])
    await call(path, { url, ...options, headers: bearer(asPage) });
  expect(host.seen[0].headers.authorization).toBe(`OAuth ${realToken}`);
  expect(host.seen[1]?.headers.authorization).toBeUndefined();
});

describe("a WhatsApp download", () => {
  const ADDRESS = "https://lookaside.fbsbx.com/whatsapp_business/attachments/?mid=1&hash=AT-x";

  /** Has Graph name an address, and a media host of our own answer. */
  async function download(address: string, answer?) {
    const host = await hostThat(answer);
    const { proxyUrl: url } = await world.addReplica({ META_MEDIA_URL: host.url });
    const user = await owner();
    world.meta.injectFault({ path: "/1", body: { url: address } });
    const reply = await call("/whatsapp-media/1", { url, headers: bearer(user.asUser) }).catch(
      (error) => ({ error }),
    );
    return { ...user, reply, seen: host.seen };
  }

  it("gives the file as it is, to a key that may read", async () => {
    const { id, accountId } = await owner();
    const text = `<script>"access_token"</script> EAA${"b1Z".repeat(30)}`;
    const media = world.meta.addMedia({ text, mimeType: "text/html" });
    const get = async (scope: string) =>
      call(`/whatsapp-media/${media.id}?phone_number_id=5&fields=message.as(url)`, {
        headers: bearer(`${await newKey([scope])}.user.${id}`),
      });

    expect(await get("graph:read")).toMatchObject({
      status: 200,
      text,
      headers: {
        "content-type": "text/html",
        "content-disposition": "attachment",
        "x-content-type-options": "nosniff",
      },
    });
    expect(
      callsTo(`/${media.id}`).map(({ params }) => [params.phone_number_id, params.fields]),
    ).toEqual([["5", undefined]]);
    expect(await records({ accountId })).toMatchObject([
      { target: `GET /whatsapp-media/${media.id}`, outcome: "OK" },
    ]);
    expect((await get("graph:write")).refusal).toBe("FORBIDDEN");
  });

  it("gives Meta's error for an id that it does not know", async () => {
    const reply = await call("/whatsapp-media/404404", { headers: bearer((await owner()).asUser) });
    expect(reply).toMatchObject({
      status: 400,
      refusal: undefined,
      json: { error: { code: 100, error_subcode: 33 } },
    });
  });

  it("follows a redirect on the configured host", async () => {
    const { reply, seen, token } = await download(ADDRESS, ({ url }, response) =>
      url === "/moved"
        ? response.end("file")
        : response.writeHead(302, { location: "/moved" }).end(),
    );
    expect(reply).toMatchObject({ status: 200, text: "file" });
    const headers = { authorization: `Bearer ${await token()}` };
    expect(seen).toMatchObject([
      { url: "/whatsapp_business/attachments/?mid=1&hash=AT-x", headers },
      { url: "/moved", headers },
    ]);
  });

  it("takes the token to no other host, whether Graph or a redirect names it", async () => {
    const other = await hostThat();
    const elsewhere = `${other.url}/whatsapp_business/attachments/`;
    const redirected = await download(ADDRESS, (_, response) =>
      response.writeHead(302, { location: elsewhere }).end(),
    );
    expect(redirected.reply).toMatchObject({ status: 302, headers: { location: elsewhere } });

    for (const address of [
      elsewhere,
      elsewhere.replace("http://", "https://lookaside.fbsbx.com@"),
      "https://lookaside.fbsbx.com/whatsapp_business/attachments/../../me/accounts",
      "",
    ]) {
      const { reply, seen } = await download(address);
      expect([reply.refusal, seen]).toEqual(["INVALID_INPUT", []]);
    }
    expect(other.seen).toEqual([]);
  });

  it("gives up on endless redirects", async () => {
    const { reply, seen } = await download(ADDRESS, (_, response) =>
      response.writeHead(302, { location: "/again" }).end(),
    );
    expect([reply.refusal, seen.length]).toEqual(["META_UNAVAILABLE", 4]);
  });

  it("cleans the media host's error, and records it", async () => {
    const { reply, accountId } = await download(ADDRESS, ({ headers }, response) =>
      response.writeHead(404).end(JSON.stringify({ detail: headers.authorization })),
    );
    expect(reply).toMatchObject({ status: 404, json: { detail: "Bearer [redacted]" } });
    expect(await records({ accountId })).toMatchObject([{ outcome: "META_ERROR" }]);
  });

  it("never passes half a file for a whole one", async () => {
    const { reply, accountId } = await download(ADDRESS, (_, response) =>
      response.write("half", () => setTimeout(() => response.destroy(), 50)),
    );
    expect(reply.error).toMatchObject({ code: "ECONNRESET" });
    expect(await records({ accountId })).toMatchObject([{ outcome: "META_UNAVAILABLE" }]);
  });
});

it("knows that a write whose TLS handshake has failed did not reach Meta", async () => {
  const host = await hostThat();
  const { proxyUrl: url } = await world.addReplica({
    META_GRAPH_URL: host.url.replace("http:", "https:"),
  });
  const { json } = await call("/me/feed", {
    url,
    method: "POST",
    headers: bearer((await owner()).asPage),
    body: { message: "a" },
  });
  expect(json.error).toMatchObject({ tokenkeep_code: "META_UNAVAILABLE", is_transient: true });
});
