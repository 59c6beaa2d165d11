import { afterAll, beforeAll, describe, expect, it } from "vitest";
import {
  button,
  card,
  expectAccessible,
  findBrowser,
  launchBrowser,
  link,
  openPage,
  pressByKeyboard,
  shows,
  tabTo,
} from "../support/browser.js";
import { post, startDev } from "../support/dev.js";
import { useReceiver } from "../support/receiver.js";

const HOSTILE_NAME = `<img src=x onerror="document.title='broken'">`;
const LONG_NAME = `\u202e${"W".repeat(200)}`;
const CLIPBOARD = { permissions: ["clipboard-read", "clipboard-write"] };
const SECRET_FIELDS = /accessToken|machineId|userToken|pageToken/;

const receiver = await useReceiver();
const executable = findBrowser();

const heading = (page, name) => page.getByRole("heading", { level: 1, name });
const hasFocus = (page, control) => control.and(page.locator(":focus")).waitFor();
const names = (page) => page.getByRole("rowheader").getByRole("link").allTextContents();
const expectNames = (page, expected) =>
  expect.poll(async () => (await names(page)).sort(), { timeout: 15_000 }).toEqual(expected);

async function expectAccessibleOnceLoaded(page) {
  await expect.poll(() => page.getByText("Loading…").count(), { timeout: 15_000 }).toBe(0);
  await expectAccessible(page);
}

