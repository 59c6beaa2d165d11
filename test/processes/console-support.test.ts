import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { PUBLISHING, useAssets } from "../support/assets.js";
import {
  button,
  card,
  expectAccessible,
  findBrowser,
  launchBrowser,
  link,
  openPage,
  shows,
} from "../support/browser.js";
import { bearer, graphError } from "../support/proxy.js";

const executable = findBrowser();

describe.skipIf(!executable)("the console of a support desk", { timeout: 60_000 }, () => {
  const { world, customer, newKey, call, key } = useAssets({ CONSOLE: "true" });
  let browser;
  beforeAll(async () => void (browser = await launchBrowser(executable)));
  afterAll(() => browser?.close());

  async function openWith(scopes: string[], address: string) {
    const { page } = await openPage(browser, `${world.url}/console/#/${address}`);
    await page.getByLabel("API key").fill(await newKey(scopes));
    await page.keyboard.press("Enter");
    return page;
  }

  const linksOf = (user) =>
    world.database.query(
      `SELECT kind, label, scopes, revoked_at IS NOT NULL AS "isRevoked" FROM reconnect_links
       WHERE user_id = $1 OR account_id = $2 ORDER BY kind`,
      [user.id, user.account.id],
    );

  it("leads from an asset's id to the link that mends it, with a key that cannot disconnect", async () => {
    const user = await customer(PUBLISHING, {
      personId: world.meta.addPerson({ name: "\u200b" }).id,
    });
    const [chosen, leftOut] = [1, 2].map(() => world.meta.addPage({ admins: user.admins }));
    await user.chooseAssets({ assetIds: [chosen.id] });
    world.meta.withdrawPermission({ personId: user.personId, scope: "pages_manage_posts" });
    await user.verifyTokens();

    const page = await openWith(["accounts:read", "links:write"], `accounts?search=${leftOut.id}`);
    await link(page, "See which account, and who can mend that").click();
    await shows(card(page, "Accounts that lack it"), "The asset was left out");
    await link(page, `Unnamed account of ${user.id}`).click();
    await shows(card(page, "Status"), "It cannot publish, for lack of pages_manage_posts.");
    await button(page, "Copy a reconnect link").click();
    await page.getByLabel("Reconnect link").waitFor();
    expect(await button(page, "Disconnect").count()).toBe(0);

    await page.goto(`${world.url}/console/#/pages/${chosen.id}`);
    await card(page, "Add a second admin").getByRole("textbox").fill("Bakery");
    await button(page, "Copy a connect link").click();
    expect(await page.getByLabel("Connect link", { exact: true }).inputValue()).toContain(
      "/connect/",
    );
    await expectAccessible(page);
    await button(page, "Withdraw the link").click();
    await shows(page, "The link is withdrawn.");

    const scopes = expect.arrayContaining(PUBLISHING);
    expect(await linksOf(user)).toEqual([
      { kind: "connect", label: "Bakery", scopes, isRevoked: true },
      { kind: "reconnect", label: null, scopes, isRevoked: false },
    ]);
  });

  it("tells a refused post with its cause, and a lost reply as unknown until the truth is in", async () => {
    const user = await customer(PUBLISHING);
    const { id, name } = world.meta.addPage({ admins: user.admins });
    await user.fetchPageTokens();
    world.meta.injectFault({ status: 400, body: graphError(368) });
    await call(`/${id}/feed`, { method: "POST", headers: bearer(`${key()}.page.${id}`) });

    const page = await openWith(
      ["accounts:read", "tokens:write", "audit:read"],
      `accounts/${user.account.id}`,
    );
    const cause = "error code 368, which stands for a block under its policies";
    await shows(card(page, "Status"), cause);
    await shows(card(page, "History").getByRole("listitem").first(), cause);
    await shows(card(page, "History"), `By the API key “test”, for ${name}`);

    await button(page, "Disconnect").click();
    await shows(page, "1 asset will stop working.");
    await page.route("**/graphql", async (route) => {
      await route.fetch();
      await route.abort();
    });
    await button(page, "Disconnect the account").click();
    await shows(page, "It is not known whether the account was disconnected.");
    await shows(page, "This could not be refreshed");
    await page.unrouteAll({ behavior: "wait" });
    await button(page, "Refresh").click();
    await shows(page, "The account is disconnected");
  });
});
