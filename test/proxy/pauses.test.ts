import { afterEach, describe, expect, it } from "vitest";
import { MINUTE } from "#built/clock";
import { bearer, graphError, useProxy } from "../support/proxy.js";
import { times } from "../support/serving.js";

const { world, call, owner, key, connect } = useProxy();
afterEach(() => {
  world.meta.setAllowance(null);
  world.meta.setUsage(0);
  // The proxy's copy of the pauses outlasts their rows for a moment.
  world.meta.advanceClock(5 * MINUTE);
});

const get = (standIn: string, path = "/me", options = {}) =>
  call(path, { headers: bearer(standIn), ...options });
const refusing = (code: number, more = {}) => ({ status: 400, body: graphError(code, more) });
const byUseCase = (json: string) => ({ headers: { "x-business-use-case-usage": json } });

function meet(standIn: string, path: string, fault: object) {
  world.meta.injectFault(fault);
  return get(standIn, path);
}

/** Those of the paths that the proxy holds back. */
async function heldOf(standIn: string, paths: string[]) {
  const held: string[] = [];
  for (const path of paths) {
    world.meta.injectFault({ body: {} });
    if ((await get(standIn, path)).refusal === "RATE_LIMITED") held.push(path);
    world.meta.clearFaults();
  }
  return held;
}

