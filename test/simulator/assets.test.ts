import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import {
  FORBIDDEN,
  idsOf,
  INSTAGRAM_SCOPES,
  PAGE_SCOPES,
  startWithAssets,
  UNREACHED,
  WHATSAPP_SCOPES,
} from "./asset-harness.js";
import { newStateFile } from "./harness.js";
import { INSTAGRAM, startOn, THREADS } from "./platform-harness.js";

const IMAGE = { image_url: "https://pictures.example.test/1.jpg" };

describe("an Instagram account", () => {
  it("is found behind its Page, and publishes with that Page's token alone", async () => {
    const { simulator, admins, logIn, pages, get, post } = await startWithAssets();
    simulator.addInstagramAccount({ id: "1784", username: "bakery" });
    simulator.addPage({ admins, instagramAccountId: "1784" });
    simulator.addPage({ admins });
    const token = logIn([...PAGE_SCOPES, ...INSTAGRAM_SCOPES]);
    const fields = "access_token,instagram_business_account{id,username}";
    const [linked, other] = (await pages(token, { fields })).data;
    expect(linked.instagram_business_account).toEqual({ id: "1784", username: "bakery" });
    const plain = await get(token, `/${linked.id}`, { fields: "instagram_business_account" });
    expect(plain.instagram_business_account).toEqual({ id: "1784" });

    expect(await post(other.access_token, "/1784/media", IMAGE)).toMatchObject(UNREACHED);
    const container = { creation_id: (await post(linked.access_token, "/1784/media", IMAGE)).id };
    expect(await post(linked.access_token, "/1784/media_publish", container)).toHaveProperty("id");
    expect((await post(token, "/1784/media_publish", container)).error.code).toBe(100);
    expect((await get(token, "/1784", { fields: "media_count" })).media_count).toBe(1);
  });

  it("is shared by Unified Login without a Page, afresh at each login", async () => {
    const { simulator, personId, admins, businessLogIn, get, post } = await startWithAssets();
    const [first, second] = [1, 2].map(() => simulator.addInstagramAccount({ admins }));
    const token = await businessLogIn(INSTAGRAM_SCOPES);
    const list = async () =>
      (await get(token, "/me/assigned_instagram_accounts", { fields: "username" })).data;
    expect(await list()).toEqual([first, second].map(({ id, name }) => ({ id, username: name })));

    simulator.unassignAsset({ personId, assetId: first.id });
    await businessLogIn(INSTAGRAM_SCOPES);
    expect(idsOf(await list())).toEqual([second.id]);
    expect(await get(token, `/${first.id}`)).toMatchObject(UNREACHED);

    simulator.setSwitches({ assignedInstagramAccounts: "empty" });
    expect(await list()).toEqual([]);
    expect(await post(token, `/${second.id}/media`, IMAGE)).toHaveProperty("id");
  });

  it("is not listed for a person, and may have that person's id", async () => {
    const { simulator, personId, admins, logIn, pageTokenOf, get } = await startWithAssets();
    simulator.addPage({ admins, instagramAccountId: personId });
    const token = logIn([...PAGE_SCOPES, "instagram_basic"]);
    expect((await get(token, "/me/assigned_instagram_accounts")).error.code).toBe(100);
    const account = await get(await pageTokenOf(token), `/${personId}`, { fields: "username" });
    expect(account).toEqual({ id: personId, username: "demo_instagram_1" });
  });
});

describe("an ad account", () => {
  it("is listed in batches with its tasks, and only with a permission", async () => {
    const { simulator, admins, logIn, get } = await startWithAssets();
    simulator.addAdAccount({ id: "act_55", name: "Spring", admins, tasks: ["ANALYZE"] });
    const second = simulator.addAdAccount({ admins });
    expect(await get(logIn(PAGE_SCOPES), "/me/adaccounts")).toMatchObject(FORBIDDEN);

    const token = logIn(["ads_management"]);
    const fields = "name,user_tasks,account_id,account_status";
    const { data, paging } = await get(token, "/me/adaccounts", { fields, limit: 1 });
    expect(data).toEqual([
      {
        id: "act_55",
        name: "Spring",
        user_tasks: ["ANALYZE"],
        account_id: "55",
        account_status: 1,
      },
    ]);
    const next = new URL(paging.next);
    const path = next.pathname.replace("/v27.0", "");
    const rest = await get(token, path, Object.fromEntries(next.searchParams));
    expect([idsOf(rest.data), rest.paging.next]).toEqual([[second.id], undefined]);
    expect(await get(token, "/act_55", { fields })).toEqual(data[0]);
    expect(await get(token, "/55")).toMatchObject(UNREACHED);
  });

  it("passes to a business's system user, who keeps campaigns in it", async () => {
    const { simulator, admins, businessLogIn, get, post } = await startWithAssets();
    const { id } = simulator.addAdAccount({ admins });
    const token = await businessLogIn(["ads_management"]);
    expect(idsOf((await get(token, "/me/adaccounts")).data)).toEqual([id]);
    simulator.setSwitches({ systemUserAdAccounts: "assigned" });
    expect((await get(token, "/me/adaccounts")).error.code).toBe(100);
    expect(idsOf((await get(token, "/me/assigned_ad_accounts")).data)).toEqual([id]);

    const campaign = await post(token, `/${id}/campaigns`, { name: "Sale" });
    const { data } = await get(token, `/${id}/campaigns`, { fields: "name" });
    expect(data).toEqual([{ id: campaign.id, name: "Sale" }]);
  });
});

