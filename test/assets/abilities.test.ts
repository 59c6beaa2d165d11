import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { DAY } from "#built/clock";
import { DEMO_INSTAGRAM_APP, DEMO_THREADS_APP } from "#built/simulator/index";
import { EVERYTHING, lacksOf, PUBLISHING, READ_ONLY, useAssets } from "../support/assets.js";
import { useReceiver } from "../support/receiver.js";
import { SEED, SOAK } from "../support/soak.js";

const receiver = await useReceiver();
const { world, customer, addEveryKind, call, key, pass } = useAssets(receiver.settings);

const post = (standIn: string, path: string, body: object = { message: "Hello" }) =>
  call(`${path}?access_token=${standIn}`, { method: "POST", body });

async function adminOf(pageId: string, scopes: string[], tasks?: string[]) {
  const personId = world.meta.addPerson().id;
  world.meta.addRole({ personId, pageId, tasks });
  const user = await customer(scopes, { personId });
  await user.fetchPageTokens();
  return user;
}

async function pageToken(args: object) {
  const { data } = await world.service().request(
    `query ($pageId: ID!, $userId: ID, $ability: MetaAbility) { pageToken(pageId: $pageId, userId: $userId, ability: $ability) {
      ... on MetaPageToken { userId page { name } } ... on MetaError { code action missingScopes missingTasks } } }`,
    args,
  );
  return data.pageToken;
}

describe("a Page with a publisher and a later admin who only reads", () => {
  async function sharedPage() {
    const { id: pageId, name } = world.meta.addPage({ admins: [] });
    const publisher = await adminOf(pageId, PUBLISHING);
    return { pageId, name, publisher, reader: await adminOf(pageId, READ_ONLY) };
  }

  it("serves the publisher's token for that job, and the newest for none", async () => {
    const { pageId, name, publisher, reader } = await sharedPage();

    expect(await pageToken({ pageId, ability: "PUBLISH" })).toEqual({
      userId: publisher.id,
      page: { name },
    });
    expect(await pageToken({ pageId })).toMatchObject({ userId: reader.id });
    expect(await pageToken({ pageId, userId: reader.id, ability: "PUBLISH" })).toEqual({
      code: "PERMISSION_MISSING",
      action: "GRANT_PERMISSION",
      missingScopes: ["pages_manage_posts"],
      missingTasks: [],
    });
  });

  it.each(["page", "asset"])("posts through .%s. with the publisher's token", async (form) => {
    const { pageId } = await sharedPage();
    const standIn = `${key()}.${form}.${pageId}`;

    expect((await post(standIn, `/${pageId}/feed`)).status).toBe(200);
    const batch = [{ method: "POST", relative_url: "me/feed", body: "message=Hi" }];
    expect((await post(standIn, "/", { batch })).json).toMatchObject([{ code: 200 }]);

    const reel = await post(standIn, "/me/video_reels", { upload_phase: "start" });
    const upload = await call(`/video-upload/${reel.json.video_id}`, {
      method: "POST",
      headers: {
        authorization: `OAuth ${standIn}`,
        "content-type": "application/octet-stream",
        offset: "0",
        file_size: "3",
      },
      body: "abc",
    });
    expect(upload.status).toBe(200);
  });

  it("lets Meta answer a call that no token seems able to make", async () => {
    const { pageId, reader } = await sharedPage();

    const reply = await post(`${key()}.page.${pageId}.user.${reader.id}`, "/me/feed");

    expect([reply.refusal, reply.json.error.code]).toEqual([undefined, 200]);
  });
});

it("prefers, for an Instagram edge, the Page token that has Instagram's permissions", async () => {
  const instagram = world.meta.addInstagramAccount({});
  const page = world.meta.addPage({ admins: [], instagramAccountId: instagram.id });
  await adminOf(page.id, [...READ_ONLY, "instagram_basic", "instagram_content_publish"]);
  await adminOf(page.id, PUBLISHING);

  const image_url = "https://example.test/a.jpg";
  const reply = await post(`${key()}.page.${page.id}`, `/${instagram.id}/media`, { image_url });

  expect(reply.json).toEqual({ id: expect.any(String) });
});

it("sends a missing task to the owner, unless a login can mend another admin's token", async () => {
  const pageId = world.meta.addPage({ admins: [] }).id;
  await adminOf(pageId, PUBLISHING, ["ANALYZE", "MODERATE"]);
  expect(await pageToken({ pageId, ability: "PUBLISH" })).toMatchObject({
    action: "RESOLVE_AT_FACEBOOK",
    missingScopes: [],
    missingTasks: ["CREATE_CONTENT"],
  });

  await adminOf(pageId, READ_ONLY, ["CREATE_CONTENT"]);

  expect(await pageToken({ pageId, ability: "PUBLISH" })).toMatchObject({
    action: "GRANT_PERMISSION",
  });
  expect(await pageToken({ pageId, ability: "READ_ADS" })).toMatchObject({ code: "INVALID_INPUT" });
});

