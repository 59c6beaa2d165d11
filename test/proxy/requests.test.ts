import { createHmac } from "node:crypto";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { DEMO_APP } from "#built/simulator/index";
import { signJwt } from "../support/credentials.js";
import { bearer, multipart, useProxy } from "../support/proxy.js";
import { SEED, SOAK } from "../support/soak.js";

const { world, call, owner, newKey, key, connect } = useProxy();
const form = (params) => new URLSearchParams(params);
const file = (bytes: number) => new Blob([Buffer.alloc(bytes, "x")], { type: "image/png" });
const signed = (token: string) => ({
  access_token: token,
  appsecret_proof: createHmac("sha256", DEMO_APP.secret).update(token).digest("hex"),
});

describe("a stand-in", () => {
  const extras = {
    message: "Hello",
    appsecret_proof: "theirs",
    "Access.Token[]": "EAAtheirs",
    appsecret_time: "1",
  };
  it.each<[string, (standIn: string) => [string, object]]>([
    ["the query", (standIn) => [`?access_token=${standIn}`, { body: form(extras) }]],
    ["a form", (access_token) => ["", { body: form({ ...extras, access_token }) }]],
    ["JSON", (access_token) => ["", { body: { ...extras, access_token } }]],
    [
      "multipart",
      (standIn) => ["", { body: multipart(...Object.entries(extras), ["access_token", standIn]) }],
    ],
    ["Bearer", (standIn) => [`?${form(extras)}`, { headers: bearer(standIn) }]],
    ["OAuth", (standIn) => ["", { headers: { authorization: `OAuth ${standIn}` }, body: extras }]],
  ])("is taken from %s, and Meta gets no credential but the real one", async (_, place) => {
    const { pageId, asPage, realToken } = await owner();
    const [query, options] = place(asPage);
    const reply = await call(`/v27.0/${pageId}/feed${query}`, { method: "POST", ...options });
    expect(reply).toMatchObject({
      status: 200,
      json: { id: expect.stringContaining(`${pageId}_`) },
    });
    expect(world.meta.requests).toEqual([
      {
        method: "POST",
        path: `/${pageId}/feed`,
        params: { message: "Hello", ...signed(realToken) },
      },
    ]);
  });

  it.each([
    ["FACEBOOK_USER", "/me"],
    ["SYSTEM_USER", "/me"],
    ["INSTAGRAM", "/instagram/me"],
    ["THREADS", "/threads/me"],
  ])(
    "for an account of kind %s reaches its own platform, whatever the request says",
    async (kind, path) => {
      const { accountId } = await connect(kind);
      world.meta.clearRequests();
      const headers = {
        ...bearer(`${key()}.account.${accountId}`),
        host: "elsewhere.test",
        "x-forwarded-host": "elsewhere.test",
      };
      expect((await call("//me?fields=id", { headers })).status).toBe(200);
      expect(world.meta.requests).toMatchObject([{ path }]);
    },
  );

  it("names a user whose id has dots", async () => {
    const { personId } = await connect("FACEBOOK_USER", {
      user: world.person("a.page.1@example.test"),
    });
    expect(
      (await call("/me", { headers: bearer(`${key()}.user.a.page.1@example.test`) })).json.id,
    ).toBe(personId);
  });

  it("is the only way in", async () => {
    const { id, pageId, realToken } = await owner();
    const unknown = `tk_${"a".repeat(43)}.page.${pageId}`;
    for (const given of [
      "",
      realToken,
      key(),
      `${key()}.page.x`,
      unknown,
      await signJwt(id),
      `${await signJwt(id)}.user.${id}`,
    ])
      expect(await call(`/me?access_token=${given}`)).toMatchObject({
        status: 401,
        json: { error: { code: 190, type: "OAuthException" } },
      });
    expect(await call("/me", { headers: bearer(`${key()}.page.404`) })).toMatchObject({
      status: 400,
      refusal: "NOT_CONNECTED",
    });
    expect(world.meta.requests).toEqual([]);
  });
});

