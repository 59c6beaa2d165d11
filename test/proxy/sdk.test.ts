import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import sdk from "facebook-nodejs-business-sdk";
import { expect, it } from "vitest";
import { useProxy } from "../support/proxy.js";

const { world, owner, callsTo } = useProxy();

const MANUAL = fileURLToPath(new URL("../../docs/sdks.md", import.meta.url));
const [SET_UP, CALLS] = [...readFileSync(MANUAL, "utf8").matchAll(/^```js\n(.*?)^```/gms)].map(
  ([, code]) => code.replace(/^import sdk from "facebook-nodejs-business-sdk";$/m, ""),
);
const AsyncFunction = (async () => {}).constructor as FunctionConstructor;

/** Runs a block of the manual, and returns one of its variables. */
const run = (code: string, result: string, given: object) =>
  AsyncFunction(
    "sdk",
    ...Object.keys(given),
    `${code}; return ${result};`,
  )(sdk, ...Object.values(given));

async function apiFor(standIn: string) {
  const crashHandlers = process.listenerCount("uncaughtException");
  const api = await run(SET_UP, "api", { proxy: world.proxyUrl, standIn });
  expect(process.listenerCount("uncaughtException")).toBe(crashHandlers);
  // Checked before any call, so that a wrong recipe fails here and never tries Meta's hosts.
  expect(sdk.FacebookAdsApi.GRAPH).toBe(world.proxyUrl);
  expect(sdk.FacebookAdsApi.GRAPH_VIDEO).toBe(world.proxyUrl);
  return api;
}

it("posts, pages, batches and uploads by the manual's recipe for Meta's Node SDK", async () => {
  const { asPage, pageId, realToken } = await owner();
  const api = await apiFor(asPage);
  for (const message of ["Spelt 🍞", "Barley"])
    await api.call("POST", [pageId, "feed"], { message });
  const [photo, video] = ["p", "v"].map((letter) => letter.repeat(1_000_000));

  const secondPage = await run(CALLS, "posts", {
    api,
    pageId,
    photo: new Blob([photo]),
    video: new Blob([video]),
  });

  expect(secondPage).toHaveLength(1);
  const posted = callsTo(`/${pageId}/feed`).filter(({ method }) => method === "POST");
  expect(posted.map(({ params }) => params.message)).toEqual(["Spelt 🍞", "Barley", "Fresh rye"]);
  expect(JSON.parse(callsTo("/")[0].params.batch)).toMatchObject([{ method: "GET" }]);
  expect(callsTo(`/${pageId}/photos`).map(({ params }) => params.source === photo)).toEqual([true]);
  expect(callsTo(`/${pageId}/videos`).map(({ params }) => params.source === video)).toEqual([true]);
  for (const { params } of world.meta.requests) expect(params.access_token).toBe(realToken);
});

it("keeps the SDK's video uploader from its second host", async () => {
  const { asUser, token, personId } = await owner();
  world.meta.addAdAccount({ id: "act_1", admins: [personId] });
  const api = await apiFor(asUser);
  const video = new sdk.AdVideo(null, { filepath: MANUAL }, "act_1", api);

  // This version drops the uploader's body, as the manual says, so Meta refuses the first phase.
  await expect(video.create()).rejects.toMatchObject({ response: { code: 100 } });

  const sent = callsTo("/act_1/advideos");
  expect(sent).toMatchObject([{ method: "POST", params: { access_token: await token() } }]);
  expect(sent[0].params).not.toHaveProperty("upload_phase");
});

it("lists Pages to the SDK without their tokens", async () => {
  const { asUser, pages } = await owner(5);
  const user = new sdk.User("me", {}, undefined, await apiFor(asUser));
  const cursor = await user.getAccounts(["id", "access_token"], { limit: 2 });
  const listed = [...cursor];
  while (cursor.hasNext()) listed.push(...(await cursor.next()));
  expect(listed.map((each) => each.exportAllData())).toEqual(pages.map(({ id }) => ({ id })));
});

it("raises a dead token as the SDK's own error", async () => {
  const { asPage, pageId, pages, personId } = await owner();
  const page = new sdk.Page(pageId, {}, undefined, await apiFor(asPage));
  expect((await page.get(["name"])).name).toBe(pages[0].name);

  world.meta.changePassword(personId);
  for (let n = 0; n < 2; n++)
    await expect(page.get(["name"])).rejects.toMatchObject({
      name: "FacebookRequestError",
      response: { code: 190 },
    });
});