it.each(["profile_plus", "none"] as const)(
  "misses no task that Meta gives as %s",
  async (pageTasks) => {
    world.meta.setSwitches({ pageTasks });
    const pageId = world.meta.addPage({ admins: [] }).id;
    const { id } = await adminOf(pageId, PUBLISHING, ["CREATE_CONTENT"]);

    expect(await pageToken({ pageId, ability: "PUBLISH" })).toMatchObject({ userId: id });
  },
);

it("serves a token exactly when nothing is shown as missing, and Meta then allows the job", async () => {
  const SCOPES = [
    ...["pages_read_engagement", "pages_manage_posts", "read_insights", "pages_messaging"],
    ...["instagram_content_publish", "ads_read", "ads_management", "whatsapp_business_messaging"],
  ];
  const LISTING = ["pages_show_list", "instagram_basic", "whatsapp_business_management"];
  const TASKS = ["CREATE_CONTENT", "MESSAGING", "ADVERTISE", "MANAGE"];
  const CALLS = {
    "PAGE PUBLISH": ["POST", "feed?message=a"],
    "PAGE READ_INSIGHTS": ["GET", "insights?metric=a"],
    "PAGE MESSAGE": ["POST", "messages?recipient=1&message=a"],
    "INSTAGRAM_ACCOUNT PUBLISH": ["POST", "media?image_url=https://example.test/a"],
    "AD_ACCOUNT READ_ADS": ["GET", "campaigns?"],
    "AD_ACCOUNT MANAGE_ADS": ["POST", "campaigns?name=a&objective=b"],
    "WHATSAPP_NUMBER MESSAGE": ["POST", "messages?to=1&messaging_product=whatsapp"],
  };
  const service = world.service();
  const seen = new Set<string>();

  async function holds(lacked: string[], narrowed: string[], held: string[]) {
    const { meta } = world;
    const personId = meta.addPerson().id;
    const { page, ads } = addEveryKind([personId]);
    const other = addEveryKind([personId]);
    const tasks = ["ANALYZE", ...held];
    meta.addRole({ personId, pageId: page.id, tasks });
    meta.assignAsset({ personId, assetId: ads.id, tasks });
    const scopes = [...LISTING, ...SCOPES.filter((scope) => !lacked.includes(scope))];
    const sorts = { instagram: other.instagram, ads: other.ads, whatsapp: other.whatsApp };
    const elsewhere = (scope) => (sorts[scope.split("_")[0]] ?? other.page).id.replace("act_", "");
    const targets = Object.fromEntries(
      narrowed
        .filter((scope) => scopes.includes(scope))
        .map((scope) => [scope, [elsewhere(scope)]]),
    );
    const user = await customer(scopes, { personId, targets });

    const offered = (await user.listAssets()).assets;
    const { assets } = await user.chooseAssets();
    expect(offered.map(lacksOf)).toEqual(assets.map(lacksOf));
    for (const access of assets.filter(({ asset }) => !other.ids.includes(asset.id))) {
      const { id: assetId, kind } = access.asset;
      for (const [ability, lacks] of Object.entries<string[]>(lacksOf(access))) {
        const job = `${kind} ${ability}`;
        for (const userId of [user.id, undefined]) {
          const read = await service.assetToken({ assetId, userId, ability });
          expect("accessToken" in read, job).toBe(lacks.length === 0);
          expect([...(read.missingScopes ?? []), ...(read.missingTasks ?? [])]).toEqual(lacks);
        }
        if (!CALLS[job]) continue;
        const [method, edge] = CALLS[job];
        const reply = await call(`/${assetId}/${edge}&access_token=${key()}.asset.${assetId}`, {
          method,
        });
        expect(reply.status === 200, `${job}: ${reply.text}`).toBe(lacks.length === 0);
        seen.add(`${job} ${lacks.length === 0}`);
      }
    }
  }

  const some = (items: string[]) => fc.subarray(items, { maxLength: 3 });
  await fc.assert(fc.asyncProperty(some(SCOPES), some(SCOPES), some(TASKS), holds), {
    seed: SEED,
    numRuns: 12 * SOAK,
    examples: [
      [[], [], TASKS],
      [SCOPES.filter((scope) => scope !== "ads_read"), [], []],
    ],
    endOnFailure: true,
  });
  // An ad account that cannot be read is not listed at all.
  expect(seen.size).toBe(2 * Object.keys(CALLS).length - 1);
});

