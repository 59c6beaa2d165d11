import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { apiClient } from "../support/api.js";
import {
  button,
  card,
  expectAccessible,
  findBrowser,
  launchBrowser,
  openPage,
  shows,
} from "../support/browser.js";
import { createDatabase } from "../support/database.js";
import { post } from "../support/dev.js";
import { CLI } from "../support/process.js";

const ASSETS = "Pages and other assets";
const UNKNOWN_LOGIN = "We do not know whether your login finished";
const OTHER_PERSON = "You logged in as someone else";

const row = (page, name) => card(page, ASSETS).locator(".asset").filter({ hasText: name });
const gone = (scope, text) => scope.getByText(text).first().waitFor({ state: "hidden" });
const isCall = (request, name) => request.postDataJSON()?.operationName === name;

/** Lets the next such call reach the gateway, or not, and gives the page no answer either way. */
async function loseAnswer(page, name, { arrives }) {
  let isLost = false;
  await page.route("**/graphql", async (route) => {
    if (isLost || !isCall(route.request(), name)) return route.fallback();
    isLost = true;
    if (arrives) await route.fetch();
    await route.abort();
  });
}

const executable = findBrowser();

describe.skipIf(!executable)("what the web app tells a person", () => {
  let browser, database, folder, dev, url, session;
  let people = 0;

  // One `dev` serves every test, where `startDev` would end with the first.
  beforeAll(async () => {
    database = await createDatabase({ isMigrated: true });
    folder = mkdtempSync(join(tmpdir(), "tokenkeep-"));
    const env = { PATH: process.env.PATH, DATABASE_URL: database.url, PORT: "0" };
    dev = spawn(process.execPath, [CLI, "dev"], {
      cwd: folder,
      env,
      stdio: ["ignore", "pipe", "inherit"],
    });
    let output = "";
    dev.stdout.on("data", (data) => (output += data));
    browser = await launchBrowser(executable);
    const printedUrl = () => /Web app: (\S+)\//.exec(output)?.[1];
    while (!(url = printedUrl())) await once(dev.stdout, "data");
    session = await (await post(`${url}/demo/session`)).json();
  });
  afterAll(async () => {
    await browser?.close();
    if (dev?.kill("SIGKILL")) await once(dev, "close");
    await database?.drop();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });

  const control = async (name, body?): Promise<any> =>
    (await post(`${session.simulatorUrl}/_simulator/${name}`, body)).json();

  async function addPerson(name = `Person ${++people}`) {
    const { id: personId } = await control("add-person", { name });
    return { personId, name };
  }

  async function disconnectAll() {
    const service = apiClient(() => url, session.apiKey);
    const { data } = await service.request("{ metaAccounts { nodes { id userId } } }");
    for (const { id, userId } of data.metaAccounts.nodes) {
      const input = `{ accountId: "${id}", userId: "${userId}" }`;
      await service.request(`mutation { disconnectAccount(input: ${input}) { __typename } }`);
    }
  }

  /** A new tab, for a user with no account, and a person whom the app has never met. */
  async function visit() {
    await control("clear-faults");
    await disconnectAll();
    const person = await addPerson();
    const { page } = await openPage(browser, url);
    onTestFinished(() => page.close());
    async function logIn(start, { as = person, untick = "", answer = "Continue" } = {}) {
      await button(page, start).first().click();
      await page.getByRole("radio", { name: as.name, exact: true }).check();
      if (untick) await page.getByLabel(untick).uncheck();
      await button(page, answer).click();
      await page.waitForURL(`${url}/`);
    }
    return { page, logIn, personId: person.personId, account: card(page, person.name) };
  }

  /** The same, once the person has connected two Pages and an ad account. */
  async function connect() {
    const tab = await visit();
    const { page, personId } = tab;
    const admins = [personId];
    const { id: pageId } = await control("add-page", { name: "Florist", admins });
    await control("add-page", { name: "Grocer", admins });
    await control("add-ad-account", { name: "Spring Ads", admins });
    await tab.logIn("Connect Facebook");
    for (const name of ["Florist", "Grocer", "Spring Ads"]) await page.getByLabel(name).check();
    await button(page, "Save choice").click();
    await shows(row(page, "Florist"), "Active");
    async function happens(name, body = {}) {
      await control(name, { personId, ...body });
      await button(page, "Check now").click();
      await shows(page, "Checked.");
    }
    return { ...tab, pageId, happens };
  }

  it("says that Pages outlive an expired connection only while they do, and why each died", async () => {
    const { page, account, pageId, happens } = await connect();
    await button(page, "Jump 61 days").click();
    await shows(account, "Pages that you already added keep working");

    await happens("remove-role", { pageId });
    await shows(account, "Some of your Pages have stopped working too");
    await shows(row(page, "Florist"), "You lost your role on it. Ask its owner");

    await happens("change-password");
    await shows(account, "Your Pages have stopped working too");
    await shows(row(page, "Grocer"), "Your password changed");
    expect(await account.innerText()).not.toContain("keep working");
    await expectAccessible(page);
  });

  it("gives the cause of a revoked connection, and no date for a locked asset", async () => {
    const { page, account, happens } = await connect();
    await happens("set-checkpoint", { on: true });
    await shows(row(page, "Spring Ads"), "Not working. Unlock your account");
    await happens("set-checkpoint", { on: false });
    await happens("remove-app");
    await shows(account, "You removed the app.");
    expect(await account.innerText()).not.toContain("password");
  });

  it("warns of a login as someone else, through a reload, until the right person logs in", async () => {
    const { page, logIn, happens } = await connect();
    const other = await addPerson("<img src=x> Stranger");
    await happens("change-password");
    await logIn("Reconnect", { as: other });
    const warning = page.getByRole("alert").filter({ hasText: OTHER_PERSON });
    await shows(warning, other.name);
    await page.reload();
    await shows(warning, other.name);
    await expectAccessible(page);

    // This time the stranger is connected already.
    await logIn("Log in again", { as: other });
    await shows(warning, other.name);
    await logIn("Log in again");
    await shows(row(page, "Florist").first(), "Active");
    expect(await warning.count()).toBe(0);
  });

  it("warns of someone else who also declined a permission", async () => {
    const { page, logIn } = await connect();
    await logIn("Allow insights", { as: await addPerson(), untick: "read_insights" });
    await shows(page, OTHER_PERSON);
  });

  it("calls Facebook unavailable when it fails during a login, and asks for the same again", async () => {
    const { page, logIn } = await connect();
    await control("inject-fault", { path: "/oauth/access_token", status: 500, times: "always" });
    await logIn("Allow insights");
    await shows(page.getByRole("alert"), "Facebook is not available");
    await control("clear-faults");
    await logIn("Log in again");
    await shows(row(page, "Florist"), "Can publish and read insights.");
  });

  it("finds a login that finished after a reload", async () => {
    const { page, account, logIn } = await visit();
    const sent = new Promise<any>((resolve) =>
      page.route("**/graphql", (route) =>
        isCall(route.request(), "CompleteLogin") ? resolve(route.request()) : route.fallback(),
      ),
    );
    await logIn("Connect Facebook");
    const request = await sent;
    await page.reload();
    await shows(page, UNKNOWN_LOGIN);
    await button(page, "Connect Instagram").waitFor();
    expect(await page.getByText("No Facebook account is connected").count()).toBe(0);
    await expectAccessible(page);

    await page.request.fetch(request);
    await shows(account, "60 days left");
    expect(await page.getByRole("alert").count()).toBe(0);
  });

  it("shows no failure for a login of which only the answer was lost", async () => {
    const { page, account, logIn, happens } = await connect();
    await happens("change-password");
    await loseAnswer(page, "CompleteLogin", { arrives: true });
    await logIn("Reconnect");
    await shows(account, "Active");
    expect(await page.getByRole("alert").count()).toBe(0);
  });

  it("remembers after a reload that this device, and no other, got a token", async () => {
    const { page } = await connect();
    await button(page, "Get a token").click();
    await shows(page, "••••");
    await page.reload();
    await shows(card(page, "This device"), "This device last got a token on");

    await page.evaluate("localStorage.clear()");
    await page.reload();
    expect(await card(page, "This device").innerText()).not.toContain("last got");
  });

  it("keeps the wish to remove the app when a disconnection is tried again", async () => {
    const { page, personId } = await connect();
    await control("inject-fault", {
      path: `/${personId}/permissions`,
      status: 500,
      times: "always",
    });
    await button(page, "Disconnect").click();
    await page.getByLabel("Also remove the app").check();
    await button(page, "Disconnect account").click();
    await shows(page, "The account is still connected.");
    await button(page, "Try again").click();
    expect(await page.getByLabel("Also remove the app").isChecked()).toBe(true);
  });

  it("calls a disconnection without an answer unknown, unless the account is seen to be gone", async () => {
    const { page } = await connect();
    await loseAnswer(page, "DisconnectAccount", { arrives: false });
    await button(page, "Disconnect").click();
    await button(page, "Disconnect account").click();
    await shows(page, "We do not know whether the account was disconnected");
    expect(await page.getByText("still connected").count()).toBe(0);
    await button(page, "Check now").click();
    await gone(page, "We do not know");

    await loseAnswer(page, "DisconnectAccount", { arrives: true });
    await button(page, "Disconnect").click();
    await button(page, "Disconnect account").click();
    await shows(page, "No Facebook account is connected");
  });

  it("calls a choice without an answer unknown", async () => {
    const { page } = await connect();
    await loseAnswer(page, "ChooseAssets", { arrives: true });
    await button(page, "Choose assets").click();
    await button(page, "Save choice").click();
    await shows(page, "We do not know whether your choice was saved");
  });

  it("drops every notice of a lock once a check finds it lifted, and keeps the ticks", async () => {
    const { page, logIn } = await visit();
    await logIn("Connect Facebook", { as: { personId: session.personId, name: "Demo Person" } });
    await page.getByLabel("Demo Bookshop").check();
    await button(page, "Lock account").click();
    await shows(page, "Facebook has locked your account");
    await button(page, "Get a token").click();
    await shows(card(page, "This device"), "Facebook needs you first");

    await button(page, "Unlock account").click();
    await shows(page, "The account is unlocked");
    await button(page, "Check now").click();
    await shows(card(page, "Demo Person"), "Active");
    await gone(page, "Facebook needs you first");
    await gone(page, "press Check now");
    expect(await page.getByLabel("Demo Bookshop").isChecked()).toBe(true);
  });

  it("lists the assets again when the lock that hid them is lifted", async () => {
    const { page, happens } = await connect();
    await happens("set-checkpoint", { on: true });
    await button(page, "Choose assets").click();
    await shows(card(page, ASSETS), "Facebook needs you first");
    await happens("set-checkpoint", { on: false });
    await shows(row(page, "Florist"), "Can publish");
    expect(await page.getByRole("alert").count()).toBe(0);
  });

  it("shows in the simulator's dialog, after Back, only the boxes that count for each person", async () => {
    const [other, { page, logIn }] = [await addPerson(), await visit()];
    await logIn("Connect Facebook", { untick: "pages_manage_posts" });
    await shows(page, "A permission is missing");
    await page.goBack();
    const box = page.getByLabel("pages_manage_posts");
    const note = page.getByText("Declined earlier").filter({ visible: true });

    await page.getByRole("radio").last().check();
    expect(await box.isVisible()).toBe(false);
    expect(await note.innerText()).toContain("pages_manage_posts");
    await expectAccessible(page);
    await page.getByLabel(other.name, { exact: true }).check();
    expect([await box.isVisible(), await note.count()]).toEqual([true, 0]);
  });
});
