import { describe, expect, it } from "vitest";
import { DAY } from "#built/clock";
import { EVERYTHING, idsOf, PUBLISHING, useAssets } from "../support/assets.js";
import { storedRows } from "../support/leaks.js";
import { useReceiver } from "../support/receiver.js";

const receiver = await useReceiver();
const { world, customer, business, addEveryKind, pass, answer } = useAssets(receiver.settings);

async function agency() {
  const user = await customer(PUBLISHING);
  const [clients, own] = ["Client", "Private Diary"].map((name) =>
    world.meta.addPage({ admins: user.admins, name }),
  );
  return { ...user, clients, own };
}

const stored = async () => JSON.stringify(await storedRows(world.database));

it("offers every kind with its parent, and stores none of them", async () => {
  const user = await customer(EVERYTHING);
  const { page, instagram, ads, whatsApp, number, ids } = addEveryKind(user.admins);

  const { assets, complete } = await user.listAssets();

  expect(complete).toBe(true);
  expect(assets.map(({ id }) => id)).toEqual(ids);
  const offered = ({ id, name }, kind, parentId = null) =>
    expect.objectContaining({ id, name, kind, parentId, isChosen: false });
  expect(assets).toEqual(
    expect.arrayContaining([
      offered(page, "PAGE"),
      offered(instagram, "INSTAGRAM_ACCOUNT", page.id),
      offered(ads, "AD_ACCOUNT"),
      offered(whatsApp, "WHATSAPP_ACCOUNT"),
      offered(number, "WHATSAPP_NUMBER", whatsApp.id),
    ]),
  );
  expect(await user.held()).toEqual([]);
});

it("keeps an unchosen Page out through logins, fetches, adoptions and days", async () => {
  const user = await agency();
  const ownToken = (await user.fetchPageTokens()).pageTokens.find(
    ({ page }) => page.id === user.own.id,
  ).accessToken;
  expect((await user.listAssets()).assets.map(({ isChosen }) => isChosen)).toEqual([true, true]);

  const chosen = await user.chooseAssets({ assetIds: [user.clients.id] });
  expect([idsOf(chosen.assets), chosen.complete]).toEqual([[user.clients.id], true]);

  world.meta.addPage({ admins: user.admins, name: "Private Too", withholdsToken: true });
  await user.logIn();
  expect(await user.fetchPageTokens()).toMatchObject({
    pageTokens: [{ page: { id: user.clients.id } }],
    skipped: [],
  });
  expect(await user.adoptToken({ accessToken: ownToken })).toMatchObject({ code: "INVALID_INPUT" });
  await world.addWorker();
  await pass(2 * DAY);

  expect(await user.heldIds()).toEqual([user.clients.id]);
  expect(await world.service().pageToken({ pageId: user.own.id })).toMatchObject({
    code: "NOT_CONNECTED",
  });
  expect(await stored()).not.toMatch(RegExp(`Private|${user.own.id}`));
  expect(receiver.storyOf(user, "page.lost")).toEqual(["page.lost not_chosen"]);
  const { assets } = await user.listAssets();
  expect(idsOf(assets.filter(({ isChosen }) => isChosen))).toEqual([user.clients.id]);
});

it("keeps the choice through a renewal, and finds what the new token reaches", async () => {
  const user = await business(EVERYTHING, addEveryKind);
  await user.chooseAssets({ assetIds: [user.ads.id, user.number.id] });
  world.meta.unassignAsset({ personId: user.personId, assetId: user.ads.id });

  expect(await user.renewToken({ accountId: user.account.id })).toHaveProperty("account");
  await world.runJobs();

  expect(await user.heldIds()).toEqual([user.number.id]);
});

it("gives no error and no token when the choice leaves out every Page", async () => {
  const user = await agency();
  await user.chooseAssets({ assetIds: [] });

  expect(await user.fetchPageTokens()).toMatchObject({ pageTokens: [], complete: true });
});

it("takes all, now and later, without ids", async () => {
  const user = await customer(EVERYTHING);
  const first = addEveryKind(user.admins);
  expect(idsOf((await user.chooseAssets()).assets)).toEqual(first.ids);

  const later = addEveryKind(user.admins);
  await world.addWorker();
  await pass(DAY + DAY / 12);
  expect(await user.heldIds()).toEqual([...first.ids, ...later.ids].sort());

  const last = world.meta.addAdAccount({ admins: user.admins });
  await user.logIn();
  await world.settle();
  expect(await user.heldIds()).toContain(last.id);
  const granted = receiver.eventsFor(user, "asset.");
  expect(granted.map(({ type }) => type)).toEqual(Array(9).fill("asset.granted"));
  expect(granted.find(({ data }) => data.assetId === first.number.id)!.data).toEqual({
    userId: user.id,
    accountId: user.account.id,
    appId: user.account.appId,
    kind: "FACEBOOK_USER",
    assetId: first.number.id,
    assetKind: "WHATSAPP_NUMBER",
    parentId: first.whatsApp.id,
  });
});

