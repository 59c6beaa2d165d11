import { describe, expect, it, onTestFinished } from "vitest";
import { DEMO_APP, startSimulator } from "#built/simulator/index";
import { queryOnce } from "../support/database.js";
import { ownDatabase, post, startDev } from "../support/dev.js";
import { cookieJar } from "../support/links.js";
import { runCli, scratchDir } from "../support/process.js";
import { useReceiver } from "../support/receiver.js";

const PATIENCE = { timeout: 30_000 };
const receiver = await useReceiver();

const STATE = `{
  metaAccounts(first: 100) { nodes { id userId metaUserId kind status statusReason } }
  metaPages(first: 100) { nodes { name health } }
  metaOverview { asOf failingRenewals { count } undeliveredEvents { waiting retrying givenUp }
    apps { platform usagePercent pauses { scope } } }
}`;

const ASSETS = `{
  metaAccounts(first: 40) { nodes { userId kind assets(first: 10) { nodes {
    asset { kind name parentId } status endsAt abilities { ability missingScopes missingTasks }
  } } } }
}`;

const OLD_EVENT_OF_THE_DEVELOPER = `INSERT INTO events (id, occurred_at, next_attempt_at, subject, type, data)
  SELECT gen_random_uuid(), at, at, 'own', 'account.connected', '{"userId": "demo-user"}'
  FROM (SELECT now() - interval '7 days' AS at) past`;

async function stateOf(dev) {
  const { metaAccounts, metaPages, metaOverview } = (await dev.service.request(STATE)).data;
  return { accounts: metaAccounts.nodes, pages: metaPages.nodes, ...metaOverview };
}

async function assetsOf(dev) {
  const { data, errors } = await dev.service.request(ASSETS);
  expect(errors).toBeUndefined();
  return data.metaAccounts.nodes.flatMap(({ userId, kind: through, assets }) =>
    assets.nodes.map(({ asset, ...access }) => ({ userId, through, ...asset, ...access })),
  );
}

function expectEveryKindOfAsset(assets) {
  const of = (name) => assets.filter(({ userId }) => userId === `demo-${name}`);
  expect(of("quinn")).toMatchObject([
    { kind: "PAGE", name: "Demo Brewery", endsAt: null },
    { kind: "INSTAGRAM_ACCOUNT", name: "demo_brewery", parentId: expect.any(String), endsAt: null },
    { kind: "AD_ACCOUNT", through: "FACEBOOK_USER", endsAt: expect.any(String) },
  ]);
  expect(of("rosa")).toMatchObject([
    { kind: "INSTAGRAM_ACCOUNT", through: "SYSTEM_USER", parentId: null, status: "ACTIVE" },
  ]);
  expect(of("sami")).toMatchObject([
    { kind: "WHATSAPP_ACCOUNT", status: "ACTIVE" },
    { kind: "WHATSAPP_NUMBER", name: "+1 555-0100", parentId: expect.any(String) },
  ]);
  expect(
    of("lev")
      .map(({ through, kind }) => `${through} ${kind}`)
      .sort(),
  ).toEqual(["FACEBOOK_USER PAGE", "INSTAGRAM INSTAGRAM_ACCOUNT", "THREADS THREADS_PROFILE"]);

  const working = assets.filter(({ status }) => status === "ACTIVE");
  const unableToPublish = working.flatMap(({ userId, abilities }) =>
    abilities
      .filter(({ ability }) => ability === "PUBLISH")
      .map(({ missingScopes, missingTasks }) => [userId, ...missingScopes, ...missingTasks])
      .filter((row) => row.length > 1),
  );
  expect(unableToPublish.sort()).toEqual([
    ["demo-tara", "pages_manage_posts"],
    ["demo-uma", "CREATE_CONTENT"],
  ]);
}

const click = async ({ url }) => (await post(`${url}/demo/console-key`)).json();
const distinct = (items, field) => [...new Set(items.map((item) => item[field]))].sort();

