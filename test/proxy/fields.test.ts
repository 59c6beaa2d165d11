import { afterEach, expect, it } from "vitest";
import { MINUTE } from "#built/clock";
import { fieldsIn } from "#built/proxy/request/params";
import { bearer, graphError, useProxy } from "../support/proxy.js";

const { world, call, owner } = useProxy();
// The proxy's copy of the pauses outlasts their rows for a moment.
afterEach(() => world.meta.advanceClock(5 * MINUTE));

/** Those of the paths that the proxy holds back. */
async function heldOf(standIn: string, paths: string[]) {
  const held: string[] = [];
  for (const path of paths) {
    world.meta.injectFault({ body: {} });
    if ((await call(path, { headers: bearer(standIn) })).refusal === "RATE_LIMITED")
      held.push(path);
    world.meta.clearFaults();
  }
  return held;
}

it.each([
  ["name,creative{id,asset_feed_spec{videos,likes}},status", ["name", "creative", "status"]],
  ["followers_count.as(likes), media.limit(5).fields(id,comments)", ["followers_count", "media"]],
  ['["id","insights.metric(a,b){values}"]', ["id", "insights"]],
  [`${"a".repeat(993)},videos_count`, ["a".repeat(993)]],
])("takes only the object's own fields from list %#", (text, names) => {
  expect(fieldsIn([{ name: "fields", text }])).toEqual(names);
});

it("does not keep a read of an unknown kind of object waiting for the allowance, whatever its fields are called", async () => {
  const user = await owner();
  world.meta.setUsage(80);
  await user.verifyTokens();
  await expect.poll(() => heldOf(user.asUser, ["/me"])).toEqual(["/me"]);

  const spending = ["/me?fields=videos", "/7?fields=media,business_discovery.username(a){id}"];
  const others = [
    "/120200?fields=name,creative{asset_feed_spec{videos}}",
    "/55?fields=name,retailer_id,videos",
    "/1784?fields=username,followers_count.as(likes)",
    "/1784?fields=username.as(business_discovery)",
  ];
  expect(await heldOf(user.asUser, [...spending, ...others])).toEqual(spending);
});

it("holds a read back for a Page's limit only by the Page's own fields", async () => {
  const { asPage } = await owner();
  world.meta.injectFault({ status: 400, body: graphError(80_001) });
  await call("/me/feed", { headers: bearer(asPage) });

  const ofPage = ["/me?fields=videos", "/me?fields=name.as(conversations)"];
  const others = ["/me?fields=conversations{id}", "/55?fields=retailer_id,videos"];
  expect(await heldOf(asPage, [...ofPage, ...others])).toEqual(ofPage);
});
