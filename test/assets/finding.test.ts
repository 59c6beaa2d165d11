import { describe, expect, it } from "vitest";
import { DAY } from "#built/clock";
import {
  EVERYTHING,
  idsOf,
  INSTAGRAM,
  lacksOf,
  PUBLISHING,
  useAssets,
  WHATSAPP,
} from "../support/assets.js";
import { graphError } from "../support/proxy.js";
import { useReceiver } from "../support/receiver.js";

const receiver = await useReceiver();
const { world, customer, business, withViews, addEveryKind, connect, logIn, answer } = useAssets(
  receiver.settings,
);
const paths = () => new Set(world.meta.requests.map(({ path }) => path));

it("asks only where the permissions allow it", async () => {
  const user = await customer(["ads_read"]);
  const { ads } = addEveryKind(user.admins);
  world.meta.clearRequests();

  expect(idsOf((await user.chooseAssets()).assets)).toEqual([ads.id]);
  expect(paths()).toEqual(new Set(["/debug_token", "/me/adaccounts"]));
});

it.each(["listed", "empty"] as const)(
  "finds the accounts of a Unified Login whose edge is %s",
  async (assignedInstagramAccounts) => {
    const { meta } = world;
    meta.setSwitches({ assignedInstagramAccounts });
    const [user, personId] = [world.person(), meta.addPerson().id];
    const accounts = [1, 2].map(() => meta.addInstagramAccount({ admins: [personId] }));
    meta.addConfiguration({ id: "77", tokenKind: "system-user", scopes: INSTAGRAM });
    await logIn(user, personId, { configId: "77" });

    const { assets, complete } = await user.chooseAssets();

    expect([idsOf(assets), complete]).toEqual([idsOf(accounts), true]);
    expect(assets[0]).toMatchObject({ asset: { parentId: null }, endsAt: null });
    expect(lacksOf(assets[0]).PUBLISH).toEqual([]);
  },
);

it.each([
  ["INSTAGRAM", "INSTAGRAM_ACCOUNT"],
  ["THREADS", "THREADS_PROFILE"],
])("takes an %s account as its own asset, with no call to Meta", async (kind, assetKind) => {
  const user = withViews(await connect(kind));
  const { accountId, personId: id } = user;
  world.meta.clearRequests();

  expect((await user.listAssets({ accountId })).assets).toMatchObject([{ id, isChosen: false }]);
  expect((await user.chooseAssets({ accountId })).assets).toMatchObject([
    { asset: { id, kind: assetKind, name: (await user.current()).username }, endsAt: null },
  ]);
  expect(await world.service().assetToken({ assetId: id })).toMatchObject({
    accessToken: await user.token(),
    platform: kind.toLowerCase(),
    pageId: null,
  });
  expect(world.meta.requests).toEqual([]);
  expect((await user.chooseAssets({ accountId, assetIds: [] })).assets).toEqual([]);
});

it.each([
  { whatsAppTargets: true, assignedWhatsAppAccounts: "refused" },
  { whatsAppTargets: true, assignedWhatsAppAccounts: "empty" },
  { whatsAppTargets: false, assignedWhatsAppAccounts: "listed" },
  { systemUserAdAccounts: "assigned", adsTargets: true, pageTasks: "none" },
] as const)("finds all of a system user's assets with %o", async (switches) => {
  world.meta.setSwitches(switches);
  const user = await business(EVERYTHING, addEveryKind);

  const { assets, complete } = await user.chooseAssets();

  expect([idsOf(assets), complete]).toEqual([user.ids, true]);
});

