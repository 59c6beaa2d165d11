import { describe, expect, it } from "vitest";
import { bearer, graphError, multipart, useProxy } from "../support/proxy.js";

const { world, call, owner, newKey, key, records, connect } = useProxy();
const send = (standIn: string, batch: object[], more = {}) =>
  call("/v27.0/", {
    method: "POST",
    body: new URLSearchParams({ access_token: standIn, batch: JSON.stringify(batch), ...more }),
  });
const sentItems = (index = 0) =>
  JSON.parse(world.meta.requests.filter(({ path }) => path === "/").at(index)!.params.batch);
const bodies = ({ json }) => json.map(({ body }) => JSON.parse(body));
const recordsOf = async ({ headers }) => records({ requestId: headers["x-request-id"] });
const asPage = ({ id }, apiKey = key()) => `${apiKey}.page.${id}`;

it("passes a batch on without its items' credentials, and asks each item's scope", async () => {
  const { id, pageId } = await owner();
  const standIn = `${await newKey(["graph:read"])}.user.${id}`;
  const item = {
    method: "get",
    relative_url: `/me/accounts?access_token=${standIn}`,
    headers: [{ name: "Authorization", value: "x" }],
  };

  const reply = await send(standIn, [item]);
  expect(bodies(reply)[0].data).toEqual([
    expect.not.objectContaining({ access_token: expect.anything() }),
  ]);
  expect(sentItems()).toEqual([{ method: "GET", relative_url: "me/accounts" }]);
  expect((await recordsOf(reply)).map(({ target }) => target)).toEqual([
    "POST /v27.0",
    "GET /me/accounts",
  ]);
  expect(
    (await send(standIn, [item, { relative_url: `${pageId}/feed?method=post` }])).refusal,
  ).toBe("FORBIDDEN");
});

it.each([
  { method: "POST", relative_url: "act_1/adsets", body: "name=a&campaign_id={result=first:$.id}" },
  { method: "GET", relative_url: "?ids={result=first:$.data.*.id}" },
  { method: "POST", relative_url: "{result=first:$.post_id}/comments", body: "message=a" },
  {
    method: "POST",
    relative_url: "act_1/ads",
    body: "creative=%7B%22id%22%3A{result=first:$.data[0].id}%7D",
  },
  { method: "POST", relative_url: "me/feed", body: "message=%7Bresult%3D3%3A1%7D" },
  { method: "DELETE", relative_url: "1/users", body: "payload=a" },
  { method: "POST", relative_url: "me/feed", attached_files: {} },
  { method: "POST", relative_url: "me/photos", attached_files: { File0: "source" } },
])("sends the item %j as it is", async (item) => {
  const batch = [{ method: "GET", relative_url: "me", name: "first" }, item];
  expect((await send((await owner()).asUser, batch)).status).toBe(200);
  expect(sentItems()).toEqual(batch);
});

it("reads a reference that an SDK has encoded, and a post that only looks like one", async () => {
  const body = new URLSearchParams({
    id: "{result=first:$.id}",
    message: "{result=3:1}",
  }).toString();
  await send((await owner()).asUser, [
    { relative_url: "me", name: "first" },
    { method: "POST", relative_url: "me/feed", body },
  ]);
  expect(sentItems()[1].body).toBe("id={result=first:$.id}&message=%7Bresult%3D3%3A1%7D");
});