describe("scopes", () => {
  it("of earlier releases do not open the proxy, and the proxy's do not open GraphQL", async () => {
    const { id, pageId } = await owner();
    const released = await newKey(["accounts:read", "tokens:read", "tokens:write", "audit:read"]);
    expect(await call("/me", { headers: bearer(`${released}.page.${pageId}`) })).toMatchObject({
      status: 403,
      json: { error: { code: 10 } },
    });
    await expect(world.as(key()).pageToken({ pageId })).rejects.toThrow("FORBIDDEN");
    await expect(world.as(key()).userToken({ userId: id })).rejects.toThrow("FORBIDDEN");
  });

  it.each<[string, object]>([
    ["", { method: "POST" }],
    ["", { method: "DELETE" }],
    ["?method=post", {}],
    ["?%20METHOD[]=Delete", {}],
    ["", { body: { method: "delete" } }],
    ["", { body: multipart(["method", new Blob(["post"])]) }],
  ])("graph:read allows no write, however it is spelt: %s %j", async (query, options) => {
    const { pageId } = await owner();
    const headers = bearer(`${await newKey(["graph:read"])}.page.${pageId}`);
    expect((await call(`/me/feed${query}`, { headers, ...options })).refusal).toBe("FORBIDDEN");
    expect(world.meta.requests).toEqual([]);
  });

  it("go by the method that is really sent", async () => {
    const { pageId } = await owner();
    const headers = {
      ...bearer(`${await newKey(["graph:read"])}.page.${pageId}`),
      "x-http-method-override": "DELETE",
    };
    expect(
      (await call("/me", { method: "POST", headers, body: form({ method: "get", fields: "id" }) }))
        .json,
    ).toEqual({ id: pageId });
    expect(world.meta.requests).toMatchObject([{ method: "GET" }]);
    expect(
      (await call("/me", { headers: bearer(`${await newKey(["graph:write"])}.page.${pageId}`) }))
        .refusal,
    ).toBe("FORBIDDEN");
  });

  it("of a key for some Pages reach no other token", async () => {
    const { id, pageId, pages, accountId } = await owner(2);
    const narrow = await newKey(["graph:read"]);
    await world.database.query(
      "UPDATE api_keys SET page_ids = ARRAY[$1] WHERE hash = encode(sha256($2), 'hex')",
      [pageId, narrow],
    );
    const statuses = [];
    for (const whose of [
      `page.${pageId}`,
      `page.${pages[1].id}`,
      `user.${id}`,
      `account.${accountId}`,
    ])
      statuses.push((await call("/me", { headers: bearer(`${narrow}.${whose}`) })).status);
    expect(statuses).toEqual([200, 403, 403, 403]);
  });
});