describe("a change of permissions", () => {
  async function publisher() {
    const personId = world.meta.addPerson().id;
    const pages = [1, 2].map(() => world.meta.addPage({ admins: [personId] }));
    const user = await customer(PUBLISHING, { personId });
    await user.fetchPageTokens();
    await world.addWorker();
    async function publishing() {
      const { data } = await user.request(`{ metaUser { metaAccounts { pages { nodes {
        page { id } abilities { ability missingScopes missingTasks } } } } } }`);
      const grants = data.metaUser.metaAccounts[0].pages.nodes;
      return pages.map(({ id }) => lacksOf(grants.find(({ page }) => page.id === id)).PUBLISH);
    }
    const changes = () =>
      receiver
        .eventsFor(user, "account.permissions_changed")
        .map(({ data: { added, removed } }) => ({ added, removed }));
    return { ...user, pages, publishing, changes };
  }
  const scope = "pages_manage_posts";
  const [removed, added] = [
    { added: [], removed: [scope] },
    { added: [scope], removed: [] },
  ];

  it.each([
    ["altogether", undefined, [[scope], [scope]]],
    ["for one Page", 1, [[], [scope]]],
  ])(
    "%s is found by the daily check, announced once, and mended by a login",
    async (_, page, lacks) => {
      const user = await publisher();
      const assetIds = page === undefined ? undefined : [user.pages[page].id];
      world.meta.withdrawPermission({ personId: user.personId, scope, assetIds });

      for (const day of [2 * DAY, DAY]) await pass(day);
      expect(await user.publishing()).toEqual(lacks);
      await user.fetchPageTokens();
      expect(await user.publishing()).toEqual(lacks);

      await user.logIn();
      expect(await user.publishing()).toEqual([[], []]);
      await world.settle();
      expect(user.changes()).toEqual([removed, added]);
    },
  );

  it("is found through the Page tokens once the account's own has expired", async () => {
    const user = await publisher();
    await pass(61 * DAY);
    world.meta.withdrawPermission({ personId: user.personId, scope });

    await pass(2 * DAY);

    expect(await user.publishing()).toEqual([[scope], [scope]]);
    expect(user.changes()).toEqual([removed]);
  });

  it.each([
    ["fetchPageTokens", "/me/accounts"],
    ["verifyTokens", "/debug_token"],
  ])("is not undone by a slow %s that began before it", async (operation, path) => {
    const user = await publisher();
    const held = world.meta.holdNext({ path });
    const slow = user[operation]();
    await held.arrived;
    world.meta.withdrawPermission({ personId: user.personId, scope });
    await user.reportRejectedToken({ accountId: user.account.id });

    held.release();
    await slow;

    await world.settle();
    expect([await user.publishing(), user.changes()]).toEqual([[[scope], [scope]], [removed]]);
  });

  it("is not undone by a slow check of the Page tokens of an expired account", async () => {
    const user = await publisher();
    await pass(61 * DAY);
    const held = world.meta.holdNext({ path: "/" });
    const slow = user.verifyTokens();
    await held.arrived;
    world.meta.withdrawPermission({ personId: user.personId, scope });
    await (await world.addReplica()).person(user.id).verifyTokens();

    held.release();
    await slow;

    await world.settle();
    expect([await user.publishing(), user.changes()]).toEqual([[[scope], [scope]], [removed]]);
  });

  it("reaches a Page that was stored while Meta did not give the targets", async () => {
    const user = await publisher();
    const page = world.meta.addPage({ admins: user.admins });
    user.pages.push(page);
    world.meta.withdrawPermission({ personId: user.personId, scope, assetIds: [page.id] });
    await user.verifyTokens();
    const data = { is_valid: true, app_id: user.account.appId, scopes: user.account.scopes };
    world.meta.injectFault({ path: "/debug_token", body: { data }, times: 1 });
    await user.fetchPageTokens();

    await pass(2 * DAY);

    expect([await user.publishing(), user.changes()]).toEqual([[[], [], [scope]], []]);
  });

  it("is announced after an inspection that told nothing, which itself is not", async () => {
    const user = await publisher();
    const data = { is_valid: true, app_id: user.account.appId, scopes: [] };
    world.meta.injectFault({ path: "/debug_token", body: { data }, times: 1 });
    await user.fetchPageTokens();
    await user.verifyTokens();

    world.meta.withdrawPermission({ personId: user.personId, scope, assetIds: [user.pages[0].id] });
    await user.verifyTokens();

    await world.settle();
    expect(user.changes()).toEqual([removed]);
  });

  it("is not announced for a lost ad account", async () => {
    world.meta.setSwitches({ adsTargets: true });
    const user = await customer(["ads_management"]);
    const [lost] = [1, 2].map(() => world.meta.addAdAccount({ admins: user.admins }));
    await user.chooseAssets();
    world.meta.unassignAsset({ personId: user.personId, assetId: lost.id });

    await user.chooseAssets();
    await world.runJobs();

    expect(receiver.storyOf(user, "a").slice(3)).toEqual(["asset.lost out_of_reach"]);
  });

  it("is not announced for a new Page, a lost Page, or targets that were never stored", async () => {
    const user = await publisher();
    const { personId, admins, pages } = user;
    world.meta.addPage({ admins });
    world.meta.removeRole({ personId, pageId: pages[0].id });
    await pass(2 * DAY);

    world.meta.withdrawPermission({ personId, scope, assetIds: [pages[1].id] });
    await world.database.query("UPDATE accounts SET targets_digest = NULL");
    await pass(2 * DAY);

    expect(await user.publishing()).toEqual([["CREATE_CONTENT"], [scope]]);
    expect(user.changes()).toEqual([]);
  });
});