describe("what could carry a credential out", () => {
  const post = (message: string) => ({
    method: "POST",
    relative_url: "me/feed",
    body: `message=${message}`,
  });

  it.each<[string, object, string?]>([
    ["a token", post("{result=first:$.data.0.access_token}")],
    ["a token, encoded", post("%7Bresult%3Dfirst:$.access_token%7D")],
    ["a token, encoded twice", post("%257Bresult%253Dfirst:$.access_token%257D")],
    ["a token, without a dollar sign", post("{result=0:access_token}")],
    ["a token, as a parameter's name", { relative_url: "me?{result=first:$.access_token}" }],
    ["everything", post("{result=first:$.*}")],
    ["the whole reply", post("{result=+First+}")],
    ["a paging link", post("{result=first:$.paging.next}")],
    ["a token beside an id", post("{result=first:$.['access_token','id']}")],
    ["a guess at a token", post("{result=first:$.data[?(@.access_token>'EAAm')].id}")],
    ["an id that a caller chooses", post("{result=first:$.retailer_id}")],
    ["a reference within a reference", post("{result={result=first:$.id}:$.access_token}")],
    [
      "a reference that another completes",
      post("{res{result=first:$.none.id}ult=first:$.access_token}"),
    ],
    ["an id in fields", { relative_url: "me?fields={result=first:$.id}.as(x)" }],
    ["an id as an edge", { relative_url: "me/{result=first:$.id}" }],
    ["an id that is an alias", post("{result=first:$.id}"), "me?fields=about.as(id)"],
    [
      "an id that is a URL",
      post("{result=first:$.id}"),
      "?id=https://a.test/%26fields%3Daccess_token",
    ],
    ["a batch within", { relative_url: "", method: "POST", body: "batch=[]" }],
    [
      "a file as a field list",
      { relative_url: "me", method: "POST", attached_files: { File0: "fields" } },
    ],
    ["a key as a name", { relative_url: "me", name: `tk_${"a".repeat(43)}` }],
    ["a key in a post", post(`tk_${"a".repeat(43)}`)],
    ["another key", { relative_url: `me?access_token=tk_${"a".repeat(43)}.page.1` }],
  ])("is refused: %s", async (_, item, first = "me/accounts") => {
    const reply = await send((await owner()).asUser, [
      { relative_url: first, name: "first" },
      item,
    ]);
    expect([reply.status, reply.refusal]).toEqual([400, expect.any(String)]);
    expect(world.meta.requests).toEqual([]);
  });

  it.each(["%61", "a:b"])("is refused whatever the name %s does to a reference", async (name) => {
    const item = post(encodeURIComponent(`{result=${name}:paging.next}`));
    expect(
      (await send((await owner()).asUser, [{ relative_url: "me/accounts", name }, item])).refusal,
    ).toBe("NOT_PROXIED");
  });

  it.each([
    { fields: "about.as(id)" },
    { id: "https://a.test/" },
    { message: "{result=first:$.access_token}" },
  ])("is refused beside the batch: %j", async (more) => {
    expect(
      (await send((await owner()).asUser, [{ relative_url: "me", name: "first" }], more)).refusal,
    ).toBe("NOT_PROXIED");
  });
});

describe("items with stand-ins of their own", () => {
  const readAll = (standIn: string, pages, apiKey = key()) =>
    send(
      standIn,
      pages.map((page) => ({ relative_url: `me?fields=id&access_token=${asPage(page, apiKey)}` })),
    );

  it("are each filled in and audited, wherever the item has its stand-in", async () => {
    const [{ pages }, other] = [await owner(2), await owner()];
    const reply = await send(asPage(pages[0]), [
      { relative_url: `me?fields=id&access_token=${asPage(pages[0])}` },
      {
        method: "POST",
        relative_url: "me/feed",
        body: `message=a&access_token=${asPage(pages[1])}&appsecret_proof=theirs`,
      },
      { relative_url: "me?fields=id", access_token: other.asPage },
    ]);
    expect(bodies(reply).map(({ id }) => id.split("_")[0])).toEqual([
      pages[0].id,
      pages[1].id,
      other.pageId,
    ]);
    expect(JSON.stringify(world.meta.requests)).not.toContain(key());
    expect(
      (await recordsOf(reply))
        .slice(1)
        .map(({ target, pageId, outcome }) => [target, pageId, outcome].join())
        .sort(),
    ).toEqual(
      [
        `GET /me,${pages[0].id},OK`,
        `POST /me/feed,${pages[1].id},OK`,
        `GET /me,${other.pageId},OK`,
      ].sort(),
    );
  });

  it("are filled in beside a large file too", async () => {
    const { asUser, pages } = await owner();
    const batch = JSON.stringify([
      { relative_url: `me?fields=id&access_token=${asPage(pages[0])}`, name: "é".repeat(999) },
    ]);
    const body = multipart(
      ["batch", batch],
      ["note", "n".repeat(100_000)],
      ["file", new Blob([Buffer.alloc(1_000_000, "x")])],
    );
    expect(bodies(await call("/", { method: "POST", headers: bearer(asUser), body }))).toEqual([
      { id: pages[0].id },
    ]);
  });

  it("keep to a key's Pages", async () => {
    const { pages } = await owner(2);
    const narrow = await newKey(["graph:read"]);
    await world.database.query(
      "UPDATE api_keys SET page_ids = ARRAY[$1] WHERE hash = encode(sha256($2), 'hex')",
      [pages[0].id, narrow],
    );
    expect((await readAll(asPage(pages[0], narrow), pages, narrow)).refusal).toBe("FORBIDDEN");
    expect(world.meta.requests).toEqual([]);
  });

  it("send no token to another platform's host", async () => {
    const [{ accountId }, { pages }] = [await connect("INSTAGRAM"), await owner()];
    expect(
      (
        await send(asPage(pages[0]), [
          { relative_url: `me?access_token=${key()}.account.${accountId}` },
        ])
      ).refusal,
    ).toBe("INVALID_INPUT");
    expect(world.meta.requests).toEqual([]);
  });

  it("get replies without their tokens, and paging links that go on with them", async () => {
    const [{ pages }, other] = [await owner(), await owner()];
    for (const message of ["a", "b"])
      await call("/me/feed", { method: "POST", headers: bearer(other.asPage), body: { message } });
    const reply = await send(asPage(pages[0]), [
      { relative_url: `me/feed?limit=1&access_token=${other.asPage}` },
    ]);
    expect(reply.text).not.toContain(other.realToken);
    expect((await call(bodies(reply)[0].paging.next)).json.data).toMatchObject([{ message: "b" }]);
  });

  it("fail alone if their Page is paused or has no token", async () => {
    const { asUser, pages } = await owner(3);
    world.meta.setQuota({ pageId: pages[1].id, useCase: "pages", percent: 100 });
    expect(bodies(await readAll(asUser, pages))[1].error.code).toBe(80_001);

    const reply = await readAll(asUser, [{ id: "404" }, ...pages]);
    expect(reply.json.map(({ code }) => code)).toEqual([400, 200, 429, 200]);
    expect(bodies(reply).map((body) => body.id ?? body.error.tokenkeep_code)).toEqual([
      "NOT_CONNECTED",
      pages[0].id,
      "RATE_LIMITED",
      pages[2].id,
    ]);
    expect(sentItems(1)).toHaveLength(2);
    expect((await recordsOf(reply)).map(({ outcome }) => outcome).sort()).toEqual([
      "NOT_CONNECTED",
      "OK",
      "OK",
      "OK",
      "RATE_LIMITED",
    ]);
  });

  it("fail the whole batch if nothing is left, or if others may depend on them", async () => {
    const { asUser } = await owner();
    const item = { relative_url: `me?access_token=${asPage({ id: "404" })}` };
    for (const batch of [[item], [{ ...item, name: "first" }, { relative_url: "me" }]]) {
      const reply = await send(asUser, batch);
      expect(reply.refusal).toBe("NOT_CONNECTED");
      expect(new Set((await recordsOf(reply)).map(({ outcome }) => outcome))).toEqual(
        new Set(["NOT_CONNECTED"]),
      );
    }
    expect(world.meta.requests).toEqual([]);
  });

  it("have the very token checked that Meta refuses", async () => {
    const [{ pages }, leaver] = [await owner(), await owner()];
    world.meta.changePassword(leaver.personId);
    const reply = await readAll(asPage(pages[0]), [...pages, ...leaver.pages]);
    expect(bodies(reply)).toMatchObject([{ id: pages[0].id }, { error: { code: 190 } }]);
    expect((await leaver.pageToken({ pageId: leaver.pageId })).code).toBe("TOKEN_REVOKED");
    expect(await records({ accountId: leaver.accountId })).toMatchObject([
      { outcome: "META_ERROR", graphCode: 190, graphSubcode: 460 },
      { outcome: "TOKEN_REVOKED" },
    ]);
  });
});

