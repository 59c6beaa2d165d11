import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { HOUR } from "#built/clock";
import { DEMO_THREADS_APP } from "#built/simulator/index";
import { bearer, useProxy } from "../support/proxy.js";
import { SEED, SOAK } from "../support/soak.js";

const { world, call, owner, newKey } = useProxy();

async function relayed(standIn: string, fault: object, options = {}) {
  world.meta.injectFault({ path: "/me", ...fault });
  return call("/me", { headers: bearer(standIn), ...options });
}

it("lets no hidden token out of a generated reply, and changes nothing else", async () => {
  const { asPage, realToken } = await owner();
  const letters = (alphabet: string, minLength: number, maxLength: number) =>
    fc.string({ unit: fc.constantFrom(...alphabet), minLength, maxLength });
  const ALPHANUMERIC = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
  const token = fc.oneof(
    fc.constant(realToken),
    fc
      .tuple(fc.constantFrom("EAA", "IGAA", "IGQ", "THAA"), letters(ALPHANUMERIC, 60, 200))
      .map(([start, rest]) => `${start}${rest}z`),
  );
  const allEscaped = (text: string) =>
    [...text].map((c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`).join("");
  const text = JSON.stringify;

  // Each piece is JSON as Meta writes it, and as the caller must get it.
  const same = (json: string) => ({ given: json, wanted: json });
  const ordinary = fc.oneof(
    fc
      .string({ unit: "grapheme" })
      .map((each) => text(each).replaceAll("/", "\\/").replaceAll("@", "\\u0040")),
    fc.bigInt().map(String),
    fc.constantFrom("1.10", "1e+400", "-0", "null", "true", "{}", "[]"),
    fc.constant('{"https://shop.test/forgot_password":{"id":"1"}}'),
    letters(ALPHANUMERIC, 60, 90).map((rest) => text(`QVFIEAA${rest}`)),
    letters(ALPHANUMERIC, 60, 90).map((rest) => `{"cursors":{"after":"QVF-EAA${rest}"}}`),
    fc
      .constantFrom(
        "THAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAANKS",
        '{"password":"in a post"}',
        "IGQ4_2026_Holiday_Reels_Prospecting_Broad_US_Video_v2",
        "https://shop.test/?utm_campaign=20261224%7Csummer-sale-retargeting-lookalike",
        "100%25 of access_token=abc",
      )
      .map((each) => text(each)),
  );
  const hidden = token.chain((secret) =>
    fc.constantFrom(
      { given: text(secret), wanted: '"[redacted]"' },
      { given: `"${allEscaped(secret)}"`, wanted: '"[redacted]"' },
      { given: text(`Malformed token ${secret}.`), wanted: '"Malformed token [redacted]."' },
      {
        given: text(`https://a.test/?u=b%3Ft%3D${secret}&c=1`),
        wanted: '"https://a.test/?u=b%3Ft%3D[redacted]&c=1"',
      },
      { given: text(`{"x":"${allEscaped(secret)}"}`), wanted: '"[redacted]"' },
      {
        given: text(`%${secret.charCodeAt(0).toString(16)}${secret.slice(1)}`),
        wanted: '"[redacted]"',
      },
      { given: `{${text(secret)}:1}`, wanted: '{"[redacted]":1}' },
      {
        given: `{"cursors":{"after":${text(secret)}}}`,
        wanted: '{"cursors":{"after":"[redacted]"}}',
      },
      { given: `{"a":1,"access\\u005ftoken":"${secret.slice(4)}","b":2}`, wanted: '{"a":1,"b":2}' },
      { given: `{"secure_stream_url":{"key":"${secret.slice(4)}"}}`, wanted: "{}" },
      {
        given: `{ "wifi-guest_password":"a", "Webhook_Secret" : 1,\n"is_secret":true }`,
        wanted: '{ "is_secret":true }',
      },
      {
        given: text(`Not ${DEMO_THREADS_APP.id}|${secret.slice(4, 31)}`),
        wanted: '"Not [redacted]"',
      },
      { given: text(`20261224|${secret}`), wanted: '"20261224|[redacted]"' },
    ),
  );
  const joined = (pieces, write) => ({
    given: write(pieces.map(({ given }) => given)),
    wanted: write(pieces.map(({ wanted }) => wanted)),
  });
  const { value } = fc.letrec<any>((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(ordinary.map(same), hidden),
      fc
        .array(tie("value"), { maxLength: 4 })
        .map((items) => joined(items, (all) => `[${all.join()}]`)),
      fc
        .array(tie("value"), { maxLength: 4 })
        .map((items) =>
          joined(items, (all) => `{${all.map((each, n) => `"${9 - n}":${each}`).join()}}`),
        ),
    ),
  }));
  const batch = fc
    .array(value, { maxLength: 3 })
    .map((items) =>
      joined(items, (all) => `[${all.map((body) => `{"code":200,"body":${text(body)}}`).join()}]`),
    );

  let cleaned = 0;
  const property = fc.asyncProperty(fc.oneof(value, batch), async ({ given, wanted }: any) => {
    const reply = await relayed(asPage, { body: given });
    expect([reply.text, "x-tokenkeep-redacted" in reply.headers]).toEqual([
      wanted,
      given !== wanted,
    ]);
    cleaned += Number(given !== wanted);
  });
  await fc.assert(property, { seed: SEED, numRuns: 300 * SOAK });
  expect(cleaned).toBeGreaterThan(100);
});