describe("the rules", () => {
  const REFUSED = [
    "GET /oauth/access_token",
    "GET /v27.0//OAuth/client_code",
    "GET /%6Fauth/revoke",
    "GET /me/../oauth/x",
    "GET /me/%2e%2e/instagram/me",
    "GET /me%2F..%2Foauth",
    "GET /%256Fauth/x",
    "GET /me;x",
    "GET /me\\x",
    "GET /debug_token.json",
    "GET /refresh_access_token",
    "POST /1/access_tokens",
    "POST /1/system_user_access_tokens",
    "POST /1/accounts/test-users",
    "DELETE /me/permissions/email",
    "GET /me/permissions?method=delete",
    "GET /me?method=post&method=get",
    "PUT /me",
    "GET /me?fields=access_token.as(x)",
    "GET /me?Fields[]=accounts{access_token+.+AS+(x)}",
    `GET /me?fields=${encodeURIComponent('["access_token\\u002eas(x)"]')}`,
    "GET /me?fields=accounts.fields(id,access_token.limit(1).as(x))",
    "GET /me?fields=name.as(n),{access%255Ftoken}.as(x)",
    "GET /me?fields=live_videos{secure_stream_url.as(x)}",
    "GET /me?summary=ios_purchase_validation_secret.as(x)",
    "GET /me?fields=location.as(error){latitude.as(code)}",
    "GET /me?fields=cover.as(paging){source.as(next)}",
    "POST /whatsapp-media/1",
    "GET /whatsapp-media/1/accounts",
    "GET /me?callback=f",
    "GET /me?format=xml",
    "POST /?adbatch=[]",
    "POST /me?batch=[]",
    "GET http://127.0.0.1/me",
  ];

  it("refuse the same calls alone and in a batch", async () => {
    const { asUser } = await owner();
    const headers = bearer(asUser);
    for (const line of REFUSED) {
      const [method, target] = line.split(" ");
      const batch = [{ relative_url: "me" }, { method, relative_url: target }];
      for (const reply of [
        await call(target, { method, headers }),
        await call("/", { method: "POST", headers, body: { batch } }),
      ])
        expect(reply, line).toMatchObject({
          status: 400,
          json: { error: { code: 100, is_transient: false } },
        });
    }
    expect(world.meta.requests).toEqual([]);
  });

  it.each([
    "reactions.type(LIKE).summary(total_count).as(like)",
    "about.as(error_reports),permalink_url.as(link),picture.width(50).as(small)",
    "accounts.as(pages){access_token,name.as(title)}",
  ])("pass the alias %s on, alone and in a batch", async (fields) => {
    const headers = bearer((await owner()).asUser);
    await call(`/me?${form({ fields })}`, { headers });
    await call("/", {
      method: "POST",
      headers,
      body: { batch: [{ relative_url: `me?fields=${fields}` }] },
    });
    const [alone, batch] = world.meta.requests.map(({ params }) => params);
    expect(alone.fields).toBe(fields);
    expect(JSON.parse(batch.batch)[0].relative_url).toBe(`me?${form({ fields })}`);
  });

  it("keep the API key from Meta, wherever it is put", async () => {
    const { asPage } = await owner();
    for (const target of [`/me?input_token=${asPage}`, `/${asPage}`, `/me?${asPage}`])
      expect((await call(target, { headers: bearer(asPage) })).refusal).toBe("INVALID_INPUT");
    expect(world.meta.requests).toEqual([]);
  });

  it.each<[string, object, number]>([
    [
      "JSON that is no object",
      { body: "[1]", headers: { "content-type": "application/json" } },
      400,
    ],
    ["a body of no known type", { body: "method=delete" }, 400],
    ["a compressed body", { body: { a: 1 }, headers: { "content-encoding": "gzip" } }, 400],
    [
      "multipart without a boundary",
      { body: "x", headers: { "content-type": "multipart/form-data" } },
      400,
    ],
    [
      "multipart that is cut short",
      {
        body: '--b\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\nx',
        headers: { "content-type": "multipart/form-data; boundary=b" },
      },
      400,
    ],
    ["too much text", { body: { message: "x".repeat(9 * 2 ** 20) } }, 413],
    ["too much text in multipart", { body: multipart(["message", "x".repeat(9 * 2 ** 20)]) }, 413],
    ["too many parameters", { body: form("a&".repeat(2001)) }, 413],
    [
      "a form that is not UTF-8",
      { body: "a=caf%E9", headers: { "content-type": "application/x-www-form-urlencoded" } },
      400,
    ],
    [
      "an API key as a file's name",
      { body: multipart(["source", new File(["x"], `tk_${"a".repeat(43)}`)]) },
      400,
    ],
    [
      "JSON that is not UTF-8",
      {
        body: Buffer.from('{"a":"café"}', "latin1"),
        headers: { "content-type": "application/json" },
      },
      400,
    ],
    [
      "an API key on a line of its own",
      { body: { message: { text: `key:\ntk_${"a".repeat(43)}` } } },
      400,
    ],
    ["an API key in a header", { headers: { "accept-language": `tk_${"a".repeat(43)}` } }, 400],
    ["too many parts", { body: multipart(...Array(201).fill(["a", "b"])) }, 413],
  ])("refuse %s", async (_, options, status) => {
    const { asPage } = await owner();
    expect(
      (await call(`/me/feed?access_token=${asPage}`, { method: "POST", ...options })).status,
    ).toBe(status);
    expect(world.meta.requests).toEqual([]);
  });
});