it("records how each item has ended", async () => {
  const answers = [
    null,
    null,
    { code: 500, body: "<html>" },
    { code: 400, body: "{}" },
    null,
    { code: 304, body: null },
    null,
  ];
  world.meta.injectFault({ path: "/", body: answers });
  const batch = answers.map((_, n) => ({
    method: n === 4 ? "GET" : "POST",
    relative_url: `${n}/feed`,
    ...(n === 0 && { name: "first" }),
    ...(n === 6 && { name: "last", omit_response_on_success: false }),
  }));
  const reply = await send((await owner()).asPage, batch);
  expect(JSON.parse(reply.json[2].body).error.tokenkeep_code).toBe("OUTCOME_UNKNOWN");
  expect(
    Object.fromEntries((await recordsOf(reply)).map(({ target, outcome }) => [target, outcome])),
  ).toEqual({
    "POST /v27.0": "OK",
    "POST /0/feed": "OK",
    "POST /1/feed": "OUTCOME_UNKNOWN",
    "POST /2/feed": "OUTCOME_UNKNOWN",
    "POST /3/feed": "META_ERROR",
    "GET /4/feed": "META_UNAVAILABLE",
    "POST /5/feed": "OK",
    "POST /6/feed": "OUTCOME_UNKNOWN",
  });
  expect(world.logs.findLast((line) => line.includes(reply.headers["x-request-id"]))).toContain(
    '"outcome":"META_ERROR"',
  );
});

it("records a batch that Meta refuses whole against each item", async () => {
  world.meta.injectFault({
    path: "/",
    status: 400,
    body: graphError(100),
    skip: 0,
    params: { note: "a" },
  });
  const reply = await send((await owner()).asUser, [{ relative_url: "me" }], { note: "a" });
  expect(await recordsOf(reply)).toMatchObject([{ graphCode: 100 }, { graphCode: 100 }]);
});

it("gives a stream's address to the item that makes the broadcast, and to no other", async () => {
  const { asPage: standIn } = await owner();
  const item = { code: 200, body: '{"id":"1","stream_url":"rtmp://a.test/key"}' };
  world.meta.injectFault({ path: "/", body: [item, item] });
  const reply = await send(standIn, [
    { relative_url: "me/live_videos" },
    { method: "POST", relative_url: "me/live_videos" },
  ]);
  expect(bodies(reply)).toEqual([{ id: "1" }, { id: "1", stream_url: "rtmp://a.test/key" }]);
});