describe("a WhatsApp account", () => {
  it("has numbers that can be replaced", async () => {
    const { simulator, admins, businessLogIn, get, post } = await startWithAssets();
    const { id, numbers } = simulator.addWhatsAppAccount({ name: "Shop", admins });
    const token = await businessLogIn(WHATSAPP_SCOPES);
    const message = { messaging_product: "whatsapp", to: "+1 555 0100" };
    const send = (numberId: string) => post(token, `/${numberId}/messages`, message);
    expect((await send(numbers[0].id)).messages[0].id).toMatch(/^wamid\./);

    simulator.addWhatsAppAccount({ id, admins, numbers: [{ id: "71", displayNumber: "+44 1" }] });
    expect(await get(token, `/${id}`)).toEqual({ id, name: "Shop" });
    expect((await get(token, `/${id}/phone_numbers`)).data).toEqual([
      { id: "71", display_phone_number: "+44 1", verified_name: "Shop" },
    ]);
    expect(await send(numbers[0].id)).toMatchObject(UNREACHED);
  });

  it("is listed as the switch says, and hidden from strangers", async () => {
    const { simulator, admins, logIn, get } = await startWithAssets();
    const own = simulator.addWhatsAppAccount({ admins });
    const foreign = simulator.addWhatsAppAccount({ admins: [] });
    const token = logIn(WHATSAPP_SCOPES);
    const list = () => get(token, "/me/assigned_whatsapp_business_accounts");
    expect(idsOf((await list()).data)).toEqual([own.id]);
    simulator.setSwitches({ assignedWhatsAppAccounts: "empty" });
    expect(await list()).toEqual({ data: [] });
    simulator.setSwitches({ assignedWhatsAppAccounts: "refused" });
    expect(await list()).toMatchObject(FORBIDDEN);
    for (const path of [foreign.id, `${foreign.id}/phone_numbers`, foreign.numbers[0].id]) {
      expect(await get(token, `/${path}`)).toMatchObject(UNREACHED);
    }
  });
});

it.each([
  [INSTAGRAM, "media", "insights", "instagram_business"],
  [THREADS, "threads", "threads_insights", "threads"],
])("publishes on the host of $name", async (platform, edge, insights, prefix) => {
  const { simulator, who, base, get } = await startOn(platform);
  const logIn = (...scopes: string[]): string =>
    simulator.logIn({ ...who, scopes: [platform.basic, ...scopes] });
  const post = async (path: string, params: Record<string, string>): Promise<{ id: string }> => {
    const body = new URLSearchParams(params);
    return (await fetch(base + path, { method: "POST", body })).json() as Promise<{ id: string }>;
  };
  expect(await post(`/me/${edge}`, { access_token: logIn(), ...IMAGE })).toMatchObject(FORBIDDEN);

  const access_token = logIn(`${prefix}_content_publish`, `${prefix}_manage_insights`);
  expect(await post(`/1/${edge}`, { access_token, ...IMAGE })).toMatchObject(UNREACHED);
  const { id } = await post(`/${who.personId}/${edge}`, { access_token, ...IMAGE });
  await post(`/me/${edge}_publish`, { access_token, creation_id: id });
  const { data } = await get(`/me/${insights}`, { access_token, metric: "views" });
  expect(data).toMatchObject([{ name: "views", values: [{ value: 1 }] }]);
});

it("takes assets over HTTP, and keeps them and the targets across a restart", async () => {
  const stateFile = newStateFile();
  const { control, personId, admins } = await startWithAssets({ stateFile });
  expect(await control("add-ad-account", { id: "55", admins })).toMatchObject({ id: "act_55" });
  await control("add-instagram-account", { id: "1784" });
  await control("add-whatsapp-account", { id: "61", admins, numbers: [{ id: "71" }] });
  expect((await control("add-ad-account", { id: "61", admins })).status).toBe(400);
  await control("assign-asset", { personId, assetId: "1784" });
  await control("unassign-asset", { personId, assetId: "act_55" });
  const { accessToken } = await control("log-in", {
    personId,
    scopes: ["ads_read", ...INSTAGRAM_SCOPES, ...WHATSAPP_SCOPES],
    targets: { instagram_content_publish: [] },
  });

  const { get, post } = await startWithAssets({ stateFile });
  expect(await get(accessToken, "/act_55")).toMatchObject(UNREACHED);
  expect(await get(accessToken, "/1784")).toEqual({ id: "1784" });
  expect(await post(accessToken, "/1784/media", IMAGE)).toMatchObject(FORBIDDEN);
  expect(idsOf((await get(accessToken, "/61/phone_numbers")).data)).toEqual(["71"]);
});

it("makes the Instagram account that an older state file only links to", async () => {
  const stateFile = newStateFile();
  const { simulator, admins, logIn } = await startWithAssets({ stateFile });
  simulator.addPage({ admins, instagramAccountId: "1784" });
  const token = logIn([...PAGE_SCOPES, "instagram_basic"]);
  const older = JSON.stringify(JSON.parse(readFileSync(stateFile, "utf8")), (key, value) =>
    ["assets", "assignments", "targets"].includes(key) ? undefined : value,
  );
  writeFileSync(stateFile, older);

  const { get } = await startWithAssets({ stateFile });
  expect((await get(token, "/1784", { fields: "username" })).username).toBe("demo_instagram_1784");
});