it("asks Meta nothing new for an account that has never chosen", async () => {
  const user = await customer(EVERYTHING);
  const { page, ads } = addEveryKind(user.admins);
  await user.fetchPageTokens();
  await user.logIn();
  await world.addWorker();
  await pass(2 * DAY);

  expect(new Set(world.meta.requests.map(({ path }) => path))).toEqual(
    new Set(["/debug_token", "/oauth/access_token", "/me", "/me/accounts"]),
  );
  expect(await user.heldIds()).toEqual([page.id]);
  expect(await user.assetToken({ assetId: ads.id })).toMatchObject({ code: "NOT_CONNECTED" });
});

describe("while Meta cannot be asked", () => {
  it("removes a Page although the account's own token has expired", async () => {
    const user = await agency();
    await user.fetchPageTokens();
    world.meta.advanceClock(61 * DAY);

    const chosen = await user.chooseAssets({ assetIds: [user.clients.id] });

    expect([idsOf(chosen.assets), chosen.complete]).toEqual([[user.clients.id], false]);
  });

  it("says that nothing was added, and adds it once Meta is back", async () => {
    const user = await agency();
    await user.chooseAssets({ assetIds: [user.own.id] });
    world.meta.injectFault({ status: 503, times: "always" });

    expect(await user.chooseAssets({ assetIds: [user.clients.id] })).toMatchObject({
      code: "META_UNAVAILABLE",
      message: expect.stringContaining("The choice is stored"),
    });
    expect(await user.held()).toEqual([]);

    world.meta.clearFaults();
    await world.runJobs();
    expect(await user.heldIds()).toEqual([user.clients.id]);
  });

  it("says that the list is incomplete", async () => {
    const user = await customer(EVERYTHING);
    const { ads, ids } = addEveryKind(user.admins);
    answer("/me/adaccounts", "", { status: 500 });

    const { assets, complete } = await user.listAssets();

    expect([idsOf(assets), complete]).toEqual([ids.filter((id) => id !== ads.id), false]);
  });
});

it.each(["fetchPageTokens", "chooseAssets"])(
  "lets no %s that began before a choice bring back what it left out",
  async (operation) => {
    const user = await customer(EVERYTHING);
    const { page } = addEveryKind(user.admins);
    world.meta.addPage({ admins: user.admins });
    const held = world.meta.holdNext({ path: "/me/accounts" });
    const earlier = user[operation]();
    await held.arrived;

    await user.chooseAssets({ assetIds: [page.id] });
    held.release();
    await earlier;

    expect(await user.heldIds()).toEqual([page.id]);
  },
);

it("ends twenty choices at once with exactly one of them", async () => {
  const user = await customer(EVERYTHING);
  const { ids } = addEveryKind(user.admins);
  const choices = Array.from({ length: 20 }, (_, n) =>
    ids.filter((_, bit) => (n + 1) & (1 << bit)),
  );

  await Promise.all(choices.map((assetIds) => user.chooseAssets({ assetIds })));

  const offered = (await user.listAssets()).assets.filter(({ isChosen }) => isChosen);
  expect(choices).toContainEqual(idsOf(offered));
  expect(await user.heldIds()).toEqual(idsOf(offered));
});

it("leaves another user's grant and the Page alone", async () => {
  const user = await agency();
  const other = await customer(PUBLISHING, { personId: user.personId });
  await Promise.all([user.chooseAssets(), other.chooseAssets()]);

  await user.chooseAssets({ assetIds: [] });

  expect(await world.service().pageToken({ pageId: user.own.id })).toMatchObject({
    userId: other.id,
    page: { name: "Private Diary" },
  });
});

it.each([[["12 3"]], [["act_"]], [Array(10_001).fill("1")]])(
  "changes nothing for malformed ids (%#)",
  async (assetIds) => {
    const user = await agency();
    await user.fetchPageTokens();

    expect(await user.chooseAssets({ assetIds })).toMatchObject({ code: "INVALID_INPUT" });
    expect(await user.held()).toHaveLength(2);
  },
);

it("leaves no asset and no id behind after a deletion request", async () => {
  const user = await customer(EVERYTHING);
  const { ids } = addEveryKind(user.admins);
  await user.chooseAssets();
  await world.addWorker();
  await pass(2000);

  await world.meta.removeApp({ personId: user.personId, requestDeletion: true });
  await world.settle();

  const rows = (await stored()) + JSON.stringify(await world.database.query("TABLE audit_log"));
  expect(ids.filter((id) => rows.includes(id))).toEqual([]);
});