it("counts a caller's id only if Meta confirms it", async () => {
  const { meta } = world;
  meta.setSwitches({ whatsAppTargets: false, assignedWhatsAppAccounts: "empty" });
  const user = await business(EVERYTHING, (admins) => ({
    own: meta.addWhatsAppAccount({ admins }),
  }));
  const strangers = addEveryKind([meta.addPerson().id]);
  const ownIds = idsOf([user.own, ...user.own.numbers]);
  expect((await user.listAssets()).assets).toEqual([]);

  const chosen = await user.chooseAssets({ assetIds: [...strangers.ids, ...ownIds] });

  expect([idsOf(chosen.assets), chosen.complete]).toEqual([ownIds, true]);
  await user.renewToken({ accountId: user.account.id });
  await world.runJobs();
  expect(await user.heldIds()).toEqual(ownIds);
});

it("does not take an object that anyone can read for a WhatsApp account", async () => {
  const user = await customer(WHATSAPP);
  world.meta.injectFault({ path: "/555", body: { id: "555", name: "A Page" }, times: "always" });

  expect((await user.chooseAssets({ assetIds: ["555"] })).assets).toEqual([]);
});

it("asks about twenty unknown ids at most", async () => {
  const user = await customer(["ads_read"]);
  world.meta.clearRequests();

  await user.chooseAssets({ assetIds: Array.from({ length: 300 }, (_, n) => `act_${n}`) });

  expect(world.meta.requests.filter(({ path }) => path.startsWith("/act_"))).toHaveLength(20);
});

it("spends none of those on ids that a list shows", async () => {
  const { meta } = world;
  meta.setSwitches({ whatsAppTargets: false, assignedWhatsAppAccounts: "empty" });
  const user = await business([...INSTAGRAM, ...WHATSAPP], (admins) => ({
    all: [
      ...Array.from({ length: 20 }, () => meta.addInstagramAccount({ admins })),
      meta.addWhatsAppAccount({ admins }),
    ],
  }));

  const { assets } = await user.chooseAssets({ assetIds: user.all.map(({ id }) => id) });

  expect(idsOf(assets)).toEqual(idsOf(user.all));
});

it.each([false, true])(
  "stores no Instagram account without its Page, which Meta has failed to name (%s)",
  async (inPortfolio) => {
    const user = await customer(EVERYTHING);
    const { page, instagram, ids } = addEveryKind(user.admins);
    world.meta.addPage({
      ...page,
      admins: user.admins,
      instagramAccountId: instagram.id,
      inPortfolio,
    });
    answer(inPortfolio ? `/${page.id}` : "/me/accounts", graphError(100), { times: 1 });

    const { assets, complete } = await user.chooseAssets();

    expect([idsOf(assets), complete]).toEqual([ids.filter((id) => id !== instagram.id), false]);
  },
);

it("finds the Instagram accounts of other Pages beside one that cannot be read", async () => {
  const { admins, chooseAssets } = await customer(EVERYTHING);
  const linked = Array.from({ length: 25 }, () => world.meta.addInstagramAccount({}));
  const [unreadable, ...pages] = linked.map(({ id }) =>
    world.meta.addPage({ admins, inPortfolio: true, instagramAccountId: id }),
  );
  answer(`/${unreadable.id}`, graphError(100));

  const { assets, complete } = await chooseAssets();

  expect(complete).toBe(true);
  expect(assets.flatMap(({ asset }) => asset.parentId ?? []).sort()).toEqual(idsOf(pages));
});

it("reads a long list to its end", async () => {
  const user = await customer(["ads_read"]);
  const all = Array.from({ length: 230 }, () => world.meta.addAdAccount({ admins: user.admins }));

  expect(idsOf((await user.chooseAssets()).assets)).toEqual(idsOf(all));
});