describe("a Page's limit", () => {
  const PAGES = ["/me", "/me/feed", "/me/insights"];
  const OTHERS = [
    "/me/messages",
    "/me?fields=conversations",
    "/9/leads",
    "/7/media",
    "/7/insights",
    "/me/unheard_of",
  ];

  it.each<[string, (pageId: string) => object]>([
    [
      "a usage header",
      (id) =>
        byUseCase(
          `{"${id}":[{"type":"pages","call_count":100},{"type":"messenger","call_count":3}]}`,
        ),
    ],
    ["a usage header without a type", (id) => byUseCase(`{"${id}":[{"call_count":100}]}`)],
    [
      "a usage header that repeats a key",
      (id) =>
        byUseCase(`{"${id}":[{"type":"pages","call_count":100}],"${id}":[{"type":"leadgen"}]}`),
    ],
    ["X-Page-Usage", () => ({ headers: { "x-page-usage": '{"call_count":100}' } })],
    ["error 32", () => refusing(32)],
    ["error 80001", () => refusing(80_001)],
    ["error 17", () => refusing(17)],
    ["error 4", () => refusing(4)],
  ])("pauses one use case of that Page, on every replica, after %s", async (_, faultFor) => {
    const user = await owner(2);
    await meet(user.asPage, "/me/insights", faultFor(user.pageId));

    const { proxyUrl: url } = await world.addReplica();
    const reply = await get(user.asPage, "/me/feed", { url });
    expect(reply).toMatchObject({ status: 429, json: { error: { code: 4, is_transient: true } } });
    expect(Number(reply.headers["retry-after"])).toBeGreaterThan(200);
    expect(world.meta.requests).toHaveLength(1);

    expect(await heldOf(user.asPage, [...PAGES, `/${user.pageId}_1/comments`, ...OTHERS])).toEqual([
      ...PAGES,
      `/${user.pageId}_1/comments`,
    ]);
    for (const other of [user.asUser, `${key()}.page.${user.pages[1].id}`])
      expect(await heldOf(other, PAGES)).toEqual([]);
    world.meta.advanceClock(5 * MINUTE);
    expect(await heldOf(user.asPage, PAGES)).toEqual([]);
  });

  it("on messages lasts as long as Meta says, and lets the Page post", async () => {
    const { asPage, pageId } = await owner();
    world.meta.setQuota({ pageId, useCase: "messenger", percent: 100 });
    expect((await get(asPage, "/me/messages", { method: "POST" })).json.error.code).toBe(80_006);
    world.meta.advanceClock(59 * MINUTE);
    expect(await heldOf(asPage, [...PAGES, "/me/messages"])).toEqual(["/me/messages"]);
    world.meta.advanceClock(MINUTE);
    expect(await heldOf(asPage, ["/me/messages"])).toEqual([]);
  });

  it("is not its Instagram account's", async () => {
    const { asPage } = await owner();
    await meet(asPage, "/7/insights", refusing(80_002));
    expect(await heldOf(asPage, [...PAGES, ...OTHERS, "/8/media"])).toEqual([
      "/7/media",
      "/7/insights",
    ]);
  });

  it.each([4, 17, 32, 80_001, 80_099])(
    "cannot be laid on it by error %i to another's token",
    async (code) => {
      const [reader, victim] = [await owner(), await owner()];
      const system = `${key()}.account.${(await connect("SYSTEM_USER")).accountId}`;
      for (const edge of ["", "/insights", "/conversations"]) {
        await meet(reader.asPage, `/${victim.pageId}${edge}`, refusing(code));
        world.meta.clearFaults();
        // For an account's token, the other codes say that this very Page is limited.
        if (![32, 80_001].includes(code))
          for (const standIn of [reader.asUser, system]) {
            await meet(standIn, `/${victim.pageId}${edge}`, refusing(code));
            world.meta.clearFaults();
          }
      }
      expect(await heldOf(victim.asPage, [...PAGES, "/me/messages"])).toEqual([]);
    },
  );

  it("does not last as long as that of another use case", async () => {
    const { asPage, pageId } = await owner();
    const leads = byUseCase(
      `{"${pageId}":[{"type":"leadgen","estimated_time_to_regain_access":1400}]}`,
    );
    await meet(asPage, "/me/feed", { ...refusing(80_001), ...leads });
    world.meta.advanceClock(5 * MINUTE);
    expect(await heldOf(asPage, ["/me/feed", "/9/leads"])).toEqual(["/9/leads"]);
  });

  it("lasts as long as the header of a batch's item says", async () => {
    const { asPage, pageId } = await owner();
    world.meta.setQuota({ pageId, useCase: "pages", percent: 100 });
    await get(asPage, "/", { method: "POST", body: { batch: [{ relative_url: "me/feed" }] } });
    world.meta.advanceClock(59 * MINUTE);
    expect(await heldOf(asPage, ["/me/feed"])).toEqual(["/me/feed"]);
  });

  it("holds back the person who has met it too", async () => {
    const { asUser, pageId } = await owner();
    await meet(asUser, `/${pageId}/feed`, refusing(80_001));
    expect(await heldOf(asUser, [`/${pageId}/feed`, "/me"])).toEqual([`/${pageId}/feed`]);
  });

  it("on people's calls leaves its own token alone", async () => {
    const { asPage, asUser, pageId } = await owner();
    const feed = `/${pageId}/feed`;
    await meet(asUser, feed, refusing(32));
    expect([await heldOf(asUser, [feed, "/me"]), await heldOf(asPage, [feed])]).toEqual([
      [feed],
      [],
    ]);
  });
});

it.each(["", "/feed"])(
  "pauses the person who meets error 17 at another's Page%s, and not that Page",
  async (edge) => {
    const [reader, other] = [await owner(), await owner()];
    const path = `/${other.pageId}${edge}`;
    await meet(reader.asUser, path, refusing(17));
    expect(
      await heldOf(reader.asUser, [
        path,
        "/me",
        "/act_7/ads",
        "/8",
        "/8/insights",
        "/me/unheard_of",
      ]),
    ).toEqual([path, "/me"]);
    for (const standIn of [other.asPage, other.asUser, reader.asPage])
      expect(await heldOf(standIn, [path, "/me"])).toEqual([]);
    expect((await reader.fetchPageTokens()).code).toBe("RATE_LIMITED");
  },
);

it.each([refusing(80_004), refusing(17, { error_subcode: 2_446_079 })])(
  "pauses one use case of one ad account after %j",
  async (fault) => {
    const { asUser } = await owner();
    await meet(asUser, "/act_7/ads", fault);
    expect(await heldOf(asUser, ["/v27.0/act_7", "/act_7/insights", "/act_8/ads", "/me"])).toEqual([
      "/v27.0/act_7",
    ]);
  },
);