describe("the console's sample data", { timeout: 120_000 }, () => {
  it("shows every state and kind of asset, once, whatever interrupts it, and each account's link works", async () => {
    const killed = await startDev();
    expect((await stateOf(killed)).accounts).toEqual([]);
    await queryOnce(killed.settings.DATABASE_URL, OLD_EVENT_OF_THE_DEVELOPER);
    const cutShort = click(killed).catch(() => "cut short");
    await expect
      .poll(async () => (await stateOf(killed)).accounts.length, PATIENCE)
      .toBeGreaterThan(10);
    await killed.stop("SIGKILL");
    expect(await cutShort).toBe("cut short");

    const dev = await startDev(killed.settings, killed.cwd);
    const { apiKey } = dev.session;
    expect(await Promise.all([click(dev), click(dev)])).toEqual([{ apiKey }, { apiKey }]);

    const { accounts, pages, asOf, failingRenewals, undeliveredEvents, apps } = await stateOf(dev);
    expect(accounts).toHaveLength(33);
    const assets = await assetsOf(dev);
    expectEveryKindOfAsset(assets);
    expect(distinct(accounts, "kind")).toEqual([
      "FACEBOOK_USER",
      "INSTAGRAM",
      "SYSTEM_USER",
      "THREADS",
    ]);
    expect(distinct(accounts, "status")).toEqual([
      "ACTION_REQUIRED",
      "ACTIVE",
      "EXPIRED",
      "EXPIRING",
      "REVOKED",
    ]);
    expect(distinct(accounts, "statusReason")).toContain("NO_USER_TOKEN");
    expect(distinct(accounts, "userId")).not.toContain("demo-user");
    expect(distinct(pages, "health")).toEqual(["AT_RISK", "COVERED", "LOST"]);
    expect(failingRenewals.count).toBe(1);
    expect(undeliveredEvents).toEqual({ waiting: 3, retrying: 6, givenUp: 2 });
    const own = "SELECT attempts FROM events WHERE subject = 'own'";
    expect(await queryOnce(dev.settings.DATABASE_URL, own)).toEqual([{ attempts: 0 }]);
    expect(apps).toContainEqual({
      platform: "facebook",
      usagePercent: 34,
      pauses: [{ scope: "PAGE" }],
    });
    expect(asOf.localeCompare(dev.session.now), "the clock has not been set back").toBe(1);

    for (const { id: accountId, userId } of accounts)
      await dev.service.verifyTokens({ accountId, userId });
    expect(await stateOf(dev)).toMatchObject({ accounts, pages });
    expect(await dev.stop("SIGINT")).toMatchObject({ code: 0, stderr: "" });

    const again = await startDev({ ...dev.settings, ...receiver.settings }, dev.cwd);
    await click(again);
    const undelivered = async () => (await stateOf(again)).undeliveredEvents;
    await expect
      .poll(undelivered, PATIENCE)
      .toMatchObject({ waiting: 0, givenUp: undeliveredEvents.givenUp });
    expect(await stateOf(again)).toMatchObject({ accounts, pages });
    expect(await assetsOf(again)).toEqual(assets);

    const isOfBusiness = ({ kind, userId }) => kind === "SYSTEM_USER" && userId === "demo-kira";
    const kira = accounts.find(
      ({ kind, userId }) => kind === "FACEBOOK_USER" && userId === "demo-kira",
    );
    const needy = accounts.filter(({ status }) => !["ACTIVE", "ACTION_REQUIRED"].includes(status));
    for (const account of [...needy, accounts.find(isOfBusiness)]) {
      const { url } = await again.service.createReconnectLink({ accountId: account.id });
      const visit = cookieJar();
      const dialogUrl = (await visit(url, "POST")).headers.get("location");
      const personId = (isOfBusiness(account) ? kira : account).metaUserId;
      const { redirectUrl } = await again.control("approve-dialog", { dialogUrl, personId });
      expect((await visit(redirectUrl)).title, account.userId).toMatch(/is reconnected/);
    }
    expect(distinct((await stateOf(again)).accounts, "status")).toEqual([
      "ACTION_REQUIRED",
      "ACTIVE",
    ]);
    await expect
      .poll(async () => distinct((await stateOf(again)).pages, "health"), PATIENCE)
      .not.toContain("LOST");
  });

  it("is added neither for a real app nor as a guest, and no other site gets the key", async () => {
    const meta = await startSimulator();
    onTestFinished(() => meta.close());
    const guestDatabase = await ownDatabase();
    await runCli(["migrate"], guestDatabase);
    await queryOnce(guestDatabase.DATABASE_URL, "INSERT INTO users (id) VALUES ('real')");
    const realApp = {
      META_APP_ID: DEMO_APP.id,
      META_APP_SECRET: DEMO_APP.secret,
      META_GRAPH_URL: meta.url,
    };

    for (const dev of await Promise.all([
      startDev(realApp),
      startDev(guestDatabase, scratchDir(), ["--use-existing-database"]),
    ])) {
      expect(await click(dev)).toEqual({ apiKey: dev.session.apiKey });
      expect((await stateOf(dev)).accounts).toEqual([]);
      const fromElsewhere = { method: "POST", headers: { origin: "https://site.example.test" } };
      expect((await fetch(`${dev.url}/demo/console-key`, fromElsewhere)).status).toBe(403);
    }
  });
});