describe("a stored asset", () => {
  async function owner() {
    const user = await customer(EVERYTHING);
    const assets = addEveryKind(user.admins);
    await user.chooseAssets();
    return { ...user, ...assets };
  }
  function loseAllButPage({ personId, ads, whatsApp, page, admins }) {
    for (const { id } of [ads, whatsApp]) world.meta.unassignAsset({ personId, assetId: id });
    world.meta.addPage({ id: page.id, admins });
  }

  it("is lost once Meta neither lists it nor describes it", async () => {
    const user = await owner();
    loseAllButPage(user);

    expect(idsOf((await user.chooseAssets()).assets)).toEqual([user.page.id]);
    await world.runJobs();
    expect(receiver.storyOf(user, "asset.lost")).toEqual(Array(4).fill("asset.lost out_of_reach"));
  });

  it.each(["listed", "refused"] as const)(
    "is lost with a WhatsApp account that was not chosen, whose edge is %s",
    async (assignedWhatsAppAccounts) => {
      world.meta.setSwitches({ assignedWhatsAppAccounts });
      const user = await owner();
      const assetIds = [user.number.id];
      expect((await user.chooseAssets({ assetIds })).assets).toHaveLength(1);
      loseAllButPage(user);

      expect((await user.chooseAssets({ assetIds })).assets).toEqual([]);
    },
  );

  it("leaves an unchosen Page that is lost", async () => {
    const { page, instagram, personId, ...user } = await owner();
    const assetIds = [instagram.id];
    await user.chooseAssets({ assetIds });
    world.meta.assignAsset({ personId, assetId: instagram.id });
    world.meta.removeRole({ personId, pageId: page.id });

    const [access] = (await user.chooseAssets({ assetIds })).assets;

    expect([access.asset.parentId, lacksOf(access).PUBLISH]).toEqual([null, []]);
  });

  it("stays if only a list forgets it", async () => {
    const user = await owner();
    const lists = ["adaccounts", "assigned_whatsapp_business_accounts"].map(
      (edge) => `/me/${edge}`,
    );
    for (const path of [...lists, `/${user.whatsApp.id}/phone_numbers`])
      answer(path, { data: [] }, { status: 200 });

    const { assets } = await user.chooseAssets();

    expect(idsOf(assets)).toEqual(user.ids);
    expect((await user.accessTo(user.number)).asset.parentId).toBe(user.whatsApp.id);
  });

  it.each([
    [500, ""],
    [400, graphError(100)],
    [200, { data: [{ id: "not an id" }] }],
    [200, { data: [], paging: { next: "https://example.test/" } }],
  ])("stays while its list is broken (%s %j), and the other kinds go on", async (status, body) => {
    const user = await owner();
    loseAllButPage(user);
    answer("/me/adaccounts", body, { status });

    const { assets, complete } = await user.chooseAssets();

    expect([idsOf(assets), complete]).toEqual([idsOf([user.page, user.ads]), false]);
  });

  it("stays behind its Page while the list of Pages is broken", async () => {
    const user = await owner();
    answer("/me/accounts", "", { status: 500 });

    expect(idsOf((await user.chooseAssets()).assets)).toEqual(user.ids);
    expect(await user.assetToken({ assetId: user.instagram.id })).toMatchObject({
      pageId: user.page.id,
    });
  });

  it.each([{}, { scopes: [] }, { scopes: [], granular_scopes: [] }])(
    "stays as it is if an inspection has only %j of the permissions",
    async (said) => {
      const user = await owner();
      const withdrawn = { scope: "pages_manage_posts", assetIds: [user.page.id] };
      world.meta.withdrawPermission({ personId: user.personId, ...withdrawn });
      await user.verifyTokens();
      const before = (await user.held()).map(lacksOf);
      const data = { is_valid: true, app_id: user.account.appId, user_id: user.personId, ...said };
      answer("/debug_token", { data }, { status: 200 });

      expect(idsOf((await user.chooseAssets()).assets)).toEqual(user.ids);
      expect(idsOf((await user.listAssets()).assets)).toEqual(user.ids);
      expect((await user.held()).map(lacksOf)).toEqual(before);
    },
  );

  it("stays while Meta refuses its list, if a permission still names it", async () => {
    const user = await owner();
    for (const path of ["me/assigned_whatsapp_business_accounts", user.whatsApp.id, user.number.id])
      answer(`/${path}`, graphError(200));

    const { assets, complete } = await user.chooseAssets();

    expect([idsOf(assets), complete]).toEqual([user.ids, false]);
  });

  it.each([false, true])(
    "stays behind a Page that is listed without a token (%s)",
    async (isListed) => {
      const user = await owner();
      answer("/me/accounts", { data: isListed ? [{ id: user.page.id }] : [] }, { status: 200 });
      answer(`/${user.page.id}`, graphError(100));
      answer(`/${user.instagram.id}`, graphError(200));

      await user.chooseAssets();

      expect(await user.assetToken({ assetId: user.instagram.id })).toMatchObject({
        pageId: user.page.id,
      });
    },
  );

  it.each([false, true])(
    "leaves a Page whose token is dead (still listed: %s), and no permission has changed",
    async (isListed) => {
      const user = await owner();
      const { page, instagram, personId } = user;
      world.meta.assignAsset({ personId, assetId: instagram.id });
      world.meta.removeRole({ personId, pageId: page.id });
      if (isListed) answer("/me/accounts", { data: [{ id: page.id }] }, { status: 200 });

      await user.chooseAssets();
      await user.chooseAssets();
      await world.runJobs();

      expect(await user.assetToken({ assetId: instagram.id })).toMatchObject({ pageId: null });
      expect(receiver.storyOf(user, "account.permissions_changed")).toEqual([]);
    },
  );

  it("leaves a Page that Meta describes without it", async () => {
    const { page, instagram, personId, admins, ...user } = await owner();
    world.meta.assignAsset({ personId, assetId: instagram.id });
    world.meta.addPage({ id: page.id, admins });

    await user.chooseAssets();

    expect(await user.assetToken({ assetId: instagram.id })).toMatchObject({ pageId: null });
  });

  it("goes with its last permission, and comes back with it", async () => {
    const user = await owner();
    world.meta.withdrawPermission({ personId: user.personId, scope: "ads_management" });
    await user.verifyTokens();
    await world.runJobs();
    expect(await user.heldIds()).toEqual(user.ids.filter((id) => id !== user.ads.id));

    await user.logIn();
    await world.runJobs();
    expect(await user.heldIds()).toEqual(user.ids);
  });

  it("stays if it can still be messaged, although it can no longer be listed", async () => {
    const user = await owner();
    const scope = "whatsapp_business_management";
    world.meta.withdrawPermission({ personId: user.personId, scope });

    expect(idsOf((await user.chooseAssets()).assets)).toEqual(user.ids);
  });

  it("takes its standing from its token, which a listing finds dead like any other call", async () => {
    const user = await owner();
    world.meta.changePassword(user.personId);

    expect(await user.listAssets()).toMatchObject({ code: "TOKEN_REVOKED" });
    for (const access of await user.held())
      expect(access).toMatchObject({ status: "REVOKED", endsAt: expect.any(String) });
    expect(await user.assetToken({ assetId: user.ads.id })).toMatchObject({
      code: "TOKEN_REVOKED",
    });
  });

  it("goes dark with a person's token unless it is a Page or behind one", async () => {
    const user = await owner();
    const { expiresAt } = user.account;
    const standing = async (asset) => {
      const { status, endsAt } = await user.accessTo(asset);
      return [status, endsAt];
    };
    expect(await standing(user.ads)).toEqual(["ACTIVE", expiresAt]);

    world.meta.advanceClock(61 * DAY);

    for (const asset of [user.ads, user.whatsApp, user.number])
      expect(await standing(asset)).toEqual(["EXPIRED", expiresAt]);
    for (const asset of [user.page, user.instagram])
      expect(await standing(asset)).toEqual(["ACTIVE", null]);
  });
});

it("gives no end for a token that is renewed, until renewing fails", async () => {
  const user = await business([...PUBLISHING, "ads_read"], addEveryKind);
  expect((await user.chooseAssets()).assets.map(({ endsAt }) => endsAt)).toEqual([null, null]);

  await world.database.query("UPDATE accounts SET renewal_failing_since = now()");

  expect((await user.accessTo(user.ads)).endsAt).toBe(user.account.expiresAt);
});