it.each([
  [4, "/7/insights"],
  [4, "/7?fields=username"],
  [4, "/7/media"],
  [17, "/act_7/ads"],
])("pauses only the account's own such calls after error %i at %s", async (code, path) => {
  const [user, other] = [await owner(), await owner()];
  await meet(user.asUser, path, refusing(code));
  expect(await heldOf(user.asUser, [path, "/8/media", "/me"])).toEqual([path]);
  expect(await heldOf(other.asUser, [path, "/me"])).toEqual([]);
});

it.each([refusing(368), refusing(613), refusing(341), refusing(4, { error_subcode: 2_207_051 })])(
  "pauses nothing after %j, which a caller can provoke",
  async (fault) => {
    const { asPage, asUser } = await owner();
    for (const standIn of [asPage, asUser]) await meet(standIn, "/me", fault);
    expect(await world.database.query("SELECT FROM pauses")).toEqual([]);
  },
);

describe("the app's allowance", () => {
  it.each([80, 100])("at %i percent holds back only the calls that spend it", async (percent) => {
    const system = await connect("SYSTEM_USER");
    const user = await owner();
    world.meta.setUsage(percent);
    await user.verifyTokens();
    await expect.poll(() => heldOf(user.asUser, ["/me"])).toEqual(["/me"]);

    const spending = [
      "/me/accounts",
      "/5/feed",
      "/ig_hashtag_search",
      "/7?fields=business_discovery.username(a){id}",
    ];
    const others = [
      "/act_7/ads",
      "/7/media",
      "/7/messages",
      "/9/leads",
      "/7",
      "/7/insights",
      "/7/unheard_of",
    ];
    expect(await heldOf(user.asUser, [...spending, ...others])).toEqual(spending);
    expect(
      await heldOf(`${key()}.account.${system.accountId}`, ["/5/feed", "/7/messages"]),
    ).toEqual([]);
    const body = { message: "Hello", recipient: { id: "1" } };
    for (const path of ["/me/feed", "/me/messages"])
      expect((await get(user.asPage, path, { method: "POST", body })).status).toBe(200);
  });

  it("keeps its last fifth for logins", async () => {
    const user = await owner();
    world.meta.setAllowance(50);
    const statuses = [];
    for (let n = 0; n < 60; n++) statuses.push((await get(user.asUser)).status);
    expect(statuses).toEqual([...times(40, () => 200), ...times(20, () => 429)]);
    expect(
      await user.exchangeToken({ accessToken: world.meta.logIn({ personId: user.personId }) }),
    ).toHaveProperty("account");
  });
});

describe.each(["INSTAGRAM", "THREADS"])("on the host of %s", (kind) => {
  it.each([refusing(4), { headers: { "x-app-usage": '{"call_volume":100}' } }])(
    "%j pauses that account, and the app only when three users agree",
    async (fault) => {
      const users = await Promise.all(times(4, () => connect(kind)));
      const [first, second, third, bystander] = users.map(
        ({ accountId }) => `${key()}.account.${accountId}`,
      );
      for (const standIn of [first, second]) await meet(standIn, "/me", fault);
      expect([await heldOf(first, ["/me"]), await heldOf(bystander, ["/me"])]).toEqual([
        ["/me"],
        [],
      ]);
      const verify = ({ verifyTokens, accountId }) => verifyTokens({ accountId });
      expect([(await verify(users[0])).code, (await verify(users[3])).complete]).toEqual([
        "RATE_LIMITED",
        true,
      ]);
      expect((await connect(kind)).account.status).toBe("ACTIVE");

      await meet(third, "/me", fault);
      expect([await heldOf(bystander, ["/me"]), (await verify(users[3])).code]).toEqual([
        ["/me"],
        "RATE_LIMITED",
      ]);
    },
  );
});
