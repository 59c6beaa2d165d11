import { expect, it } from "vitest";
import { DEMO_APP } from "#built/simulator/index";
import { idsOf, PAGE_SCOPES, startWithAssets, UNREACHED } from "./asset-harness.js";
import { CLIENT, REDIRECT } from "./harness.js";

it("shows the sort of id that each permission targets", async () => {
  const { simulator, admins, logIn, targetsOf } = await startWithAssets();
  const page = simulator.addPage({ admins, instagramAccountId: "1784" }).id;
  simulator.addAdAccount({ id: "55", admins });
  for (const id of ["61", "62"]) simulator.addWhatsAppAccount({ id, admins });
  const expected = {
    pages_show_list: [page],
    read_insights: [page],
    leads_retrieval: [page],
    instagram_basic: ["1784"],
    whatsapp_business_messaging: ["62", "61"],
    ads_read: null,
  };
  const token = logIn(["email", ...Object.keys(expected)]);
  expect(await targetsOf(token)).toEqual(expected);

  simulator.setSwitches({ adsTargets: true, whatsAppTargets: false });
  expect(await targetsOf(token)).toMatchObject({
    ads_read: ["55"],
    whatsapp_business_messaging: null,
  });
});

it("narrows single permissions in each kind of login, until the next login", async () => {
  const { simulator, personId, admins, logIn, businessLogIn, graph, targetsOf } =
    await startWithAssets();
  const systemUserId = simulator.addSystemUser().id;
  for (const id of ["31", "32"]) simulator.addPage({ id, admins: [...admins, systemUserId] });
  const targets = { pages_read_engagement: ["32"] };
  const query = { client_id: DEMO_APP.id, ...REDIRECT, scope: PAGE_SCOPES.join() };
  const dialog = `${simulator.url}/dialog/oauth?${new URLSearchParams(query)}`;
  const redeem = async (params: object): Promise<string> =>
    (await graph("/oauth/access_token", { ...CLIENT, ...params })).access_token;

  for (const obtain of [
    () => logIn(PAGE_SCOPES, { targets }),
    () => simulator.systemUserToken({ systemUserId, targets }),
    () => businessLogIn(PAGE_SCOPES, { targets }),
    () => redeem({ code: simulator.sdkCode({ personId, targets }) }),
    () => {
      const { searchParams } = new URL(simulator.approveDialog(dialog, { personId, targets }));
      return redeem({ code: searchParams.get("code"), ...REDIRECT });
    },
  ]) {
    expect((await targetsOf(logIn(PAGE_SCOPES))).pages_read_engagement).toEqual(["31", "32"]);
    expect(await targetsOf(await obtain())).toEqual({ pages_show_list: ["31", "32"], ...targets });
  }
});

it("withdraws a permission from some assets or altogether, and leaves tokens alive", async () => {
  const { simulator, personId, admins, logIn, pages, pageTokenOf, targetsOf, control } =
    await startWithAssets();
  for (const id of ["31", "32"]) simulator.addPage({ id, admins });
  const token = logIn([...PAGE_SCOPES, "pages_manage_posts"]);
  const pageToken = await pageTokenOf(token);

  await control("withdraw-permission", { personId, scope: "pages_manage_posts", assetIds: ["31"] });
  expect(await targetsOf(pageToken)).toEqual({
    pages_show_list: ["31"],
    pages_read_engagement: ["31"],
    pages_manage_posts: ["32"],
  });
  simulator.withdrawPermission({ personId, scope: "pages_manage_posts" });
  expect(Object.keys(await targetsOf(token))).toEqual(PAGE_SCOPES);
  simulator.withdrawPermission({ personId, scope: "pages_show_list", assetIds: ["31"] });
  expect(idsOf((await pages(token)).data)).toEqual(["32"]);
});

it("shows a narrowed ads permission, and hides the accounts that it leaves out", async () => {
  const { simulator, admins, logIn, get, targetsOf } = await startWithAssets();
  for (const id of ["55", "56"]) simulator.addAdAccount({ id, admins });
  const token = logIn(["ads_read"], { targets: { ads_read: ["56"] } });
  expect(await targetsOf(token)).toEqual({ ads_read: ["56"] });
  expect(idsOf((await get(token, "/me/adaccounts")).data)).toEqual(["act_56"]);
  expect(await get(token, "/act_55")).toMatchObject(UNREACHED);
});

it("refuses targets that make no sense", async () => {
  const { simulator, personId, admins, control } = await startWithAssets();
  simulator.addPage({ id: "31", admins });
  for (const [targets, error] of [
    [{ ads_read: ["31"] }, "The id 31 is no target of ads_read."],
    [{ email: ["31"] }, "The permission email has no targets."],
  ]) {
    expect(await control("log-in", { personId, targets })).toEqual({ status: 400, error });
  }
});

it("names a Page's tasks as the switch says", async () => {
  const { simulator, admins, logIn, pages } = await startWithAssets();
  simulator.addPage({ admins, tasks: ["ANALYZE"] });
  const named = { plain: ["ANALYZE"], profile_plus: ["PROFILE_PLUS_ANALYZE"], none: [] };
  for (const pageTasks of ["plain", "profile_plus", "none"] as const) {
    simulator.setSwitches({ pageTasks });
    expect((await pages(logIn(PAGE_SCOPES))).data[0].tasks).toEqual(named[pageTasks]);
  }
});
