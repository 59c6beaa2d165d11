import fc from "fast-check";
import { expect, it } from "vitest";
import { bearer, useProxy } from "../support/proxy.js";
import { SEED, SOAK } from "../support/soak.js";

const { world, call, owner } = useProxy();

const random = (bytes: number) =>
  fc
    .uint8Array({ minLength: bytes, maxLength: bytes })
    .map((each) => Buffer.from(each).toString("base64url"));

/** Ways to send a text, each with where Meta then finds it. */
const PLACES = [
  {
    send: (text: string) => ["/me/feed", { message: text }],
    find: ({ params }) => params.message,
  },
  {
    send: (text: string) => ["/me/feed", new URLSearchParams({ message: text })],
    find: ({ params }) => params.message,
  },
  {
    send: (text: string) => [`/me/feed?message=${encodeURIComponent(text)}`],
    find: ({ params }) => params.message,
  },
  {
    send: (text: string) => [
      "/",
      {
        batch: [
          { method: "POST", relative_url: "me/feed", body: `message=${encodeURIComponent(text)}` },
        ],
      },
    ],
    find: ({ params }) => new URLSearchParams(JSON.parse(params.batch)[0].body).get("message"),
  },
];

async function poster() {
  const headers = bearer((await owner()).asPage);
  world.meta.injectFault({ body: {}, times: "always" });
  return ([path, body]: any[]) => {
    world.meta.clearRequests();
    return call(path, { method: "POST", headers, body });
  };
}

it("sends every id, cursor, address and name as it is, even where chance spells an API key", async () => {
  const post = await poster();
  const unlucky = fc
    .tuple(
      random(30),
      fc.constantFrom("_", "-", "x"),
      fc.constantFrom("tk_", "Tk_", "TK_"),
      random(32),
      fc.constantFrom("", "-a", "_1"),
    )
    .map((parts) => parts.join(""));
  const id = fc.oneof(random(66), unlucky).map((run) => `m_${run}`);
  const text = fc.oneof(
    id,
    unlucky.map((cursor) => `QVFI${cursor}`),
    unlucky.map((run) => `https://scontent.xx.fbcdn.net/v/${run}.jpg?oh=00_Af${run}&efg=eyJ2%3D`),
    fc
      .constantFrom("2026Q4_US_TK_", "2026q4_us_tk_", "us-tk_", "TK_", "Sale Tk_")
      .map((start) => `${start}Prospecting_Lookalike_Video_18-34_Holiday01`),
  );
  const property = fc.asyncProperty(
    id,
    text,
    fc.constantFrom(...PLACES),
    async (object, given, place) => {
      expect((await post(place.send(given))).refusal).toBeUndefined();
      expect(world.meta.requests.map(place.find)).toEqual([given]);
      await post([`/${object}`]);
      expect(world.meta.requests).toMatchObject([{ path: `/${object}` }]);
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 100 * SOAK });
});

it("lets no API key reach Meta, plain, escaped or in a stand-in", async () => {
  const post = await poster();
  const key = random(32).map((rest) => `tk_${rest}`);
  const alone = fc.tuple(
    fc.constantFrom("", "Bearer ", "?key=", "“", "key:\\n", "%E2%80%9C", "\\u201c"),
    key,
    fc.constantFrom("", ".", "&a=b", "”"),
  );
  const inStandIn = fc.tuple(
    fc.constantFrom("", "Bearer", "token_", "key-"),
    key,
    fc.constantFrom(".page.3001", ".user.demo-user", ".account.0b0e7a52"),
  );
  const escaped = (start: string) => (text: string) =>
    text.replace(/[\w.-]/g, (letter) => start + letter.charCodeAt(0).toString(16));
  const property = fc.asyncProperty(
    fc.oneof(alone, inStandIn),
    fc.constantFrom(String, encodeURIComponent, escaped("%"), escaped("%25"), escaped("\\u00")),
    fc.constantFrom(...PLACES),
    async ([before, given, after], hide, place) => {
      const { refusal } = await post(place.send(before + hide(given + after)));
      expect([refusal, world.meta.requests]).toEqual(["INVALID_INPUT", []]);
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 200 * SOAK });
});

it("knows the caller's own key within a longer word", async () => {
  const { asPage } = await owner();
  const glued = `token_${asPage.split(".")[0]}x`;

  for (const [path, body] of [
    [`/me/${glued}`, {}],
    ["/me/feed", { message: glued }],
    ["/", { batch: [{ relative_url: `me?note=${glued}` }] }],
  ] as const) {
    const reply = await call(`${path}?access_token=${asPage}`, { method: "POST", body });
    expect(reply.refusal).toBe("INVALID_INPUT");
  }
  expect(world.meta.requests).toEqual([]);
});