it("changes no id, cursor, address, name or post, even where chance spells a token's beginning", async () => {
  const { asPage } = await owner();
  const random = (bytes: number) =>
    fc
      .uint8Array({ minLength: bytes, maxLength: bytes })
      .map((each) => Buffer.from(each).toString("base64url"));
  // Chance does this once in 40,000 ids, which no quick test would meet.
  const unlucky = fc
    .tuple(
      random(9),
      fc.constantFrom("_", "-", "x"),
      fc.constantFrom("EAA", "IGAA", "IGQ", "THAA", "THQ"),
      random(60),
      fc.boolean(),
    )
    .map(
      ([start, joint, prefix, rest, isPlain]) =>
        start + joint + prefix + (isPlain ? rest.replace(/[_-]/g, "a") : rest),
    );
  const run = fc.oneof(random(66), unlucky);
  const digits = fc.bigInt({ min: 10n ** 7n, max: 10n ** 17n }).map(String);
  const words = fc.array(
    fc.constantFrom(
      "ProspectingLookalikeAudience",
      "US",
      "Video",
      "2026",
      "v2",
      "Holiday",
      "retargeting",
      "LAL",
    ),
    { minLength: 8, maxLength: 20 },
  );
  const value = fc.oneof(
    run.map((id) => `m_${id}`),
    run.map((id) => `mid.$cAA${id}`),
    run.map((cursor) => `QVFI${cursor}`),
    fc.tuple(digits, digits).map((ids) => ids.join("_")),
    fc
      .tuple(digits, run, run)
      .map(
        ([id, oc, oh]) =>
          `https://scontent.xx.fbcdn.net/v/t39.30808-6/${id}_n.jpg?_nc_oc=Ad${oc}&efg=eyJ2%3D&oh=00_Af${oh}&oe=6957A1B2`,
      ),
    fc
      .tuple(digits, run)
      .map(
        ([id, signature]) =>
          `https://lookaside.fbsbx.com/ig_messaging_cdn/?asset_id=${id}&signature=Ab${signature}`,
      ),
    fc
      .tuple(
        fc.oneof(
          digits.map((date) => `${date}|`),
          fc.constantFrom("IGQ4_", "THQ_", "EAA_"),
        ),
        words,
      )
      .map(([start, rest]) => start + rest.join("_")),
    fc
      .tuple(
        fc.string({ unit: "grapheme" }),
        fc.lorem(),
        fc.constantFrom("{result=3:1}", "100%25", "a|b", "#EAA"),
      )
      .map((parts) => parts.join(" ")),
  );
  const property = fc.asyncProperty(
    fc.array(value, { minLength: 100, maxLength: 400 }),
    async (values) => {
      const body = JSON.stringify({ data: values.map((name) => ({ name })) }, null, 1).replaceAll(
        "/",
        "\\/",
      );
      const reply = await relayed(asPage, { body });
      expect(reply.json.data.map(({ name }) => name)).toEqual(values);
      expect([reply.text === body, reply.headers["x-tokenkeep-redacted"]]).toEqual([
        true,
        undefined,
      ]);
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 40 * SOAK });
});

it("takes for JSON exactly what JSON.parse does", async () => {
  const { asPage } = await owner();
  const damaged = fc
    .tuple(
      fc.json({ maxDepth: 3 }),
      fc.nat(),
      fc.nat(1),
      fc.constantFrom("", ",", '"', "\\", "}", "]", "0", " ", "\n", "\u0001", "e", ":"),
    )
    .map(
      ([json, at, cut, extra]) =>
        `{"a_url":${json.slice(0, at % json.length)}${extra}${json.slice((at % json.length) + cut)}}`,
    );
  const property = fc.asyncProperty(damaged, async (body) => {
    const isJson = await Promise.resolve()
      .then(() => JSON.parse(body))
      .then(
        () => true,
        () => false,
      );
    expect((await relayed(asPage, { body })).status).toBe(isJson ? 200 : 502);
  });
  await fc.assert(property, { seed: SEED, numRuns: 200 * SOAK });
});