describe.skipIf(!executable)("the console in dev", { timeout: 120_000 }, () => {
  let browser;
  beforeAll(async () => void (browser = await launchBrowser(executable)));
  afterAll(() => browser?.close());

  /** Opens the address that `dev` has printed. What the console sends to the API is recorded. */
  async function openConsole(dev, options = {}) {
    const [, address] = await dev.printed(/Console: (\S+)/);
    const visit = await openPage(browser, address, options);
    const sent: string[] = [];
    visit.page.on("request", (request) => sent.push(request.postData() ?? ""));
    function expectNothingAmiss() {
      expect(visit.complaints).toEqual([]);
      expect(visit.requested.filter((each) => !each.startsWith(`${dev.url}/`))).toEqual([]);
      expect(sent.join()).not.toMatch(SECRET_FIELDS);
    }
    return { ...visit, expectNothingAmiss };
  }

  async function logInAs(page, name, answer = "Continue") {
    await page.getByLabel(name, { exact: true }).check();
    await button(page, answer).click();
  }

  it("leads by keyboard from a token near its end, through a link, to an active account", async () => {
    const dev = await startDev(receiver.settings);
    await dev.control("add-person", { name: "Demo Stranger" });
    const { accessToken } = await dev.control("log-in", { personId: dev.session.personId });
    await dev.person.exchangeToken({ accessToken });
    await dev.person.fetchPageTokens();
    const { page, expectNothingAmiss } = await openConsole(dev, CLIPBOARD);
    await page.getByLabel("API key").fill(dev.session.apiKey);
    await page.keyboard.press("Enter");
    await shows(page, "Nothing that is counted here needs anyone today.");

    receiver.answerWith(500);
    await post(`${dev.url}/demo/jump`, { days: 54 });
    await pressByKeyboard(page, "Refresh");
    await tabTo(page, link(page, "1 account is expiring"));
    await page.keyboard.press("Enter");
    await hasFocus(page, heading(page, "Accounts"));
    await shows(page, "Expires in 6 days");
    await tabTo(page, link(page, "Demo Person"));
    await page.keyboard.press("Enter");
    await hasFocus(page, heading(page, "Demo Person"));
    await shows(card(page, "Status"), "The token runs out soon.");
    await shows(card(page, "Assets"), "Demo Bakery");
    await pressByKeyboard(page, "Copy a reconnect link");
    await shows(page, "The link is copied.");
    await hasFocus(page, button(page, "Copy a reconnect link"));
    const address = await page.evaluate("navigator.clipboard.readText()");
    expect(await page.getByLabel("Reconnect link").inputValue()).toBe(address);

    // axe-core is a script, so the stranger's browser runs them and the owner's does not.
    const stranger = await openPage(browser, address);
    await expectAccessible(stranger.page);
    await button(stranger.page, "Continue to Facebook").click();
    await logInAs(stranger.page, "Demo Stranger");
    await shows(stranger.page, "That is a different account");
    await expectAccessible(stranger.page);
    await pressByKeyboard(page, "Check now");
    await shows(page, "It found the token expiring.");
    expect(await page.getByLabel("Reconnect link").inputValue()).toBe(address);
    await shows(card(page, "History"), "The account was checked. It found the token expiring.");
    await shows(card(page, "History"), "Someone logged in with another account");

    const owner = await openPage(browser, address, { javaScriptEnabled: false });
    await button(owner.page, "Continue to Facebook").click();
    await logInAs(owner.page, "Demo Person");
    await shows(owner.page, "Your Facebook account is reconnected");
    await page.evaluate("document.dispatchEvent(new Event('visibilitychange'))");
    await shows(card(page, "Status"), "There is nothing to do.");
    await shows(card(page, "Details"), "Expires in 60 days");
    await shows(card(page, "History"), "By the person who opened a link");

    await stranger.page.goto(address);
    await shows(stranger.page, "This link has already been used");
    await expectAccessible(stranger.page);

    await pressByKeyboard(page, "Disconnect");
    await hasFocus(page, button(page, "Keep the account"));
    await page.keyboard.press("Escape");
    await hasFocus(page, button(page, "Disconnect"));
    expect((await dev.service.metaAccounts()).nodes).toHaveLength(1);
    await page.keyboard.press("Enter");
    await pressByKeyboard(page, "Disconnect the account");
    await hasFocus(page, heading(page, "The account is disconnected"));
    await page.reload();
    await shows(page, "No account has this id.");
    await link(page, "Overview").click();
    await shows(page, "Tokenkeep holds 0 accounts.");
    await shows(card(page, "Undelivered events"), /failed, and will be sent again/);
    expectNothingAmiss();
  });

  it("opens with one click, and has no view that is inaccessible or takes a name for markup", async () => {
    const dev = await startDev();
    const { id: personId } = await dev.control("add-person", { name: LONG_NAME });
    for (const name of [HOSTILE_NAME, LONG_NAME])
      await dev.control("add-page", { name, admins: [personId] });
    await dev.person.exchangeToken(await dev.control("log-in", { personId }));
    await dev.person.fetchPageTokens();
    const { page, expectNothingAmiss } = await openConsole(dev);
    await hasFocus(page, button(page, "Open with the demo key"));
    await expectAccessible(page);

    await page.keyboard.press("Enter");
    await page.getByText("Show as a table").click({ timeout: 60_000 });
    await shows(card(page, "Usage at Meta"), "34% is spent.");
    await expectAccessibleOnceLoaded(page);
    await link(page, "2 events were given up").click();
    await expectNames(page, ["Ada Demo", "Gus Demo"]);
    await expectAccessibleOnceLoaded(page);
    await page.goBack();
    await link(page, "1 pause holds calls back").click();
    await expectNames(page, ["Demo Pizzeria"]);
    await expectAccessibleOnceLoaded(page);
    await link(page, "Demo Pizzeria").click();
    await shows(page, /The pause ends in \d+ minutes/);
    await link(page, "Overview").click();
    await link(card(page, "Failing renewals"), "@juno_demo").click();
    await button(page, "Renew").click();
    await shows(page, "The token could not be renewed.");
    await expectAccessibleOnceLoaded(page);

    await page.goto(`${dev.url}/console/#/pages`);
    await link(page, HOSTILE_NAME).waitFor();
    await expectAccessibleOnceLoaded(page);
    expect(await page.getByRole("main").locator("img").count()).toBe(0);
    await link(page, HOSTILE_NAME).click();
    await heading(page, HOSTILE_NAME).waitFor();
    expect(await page.title()).toContain(HOSTILE_NAME);
    await expectAccessibleOnceLoaded(page);
    await link(page, LONG_NAME).click();
    await shows(card(page, "Assets"), HOSTILE_NAME);
    await expectAccessibleOnceLoaded(page);
    await button(page, "Disconnect").click();
    await shows(page.getByRole("dialog"), "2 assets will stop working.");
    await link(page.getByRole("dialog"), HOSTILE_NAME).waitFor();
    await expectAccessible(page);
    await button(page, "Keep the account").click();

    await link(page, "Overview").click();
    await link(page, "2 Pages are lost").click();
    await expectNames(page, ["Demo Cinema", "Demo Garage"]);
    await link(page, "Demo Garage").click();
    await link(card(page, "Accounts that hold it"), "Dario Demo").click();
    await shows(card(page, "Devices"), "demo-laptop");
    await page.getByLabel("Kind of record").selectOption("The token was revoked");
    await expect
      .poll(() => card(page, "History").getByRole("listitem").allInnerTexts())
      .toEqual([expect.stringMatching(/revoked.*changed their password.*Noticed by.*2 days ago/s)]);
    await button(page, "Copy a reconnect link").click();
    const address = await page.getByLabel("Reconnect link").inputValue();
    await expectAccessibleOnceLoaded(page);

    const owner = await openPage(browser, address);
    await button(owner.page, "Continue to Facebook").click();
    await logInAs(owner.page, "Dario Demo");
    await shows(owner.page, "is reconnected");
    await expectAccessible(owner.page);

    await link(page, "Accounts").click();
    await link(page, "Next").waitFor();
    await expectAccessibleOnceLoaded(page);
    for (const [name, ...records] of [
      ["Quinn Demo", "The account's assets were chosen", /asset was gained.*for Demo Brewery Ads/s],
      ["Tara Demo", "It lost pages_manage_posts"],
    ]) {
      await page.getByRole("searchbox").fill(name);
      await page.keyboard.press("Enter");
      await expectNames(page, [name]);
      await link(page, name).click();
      for (const hasText of records)
        await card(page, "History").getByRole("listitem").filter({ hasText }).waitFor();
      await link(page, "Accounts").first().click();
    }
    await page.getByLabel("System user").check();
    await link(page, "System User of Kira Demo").click();
    await button(page, "Renew").click();
    await shows(page, "The token is renewed.");
    await page.goBack();
    await link(page, "Demo Scheduler").click();
    await shows(page, "This token never expires");
    expect(await button(page, "Copy a reconnect link").count()).toBe(0);
    expectNothingAmiss();
  });

  it("keeps its filters and its place in the address, and shows only the latest reply", async () => {
    const dev = await startDev();
    const { page, expectNothingAmiss } = await openConsole(dev);
    await button(page, "Open with the demo key").click();
    await page.getByText("Show as a table").click({ timeout: 60_000 });
    await card(page, "Expiries in the next 60 days").getByRole("link").first().click();
    await expectNames(page, ["Ada Demo"]);

    await link(page, "Accounts").click();
    await link(page, "Next").waitFor();
    const first = await names(page);
    await link(page, "Next").click();
    await link(page, "Previous").waitFor();
    await hasFocus(page, card(page, "List of accounts"));
    const second = await names(page);
    expect([first.length, second.length]).toEqual([25, 8]);
    await shows(page, "33 accounts");
    await page.reload();
    await expectNames(page, second.sort());

    await page.setViewportSize({ width: 1200, height: 400 });
    const last = page.getByRole("rowheader").getByRole("link").last();
    await last.scrollIntoViewIfNeeded();
    const top = await page.evaluate(
      "new Promise((done) => requestAnimationFrame(() => done(scrollY)))",
    );
    expect(top).toBeGreaterThan(0);
    await last.click();
    await link(page, "Back to the list").click();
    await expectNames(page, second);
    expect(await page.evaluate("scrollY")).toBe(top);

    await tabTo(page, page.getByLabel("Revoked"));
    await page.keyboard.press("Space");
    await expectNames(page, ["Dario Demo", "Edda Demo"]);
    await hasFocus(page, page.getByLabel("Revoked"));
    const search = async (text) => {
      await page.getByRole("searchbox").fill(text);
      await page.keyboard.press("Enter");
    };
    await search("edda");
    await expectNames(page, ["Edda Demo"]);
    expect(new URL(page.url()).hash).toBe("#/accounts?status=REVOKED&search=edda");
    await page.goBack();
    await expectNames(page, ["Dario Demo", "Edda Demo"]);
    expect(await page.getByRole("searchbox").inputValue()).toBe("");
    await page.goForward();
    await page.reload();
    await expectNames(page, ["Edda Demo"]);
    expect(await page.getByLabel("Revoked").isChecked()).toBe(true);

    const held: any[] = [];
    await page.route("**/graphql", (route) => void held.push(route), { times: 1 });
    await search("dario");
    await expect.poll(() => held).toHaveLength(1);
    await shows(page, "Loading…");
    expect(await names(page)).toEqual([]);
    await search("nobody & #1");
    await shows(page, "No accounts match.");
    await held[0].fulfill({ response: await held[0].fetch() });
    await search(dev.session.apiKey);
    expect(page.url()).not.toContain(dev.session.apiKey);
    await shows(page, "No accounts match.");

    await page.goto(`${dev.url}/console/#/accounts`);
    await page.getByRole("searchbox").fill("@juno_demo");
    await page.getByLabel("Instagram").check();
    await expectNames(page, ["@juno_demo"]);

    await page.goto(`${dev.url}/console#/accounts?kind=THREADS&kind=MYSPACE&expires=soon`);
    await expectNames(page, ["@ben_demo", "@hana_demo", "@lev_demo"]);
    await page.goto(`${dev.url}/console/#/nowhere`);
    await shows(page, "Nothing is at this address");
    expectNothingAmiss();
  });
});