describe("an upload", () => {
  const upload = (...parts) => call("/me/photos", { method: "POST", body: multipart(...parts) });

  it.each([10, 3_000_000])(
    "of %d bytes arrives whole, with the stand-in before or after it",
    async (size) => {
      const { asPage, realToken } = await owner();
      const parts = [
        ["access_token", asPage],
        ["source", file(size)],
        ["caption", "Grüße\r\n--"],
      ];
      for (const order of [parts, parts.toReversed()])
        expect((await upload(...order)).status).toBe(200);
      const params = { source: "x".repeat(size), caption: "Grüße\r\n--", ...signed(realToken) };
      expect(world.meta.requests.map((request) => request.params)).toEqual([params, params]);
    },
  );

  it.each([
    ["method", "delete"],
    ["fields", "access_token.as(x)"],
    ["batch", "[]"],
  ])("is broken off if %s follows a file that is on its way", async (name, value) => {
    const { asPage } = await owner();
    expect(
      (await upload(["access_token", asPage], ["source", file(3_000_000)], [name, value])).status,
    ).toBe(400);
    expect(world.meta.requests).toEqual([]);
  });

  it("keeps a caption that a client has written in Latin-1", async () => {
    const head =
      '--b\r\nContent-Disposition: form-data; name="caption"\r\nContent-Type: text/plain; charset=ISO-8859-1';
    const headers = {
      ...bearer((await owner()).asPage),
      "content-type": "multipart/form-data; boundary=b",
    };
    await call("/me/photos", {
      method: "POST",
      headers,
      body: Buffer.from(`${head}\r\n\r\nGrüße\r\n--b--\r\n`, "latin1"),
    });
    expect(world.meta.requests).toMatchObject([{ params: { caption: "Grüße" } }]);
  });

  it("is refused with advice if too much comes before the stand-in", async () => {
    const { asPage } = await owner();
    expect(await upload(["source", file(17 * 2 ** 20)], ["access_token", asPage])).toMatchObject({
      status: 413,
      text: expect.stringContaining("Put it first"),
    });
  });
});

describe("a request keeps its form", () => {
  const payload = "Grüße, 100% +".repeat(60_000);

  it.each<[string, string, () => unknown]>([
    ["a form", "DELETE", () => form({ payload })],
    ["JSON", "DELETE", () => ({ payload })],
    ["multipart", "DELETE", () => multipart(["payload", payload])],
    ["a form with method=delete", "POST", () => form({ payload, method: "delete" })],
  ])("so that %s stays the body of a DELETE", async (_, method, body) => {
    // The simulator, like Meta, refuses so long an address.
    await call("/123/users", { method, headers: bearer((await owner()).asUser), body: body() });
    expect(
      world.meta.requests.map((seen) => [seen.method, seen.params.payload === payload]),
    ).toEqual([["DELETE", true]]);
  });

  it("so that a read which is too long for an address stays a POST, and needs that scope", async () => {
    const { id, asUser } = await owner();
    const read = (standIn) =>
      call("/me", {
        method: "POST",
        headers: bearer(standIn),
        body: form({ payload, method: "get" }),
      });
    expect((await read(`${await newKey(["graph:read"])}.user.${id}`)).refusal).toBe("FORBIDDEN");
    await read(asUser);
    expect(world.meta.requests).toMatchObject([{ method: "POST", params: { method: "get" } }]);
  });

  it.each(["Скидка 50% сегодня", "It’s 50% off 🍞", "50% off at the café%21"])(
    "with the unencoded text %s",
    async (text) => {
      const headers = {
        ...bearer((await owner()).asPage),
        "content-type": "application/x-www-form-urlencoded",
      };
      await call("/me/feed", { method: "POST", headers, body: `message=${text}` });
      expect(world.meta.requests).toMatchObject([
        { params: { message: text.replace("%21", "!") } },
      ]);
    },
  );

  it("letter for letter, whatever the text and however long", async () => {
    const headers = bearer((await owner()).asPage);
    const text = fc.tuple(
      fc.string({ unit: "grapheme", minLength: 1 }),
      fc.constantFrom("", "+", "%41", "%", "\\u0041", "😀", "&="),
      fc.constantFrom(1, 9000),
    );
    const property = fc.asyncProperty(text, async ([start, odd, times]) => {
      const message = (start + odd).repeat(times);
      for (const body of [form({ message }), { message }]) {
        await call("/me/photos", { method: "POST", headers, body });
        expect(world.meta.requests.at(-1)!.params.message === message).toBe(true);
      }
    });
    await fc.assert(property, { seed: SEED, numRuns: 30 * SOAK });
  });

  it("and is held to the rules at any length, wherever an escape falls", async () => {
    const headers = bearer((await owner()).asUser);
    for (let padding = 16_370; padding < 16_390; padding++) {
      const fields = `${"a".repeat(padding)},%61ccess\\\\u005ftoken.as(x)`;
      expect(
        (await call("/me", { method: "POST", headers, body: { fields, payload } })).refusal,
      ).toBe("NOT_PROXIED");
    }
  });
});
