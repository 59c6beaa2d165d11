import { readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { generateKey } from "#built/sealing/key-ring";
import { DEMO_APP, startSimulator } from "#built/simulator/index";
import {
  button,
  card,
  expectAccessible,
  findBrowser,
  launchBrowser,
  openPage,
  overflow,
  pressByKeyboard,
  shows,
  tabTo,
} from "../support/browser.js";
import { AUTH } from "../support/credentials.js";
import { ownDatabase, post, startDev } from "../support/dev.js";
import { ROOT, startServe } from "../support/process.js";

const HOSTILE_NAME = `<img src=x onerror="document.title='broken'">`;
const PHONE = { viewport: { width: 320, height: 640 }, colorScheme: "dark" };
const APP = { META_APP_ID: DEMO_APP.id, META_APP_SECRET: DEMO_APP.secret };

/** Goes through the simulator's dialog, and waits until the page has tidied its address. */
async function logIn(page, start, { untick = "", answer = "Continue" } = {}) {
  const address = page.url();
  await pressByKeyboard(page, start);
  await shows(page, "This is not Facebook");
  if (untick) await page.getByLabel(untick).uncheck();
  await button(page, answer).click();
  await page.waitForURL(address);
}

/** Everything that outlasts a request, or that another script could read. */
async function traces({ page, requested }) {
  const storage = await page.evaluate("JSON.stringify([localStorage, sessionStorage])");
  const cookies = JSON.stringify(await page.context().cookies());
  const devtools = await page.context().newCDPSession(page);
  const { entries } = await devtools.send("Page.getNavigationHistory");
  const history = entries.map(({ url }) => url);
  // The redirect itself has to carry the code.
  const others = requested.filter((address) => !address.includes("/?code="));
  return [await page.content(), storage, cookies, ...history, ...others].join("\n");
}

const ASSETS = "Pages and other assets";
const box = (page, name) => page.getByRole("checkbox", { name });
/** The innermost item that names an asset. */
const row = (page, name) => card(page, ASSETS).locator(".asset").filter({ hasText: name });

async function save(page) {
  await button(page, "Save choice").click();
  await button(page, "Choose assets").and(page.locator(":focus")).waitFor();
}

async function storedIds(dev) {
  const query = "{ metaAssets(first: 500) { nodes { id } pageInfo { hasNextPage } } }";
  const { nodes, pageInfo } = (await dev.service.request(query)).data.metaAssets;
  expect(pageInfo.hasNextPage).toBe(false);
  return nodes.map(({ id }) => id);
}

const executable = findBrowser();

describe.skipIf(!executable)("the web app", { timeout: 90_000 }, () => {
  let browser;
  beforeAll(async () => void (browser = await launchBrowser(executable)));
  afterAll(() => browser?.close());

  it("follows a token through its life by keyboard, keeping names as text and secrets unseen", async () => {
    const { url, session } = await startDev();
    const simulator = `${session.simulatorUrl}/_simulator`;
    await post(`${simulator}/add-page`, { name: HOSTILE_NAME, admins: [session.personId] });
    const visit = await openPage(browser, url);
    const { page } = visit;
    const [account, pages] = [card(page, "Demo Person"), card(page, ASSETS)];
    expect(visit.response.headers()["content-security-policy"]).toContain("default-src 'none'");

    const completions: string[] = [];
    page.on("request", (request) => {
      if (request.postData()?.includes("CompleteLogin")) completions.push(request.postData());
    });

    await logIn(page, "Connect Facebook", { answer: "Cancel" });
    await shows(page, "The login was cancelled");
    await shows(page, "No Facebook account is connected");
    await logIn(page, "Connect Facebook", { untick: "pages_read_engagement" });
    await shows(page, "Log in again and allow pages_read_engagement.");
    await shows(account, "60 days left");
    await logIn(page, "Grant permission");
    await shows(account, "pages_read_engagement");
    expect(completions).toHaveLength(3);
    await page
      .getByRole("group", { name: "Facebook connection" })
      .and(page.locator(":focus"))
      .waitFor();
    await shows(pages, "0 of 6 chosen");
    for (const name of [HOSTILE_NAME, "Demo Bakery", "Demo Bookshop", "Demo Cycling Club"]) {
      await tabTo(page, box(page, name));
      await page.keyboard.press("Space");
    }
    expect(await pages.locator("img").count()).toBe(0);
    await page.keyboard.press("Enter");
    await shows(pages, "Active");

    const redeemed = page.waitForResponse((reply) =>
      reply.request().postData()?.includes("Redeem"),
    );
    await pressByKeyboard(page, "Get a token");
    const deviceToken = (await (await redeemed).json()).data.result.accessToken;
    await shows(card(page, "This device"), `••••${deviceToken.slice(-4)}`);
    await shows(pages, HOSTILE_NAME);
    expect(await pages.getByRole("listitem").count()).toBe(4);
    expect(await pages.locator("img").count()).toBe(0);

    const { requests }: any = await (await post(`${simulator}/requests`)).json();
    const sentToMeta = requests
      .flatMap(({ params }) => [params.access_token, params.fb_exchange_token, params.code])
      .filter(Boolean);
    expect(new Set(sentToMeta).size).toBeGreaterThanOrEqual(3);
    const seen = await traces(visit);
    for (const secret of [deviceToken, session.jwt, session.apiKey, ...sentToMeta]) {
      expect(seen).not.toContain(secret);
    }

    const spent = visit.requested.findLast((address) => address.includes("/?code="));
    await page.goto(spent);
    await shows(page, "That login cannot be used");

    await pressByKeyboard(page, "Jump 54 days");
    await shows(account, "Your connection ends soon");
    await page.reload();
    await shows(account, /^6 days left/);
    await button(page, "Jump 61 days").click();
    await shows(account, "Your connection has expired");
    expect(await pages.getByText("Active").count()).toBe(4);
    await logIn(page, "Reconnect");
    await shows(account, "60 days left");

    await button(page, "Lock account").click();
    await account.getByRole("link", { name: "Open Facebook" }).waitFor();
    await button(page, "Choose assets").click();
    await shows(pages, "Facebook needs you first");
    await button(page, "Close").click();
    await button(page, "Unlock account").click();
    await shows(page, "The account is unlocked");
    await pressByKeyboard(page, "Check now");
    await shows(account, "Active");

    await button(page, "Change password").click();
    await shows(account, "Revoked");
    await shows(row(page, "Demo Bakery"), "Stopped working on");
    expect(await pages.getByText("Can publish").count()).toBe(0);
    await button(page, "Choose assets").click();
    await shows(pages, "Facebook needs a new login");
    await page.setViewportSize(PHONE.viewport);
    expect(await overflow(page)).toBe(0);
    await logIn(page, "Log in again");
    await shows(account, "Active");
    expect(await pages.getByText("Active").count()).toBe(4);
    expect(await page.getByRole("alert").count()).toBe(0);

    async function removalsAtMeta() {
      const { requests }: any = await (await post(`${simulator}/requests`)).json();
      return requests.filter(({ method }) => method === "DELETE").length;
    }
    await pressByKeyboard(page, "Disconnect");
    await page.keyboard.press("Space");
    await page.keyboard.press("Escape");
    await pressByKeyboard(page, "Disconnect");
    await pressByKeyboard(page, "Disconnect account");
    await shows(page, "No Facebook account is connected");
    expect(await removalsAtMeta()).toBe(0);

    const byName = url.replace("127.0.0.1", "localhost");
    await page.goto(byName);
    await logIn(page, "Connect Facebook");
    await shows(page, "0 of 6 chosen");
    await pressByKeyboard(page, "Disconnect");
    await page.keyboard.press("Space");
    await pressByKeyboard(page, "Disconnect account");
    await shows(page, "No Facebook account is connected");
    expect(await removalsAtMeta()).toBe(1);

    expect(visit.complaints).toEqual([]);
    const origins = new Set(visit.requested.map((address) => new URL(address).origin));
    expect(origins).toEqual(new Set([url, session.simulatorUrl, byName]));
    expect((await post(`${url}/demo/jump`, { days: -1 })).status).toBe(400);
  });

  it("stores only what is picked, says who can mend each job, and logs in for one", async () => {
    const dev = await startDev();
    const { personId } = dev.session;
    await dev.control("add-role", { personId, pageId: "3000000000000003", tasks: ["ANALYZE"] });
    const { page, complaints } = await openPage(browser, dev.url);
    await logIn(page, "Connect Facebook");

    const bakery = page.getByRole("group", { name: "Pages" }).getByRole("listitem").first();
    await box(bakery, "demo_bakery Instagram account").check();
    await box(page.getByRole("group", { name: "Ad accounts" }), "Demo Ads").check();
    await box(page, "Demo Bakery").check();
    await box(page, "Demo Cycling Club").check();
    const verdicts = [
      "Cannot read insights until you allow it in a new login.",
      "Cannot publish until its owner gives you that access.",
      "Cannot send messages or read leads until its owner gives you that access and you allow it",
    ];
    for (const verdict of verdicts) await shows(row(page, "Demo Cycling Club"), verdict);
    await expectAccessible(page);
    expect(await storedIds(dev)).toEqual([]);
    await save(page);
    const chosen = [
      "3000000000000001",
      "3000000000000003",
      "6000000000000001",
      "act_5000000000000001",
    ];
    expect(await storedIds(dev)).toEqual(chosen);

    for (const verdict of verdicts) await shows(row(page, "Demo Cycling Club"), verdict);
    await shows(row(page, "Demo Ads"), /Stops on .*, unless you log in again/);
    expect(await row(page, "Demo Bakery").innerText()).not.toContain("Stops on");
    await expectAccessible(page);

    const begun = page.waitForRequest((request) => request.postData()?.includes("BeginLogin"));
    await logIn(page, "Allow insights");
    expect((await begun).postDataJSON().variables).toEqual({
      redirectUri: `${dev.url}/`,
      abilities: ["READ_INSIGHTS"],
      assetKinds: ["PAGE", "INSTAGRAM_ACCOUNT"],
    });
    await shows(row(page, "demo_bakery Instagram"), "Can publish and read insights.");
    await shows(row(page, "Demo Cycling Club"), "Can read insights.");
    expect(await button(page, "Allow insights").count()).toBe(0);
    expect(await storedIds(dev)).toEqual(chosen);

    await button(page, "Jump 61 days").click();
    await shows(row(page, "Demo Ads"), "Stopped working on");
    await shows(row(page, "Demo Bakery"), "Can publish");

    // Meta lists nothing to an expired token, and an asset can be removed all the same.
    await button(page, "Choose assets").click();
    await shows(card(page, ASSETS), "Facebook needs a new login");
    await box(page, "Demo Cycling Club").uncheck();
    await save(page);
    expect(await storedIds(dev)).toEqual(chosen.toSpliced(1, 1));
    expect(complaints).toEqual([]);
  });

  it("keeps what an incomplete list leaves out, among more than 500 Pages", async () => {
    const dev = await startDev();
    for (let number = 1; number <= 500; number++)
      await dev.control("add-page", { name: `Shop ${number}`, admins: [dev.session.personId] });
    const { page, complaints } = await openPage(browser, dev.url, {
      viewport: { width: 375, height: 700 },
    });
    await logIn(page, "Connect Facebook");
    await pressByKeyboard(page, "Tick 505 shown");
    await pressByKeyboard(page, "Save choice");
    await shows(page, "Only 102 are shown here.");
    await shows(row(page, "Demo Ads"), "Active");

    const fault = { path: "/me/adaccounts", status: 500, times: "always" };
    await dev.control("inject-fault", fault);
    await pressByKeyboard(page, "Choose assets");
    await shows(page, "This list is incomplete");
    await shows(row(page, "Demo Ads"), "Facebook did not list it just now.");
    await shows(page, "505 of 505 chosen");
    await page.getByRole("searchbox").fill("shop 49");
    await page.keyboard.press("Enter");
    await pressByKeyboard(page, "Untick 11 shown");
    await expectAccessible(page);
    await button(page, "Try again").click();
    await shows(page, "494 of 505 chosen");
    await save(page);
    await shows(page, "Some of your choice may be missing");
    const ids = await storedIds(dev);
    expect(ids).toHaveLength(494);
    expect(ids).toContain("act_5000000000000001");
    expect(complaints).toEqual([]);
  });

  it("tells of a dialog that failed, and shows a check's result whole and only while it holds", async () => {
    const { url } = await startDev();
    const { page } = await openPage(
      browser,
      `${url}/?error_code=1349003&error_message=Call+this+number`,
      { viewport: { width: 375, height: 700 } },
    );
    await shows(page, "The login failed");
    expect(await page.content()).not.toContain("this number");
    expect(page.url()).toBe(`${url}/`);

    await logIn(page, "Log in again");
    await button(page, "Check now").click();
    const result = page.getByText("Checked.");
    const linesOf = (element) => {
      const range = element.ownerDocument.createRange();
      range.selectNodeContents(element);
      return range.getClientRects().length;
    };
    expect(await result.evaluate(linesOf)).toBe(1);

    await button(page, "Change password").click();
    await shows(card(page, "Demo Person"), "Revoked");
    expect(await result.count()).toBe(0);
  });

  it("keeps Instagram active through the 61 days that end Facebook's connection", async () => {
    const { page, complaints } = await openPage(browser, (await startDev()).url);
    await logIn(page, "Connect Facebook");
    await logIn(page, "Connect Instagram", { answer: "Cancel" });
    await logIn(page, "Log in again");
    const instagram = page.getByRole("region").filter({ hasText: "Instagram account" });
    await shows(instagram, "renewed by the server");

    await button(page, "Jump 61 days").click();

    await shows(card(page, "Demo Person"), "Your connection has expired");
    await shows(instagram, "Active");
    await instagram.getByRole("button", { name: "Disconnect", exact: true }).click();
    expect(await page.getByRole("dialog").getByRole("checkbox").count()).toBe(0);
    await button(page, "Disconnect account").click();
    await button(page, "Connect Instagram").waitFor();
    expect(complaints).toEqual([]);
  });

  it("takes a pasted token for the operator's own app, and explains each failure on a phone", async () => {
    const meta = await startSimulator();
    onTestFinished(() => meta.close());
    const personId = meta.addPerson({ name: "Demo".repeat(30) }).id;
    const { url } = await startDev({
      ...APP,
      META_REDIRECT_URIS: DEMO_APP.redirectUris.join(),
      META_GRAPH_URL: meta.url,
      FEDERATION_USER_KEY: "uuid",
    });
    const visit = await openPage(browser, url, PHONE);
    const { page } = visit;
    async function paste(token) {
      await button(page, "Connect Facebook").click();
      await page.getByLabel("User access token").fill(token);
      expect(await traces(visit)).not.toContain(token);
      await page.keyboard.press("Enter");
    }
    async function failsWith(name, title) {
      await button(page, name).click();
      await shows(page.getByRole("alert"), title);
      expect(await overflow(page)).toBe(0);
      meta.clearFaults();
    }

    await button(page, "Connect Facebook").click();
    await button(page, "Cancel").click();
    await paste("two words");
    await shows(page, "That request was not accepted");
    await paste(meta.logIn({ personId, scopes: ["public_profile"] }));
    await shows(page, "60 days left");
    expect(await card(page, "Simulated Facebook").count()).toBe(0);
    expect((await post(`${url}/demo/jump`, { days: 1 })).status).toBe(404);

    await shows(page, "Facebook shows nothing to choose");
    await button(page, "Close").click();
    meta.injectFault({ path: "/oauth/access_token", behaviour: "reset" });
    await failsWith("Get a token", "This device was not set up");
    await button(page, "Try again").click();
    await shows(page, "••••");
    meta.addApp({ ...DEMO_APP, secret: "a-secret-that-the-gateway-lacks" });
    await failsWith("Get a token", "This is not set up correctly");
    meta.addApp(DEMO_APP);
    meta.setUsage(100);
    await failsWith("Choose assets", "Facebook is busy");
    expect(visit.complaints).toEqual([]);

    const held = new Promise<any>((resolve) => page.route("**/graphql", resolve, { times: 1 }));
    await page.reload();
    await shows(page, "Loading…");
    await (await held).abort();
    await shows(page, "We could not complete that");
    await button(page, "Try again").click();
    await shows(page, "60 days left");
  });
});

it("tokenkeep serve has neither the web app nor the demo's routes", async () => {
  const settings = { ...(await ownDatabase()), ...APP, ...AUTH, ENCRYPTION_KEYS: generateKey() };
  const { url } = await startServe(settings);
  const assets = readdirSync(join(ROOT, "dist/web/assets")).map((name) => `/assets/${name}`);
  for (const path of ["/", "/icon.svg", ...assets]) {
    expect((await fetch(url + path)).status, path).toBe(404);
  }
  for (const name of ["session", "login", "jump", "change-password", "checkpoint", "console-key"]) {
    expect((await post(`${url}/demo/${name}`)).status, name).toBe(404);
  }
});