it("counts what it takes out, in a header and a metric", async () => {
  const { asUser, realToken } = await owner();
  const { proxyUrl: url, url: gateway } = await world.addReplica({ METRICS_TOKEN: "m".repeat(32) });
  const fault = {
    body: { access_token: "a", note: `${realToken} ${realToken}` },
    headers: { location: realToken },
  };
  expect((await relayed(asUser, fault, { url })).headers["x-tokenkeep-redacted"]).toBe("4");
  const metrics = await fetch(`${gateway}/metrics`, { headers: bearer("m".repeat(32)) });
  expect(await metrics.text()).toContain("tokenkeep_proxy_redactions_total 4\n");
});

it("gives a stream's addresses to the write that makes it, and to no read", async () => {
  const headers = bearer((await owner()).asPage);
  const made = await call("/v27.0/me/live_videos", { method: "POST", headers });
  expect(Object.keys(made.json)).toEqual(["id", "stream_url", "secure_stream_url"]);
  for (const [method, path] of [
    ["GET", "/me/live_videos"],
    ["POST", "/me/feed"],
  ]) {
    world.meta.injectFault({ body: made.json });
    expect((await call(path, { method, headers })).json).toEqual({ id: made.json.id });
  }
  world.meta.injectFault({ body: { ...made.json, from: { access_token: "a" } } });
  expect((await call("/1/input_streams", { method: "POST", headers })).json).toEqual({
    ...made.json,
    from: {},
  });
});

// A search that is quadratic in any of these would not end.
it.each(["\\", "\n", "IGQ-", "[", ". ", "A"])("passes a long run of %j both ways", async (unit) => {
  const run = unit.repeat(3_000_000 / unit.length);
  const body = { fields: run, [run.slice(0, 500_000)]: 1 };
  const message = `EAA${run}`;
  const { json } = await relayed(
    (await owner()).asPage,
    { body: { message } },
    { method: "POST", body },
  );
  expect(json.message === message).toBe(true);
});

it("passes Meta's status, error and known headers, cleaned", async () => {
  const { asPage, realToken } = await owner();
  const passed = {
    "x-fb-trace-id": "A1b2",
    "x-business-use-case-usage": '{"1":[{"call_count":3}]}',
    "facebook-api-version": "v27.0",
    "x-fb-ads-insights-reach-throttle": '{"count":1}',
  };
  const reply = await relayed(asPage, {
    status: 403,
    body: { error: { message: `No: ${realToken}`, code: 200 } },
    headers: {
      ...passed,
      "www-authenticate": `OAuth "${realToken}"`,
      "set-cookie": "a=b",
      etag: "1",
      "x-other": realToken,
    },
  });
  expect(reply).toMatchObject({
    status: 403,
    json: { error: { message: "No: [redacted]", code: 200 } },
    headers: passed,
  });
  expect(reply.headers["www-authenticate"]).toBe('OAuth "[redacted]"');
  for (const name of ["set-cookie", "etag", "x-other"])
    expect(reply.headers).not.toHaveProperty(name);
});

it("returns a redirect without following it", async () => {
  const { asPage, realToken } = await owner();
  const reply = await relayed(asPage, {
    status: 302,
    body: "",
    headers: { location: `${world.meta.url}/a.jpg?t=${realToken}` },
  });
  expect([reply.status, reply.headers.location]).toEqual([
    302,
    `${world.meta.url}/a.jpg?t=[redacted]`,
  ]);
  expect(world.meta.requests).toHaveLength(1);
});

it.each<[string, object]>([
  ["a form", { body: "access_token=secret" }],
  ["JSONP", { body: 'f({"a":"secret"})' }],
  ["JSON that is cut short", { body: '{"a":"secret' }],
  ["JSON nested too deep", { body: `${"[".repeat(5000)}"secret"${"]".repeat(5000)}` }],
  ["an unknown encoding", { body: '"secret"', headers: { "content-encoding": "other" } }],
  ["too many paging links", { body: Array(30_001).fill({ paging: { next: "http://a/secret" } }) }],
  ["too much", { body: `"secret${"x".repeat(9 * 2 ** 20)}"` }],
])("withholds %s", async (_, fault) => {
  const { asPage } = await owner();
  expect(await relayed(asPage, fault)).toMatchObject({
    status: 502,
    refusal: "REPLY_WITHHELD",
    text: expect.not.stringContaining("secret"),
  });
  expect((await relayed(asPage, fault, { method: "POST" })).json.error).toMatchObject({
    tokenkeep_code: "OUTCOME_UNKNOWN",
    is_transient: false,
  });
});