describe("a login for some jobs", () => {
  const scopesOf = (url: string) => new URL(url).searchParams.get("scope")!.split(/[, ]/).sort();

  it.each([
    [{ abilities: ["PUBLISH"] }, PUBLISHING],
    [
      { abilities: ["MESSAGE"], scopes: ["email"] },
      ["email", "pages_messaging", "pages_show_list"],
    ],
    [{ abilities: ["READ_ADS"] }, ["ads_read"]],
    [{ assetKinds: ["INSTAGRAM_ACCOUNT"] }, ["pages_show_list", "instagram_basic"]],
    [
      { abilities: ["MESSAGE"], assetKinds: ["WHATSAPP_NUMBER"] },
      ["whatsapp_business_management", "whatsapp_business_messaging"],
    ],
    [
      { abilities: ["PUBLISH"], appId: DEMO_INSTAGRAM_APP.id },
      ["instagram_business_basic", "instagram_business_content_publish"],
    ],
    [
      { abilities: ["READ_INSIGHTS"], appId: DEMO_THREADS_APP.id },
      ["threads_basic", "threads_manage_insights"],
    ],
    [{ abilities: [], assetKinds: [] }, ["pages_show_list"]],
  ])("asks for what %j needs", async (input, scopes) => {
    expect(scopesOf((await world.person().beginLogin(input)).url)).toEqual(scopes.toSorted());
  });

  it.each([
    { abilities: ["READ_ADS"], assetKinds: ["PAGE"] },
    { abilities: ["MESSAGE"], appId: DEMO_THREADS_APP.id },
    { assetKinds: ["THREADS_PROFILE"] },
    { abilities: ["PUBLISH"], configId: "77" },
  ])("refuses %j", async (input) => {
    expect(await world.person().beginLogin(input)).toMatchObject({ code: "INVALID_INPUT" });
  });

  it("adds them to what a link's account has", async () => {
    const { account } = await customer(["pages_show_list", "email"]);
    await world.service().createReconnectLink({ accountId: account.id, abilities: ["PUBLISH"] });

    const [{ scopes }] = await world.database.query("SELECT scopes FROM reconnect_links");
    expect(scopes.sort()).toEqual([...PUBLISHING, "email"].sort());
  });
});

it("knows what an adopted Page token lacks", async () => {
  const pageId = world.meta.addPage({ admins: [] }).id;
  const { accessToken } = await (await adminOf(pageId, READ_ONLY)).pageToken({ pageId });
  const user = world.person();
  await user.adoptToken({ accessToken });

  expect(await pageToken({ pageId, userId: user.id, ability: "PUBLISH" })).toMatchObject({
    missingScopes: ["pages_manage_posts"],
  });
});

it("holds an Instagram account to its Page's permissions even if the Page is not chosen", async () => {
  const user = await customer(["pages_show_list", "instagram_basic", "instagram_content_publish"]);
  const { instagram } = addEveryKind(user.admins);

  const { assets } = await user.chooseAssets({ assetIds: [instagram.id] });

  expect(lacksOf(assets[0]).PUBLISH).toEqual(["pages_read_engagement"]);
});

it("reads ads with the permission to manage them", async () => {
  const user = await customer(EVERYTHING);
  const { ads } = addEveryKind(user.admins);
  await user.chooseAssets();

  expect(lacksOf(await user.accessTo(ads))).toEqual({ READ_ADS: [], MANAGE_ADS: [] });
});