it("withholds a batch item that is not JSON", async () => {
  const { json } = await relayed((await owner()).asPage, {
    body: [{ code: 200, body: "access_token=secret" }, null],
  });
  expect([JSON.parse(json[0].body).error.tokenkeep_code, json[1]]).toEqual([
    "REPLY_WITHHELD",
    null,
  ]);
});

describe("a paging link", () => {
  async function firstPage(scopes = ["graph:read", "graph:write"]) {
    const user = await owner(3);
    const key = await newKey(scopes);
    const { json, text } = await call(
      `/me/accounts?limit=2&fields=id&access_token=${key}.user.${user.id}`,
    );
    return { user, key, text, next: json.paging.next as string };
  }

  it("works as given, on any replica, and holds neither a token nor the key", async () => {
    const { user, key, text, next } = await firstPage();
    expect(next.startsWith(`${world.proxyUrl}/`)).toBe(true);
    expect(text).not.toMatch(new RegExp(`${key}|${await user.token()}|access_token`));
    const { json } = await call(next);
    expect(json.data).toEqual([{ id: user.pages[2].id }]);

    const replica = await world.addReplica({ PROXY_URL: "https://graph.example.test/" });
    const back = await call(json.paging.previous.replace(world.proxyUrl, ""), {
      url: replica.proxyUrl,
    });
    expect(back.json).toMatchObject({
      data: { length: 2 },
      paging: { next: expect.stringMatching(/^https:\/\/graph.example.test\/v27/) },
    });
  });

  it("works from a long reply too", async () => {
    const next = "https://graph.facebook.com/v27.0/me?fields=id";
    const { asPage, pageId } = await owner();
    const { json } = await relayed(asPage, {
      body: { data: "x".repeat(100_000), paging: { next } },
    });
    expect((await call(json.paging.next)).json).toEqual({ id: pageId });
  });

  it("works as SDKs send it: with a proof added, or with its query on the first path", async () => {
    const { next } = await firstPage();
    const reordered = new URL(next).search.slice(1).split("&").reverse().join("&");
    for (const target of [`${next}&appsecret_proof=theirs`, `/me/accounts?${reordered}`])
      expect((await call(target)).json.data).toHaveLength(1);
  });

  it("opens nothing else", async () => {
    const { next } = await firstPage();
    world.meta.clearRequests();
    const changed: [string, object?][] = [
      [next.replace("/accounts", "/permissions")],
      [next.replace("fields=id", "fields=name")],
      [`${next}&ids=1`],
      [next, { body: { ids: "1" } }],
      [next.replace(/.{6}$/, "AAAAAA")],
      [next.replace("/accounts", "/feed"), { method: "POST" }],
    ];
    for (const [target, options] of changed)
      expect((await call(target, options)).status, target).toBe(403);
    expect(world.meta.requests).toEqual([]);
  });

  it("is for GET alone, even where the key may write", async () => {
    const { asPage } = await owner();
    const { json } = await relayed(asPage, {
      body: { posts: { paging: { next: "https://graph.facebook.com/v27.0/1/feed?after=a" } } },
    });
    const { next } = json.posts.paging;
    for (const [target, method] of [
      [next, "POST"],
      [next, "DELETE"],
      [`${next}&method=delete`, "GET"],
    ])
      expect((await call(target, { method })).status).toBe(403);
    await call(next);
    expect(world.meta.requests.at(-1)).toMatchObject({
      method: "GET",
      path: "/1/feed",
      params: { after: "a" },
    });
  });

  it("never stays aimed at Meta", async () => {
    const { json } = await relayed((await owner()).asPage, {
      body: { paging: { next: "https://graph.facebook.com/1,2/feed?after=a" } },
    });
    expect(json.paging.next.startsWith(`${world.proxyUrl}/`)).toBe(true);
    expect((await call(json.paging.next)).status).toBe(400);
  });

  it("ends after an hour", async () => {
    const { next } = await firstPage();
    world.meta.advanceClock(HOUR - 60_000);
    expect((await call(next)).status).toBe(200);
    world.meta.advanceClock(60_000);
    expect((await call(next)).status).toBe(403);
  });

  it("ends with its key", async () => {
    const { key, next } = await firstPage();
    await world.database.query(
      "UPDATE api_keys SET revoked_at = now() WHERE hash = encode(sha256($1), 'hex')",
      [key],
    );
    expect((await call(next)).status).toBe(401);
  });
});
