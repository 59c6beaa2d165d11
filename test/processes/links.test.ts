import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { useAssets } from "../support/assets.js";
import {
  button,
  expectAccessible,
  findBrowser,
  launchBrowser,
  link,
  openPage,
  pressByKeyboard,
  shows,
} from "../support/browser.js";
import { allowCallback, newLink } from "../support/links.js";
import { bearer } from "../support/proxy.js";

const HOSTILE = `<img src=x onerror="document.title='broken'">`;
const PICKER = "Choose what to connect";
const CONNECTED = "Your Facebook account is connected";

const executable = findBrowser();

describe.skipIf(!executable)("a link in a browser", { timeout: 120_000 }, () => {
  const { world, call, key, connect, withViews } = useAssets();
  allowCallback(world);
  let browser;
  beforeAll(async () => void (browser = await launchBrowser(executable)));
  afterAll(() => browser?.close());

  async function open(url: string, options = {}) {
    const { page, requested, complaints } = await openPage(browser, url, {
      viewport: { width: 375, height: 700 },
      ...options,
    });
    onTestFinished(() => page.close());
    const isAt = (name) => page.getByRole("heading", { level: 1, name }).waitFor();
    return {
      page,
      requested,
      complaints,
      isAt,
      /** The page is the same after a reload, and after going Back and forward again. */
      async staysAt(name) {
        await isAt(name);
        const [address, text] = [page.url(), await page.locator("main").innerText()];
        for (const step of [
          () => page.reload(),
          () => page.goBack().then(() => page.goForward()),
        ]) {
          await step();
          await isAt(name);
          expect([page.url(), await page.locator("main").innerText()]).toEqual([address, text]);
        }
      },
      async logInAs(name, answer = "Continue") {
        await page.getByLabel(name, { exact: true }).check();
        await button(page, answer).click();
      },
    };
  }

  async function invitation(name: string, pageNames: string[], input = {}) {
    const user = withViews(world.person());
    const admins = [world.meta.addPerson({ name }).id];
    const pages = pageNames.map((each) => world.meta.addPage({ admins, name: each }));
    const request = { userId: user.id, label: HOSTILE, abilities: ["PUBLISH"], ...input };
    return { user, pages, ...(await newLink(world, request)) };
  }

  it("takes a stranger without JavaScript from an email to a proxied post, through every reload and Back", async () => {
    const returnUrl = `${world.url}/healthz`;
    const { url, id, user, pages } = await invitation("Ada Stranger", [HOSTILE, "Private"], {
      returnUrl,
    });
    const { page, requested, isAt, staysAt, logInAs } = await open(url, {
      javaScriptEnabled: false,
    });
    await staysAt("Connect your Facebook account");
    await shows(page, `You are connecting to ${HOSTILE}, at Postwren.`);

    await button(page, "Continue to Facebook").click();
    await logInAs("Ada Stranger", "Cancel");
    await staysAt("You cancelled the login");
    await button(page, "Try again").click();
    await logInAs("Ada Stranger");
    await staysAt(PICKER);

    await page.goBack();
    await logInAs("Ada Stranger");
    await isAt(PICKER);
    await page.goto(url);
    await isAt(PICKER);
    await button(page, "Connect what is ticked").click();
    await shows(page, "Nothing was ticked.");
    await staysAt(PICKER);
    expect(await user.heldIds()).toEqual([]);

    await page.getByLabel(HOSTILE).check();
    await button(page, "Connect what is ticked").click();
    await staysAt(CONNECTED);
    await shows(page, `${HOSTILE} (Page)`);
    expect(requested.filter((each) => each.endsWith("/x"))).toEqual([]);

    const post = ({ id: pageId }) =>
      call(`/v27.0/${pageId}/feed`, {
        method: "POST",
        headers: bearer(`${key()}.asset.${pageId}.user.${user.id}`),
        body: { message: "Fresh rye" },
      });
    expect((await post(pages[0])).json).toHaveProperty("id");
    expect((await post(pages[1])).refusal).toBe("NOT_CONNECTED");

    await link(page, "Continue to Postwren").click();
    await page.waitForURL(`${returnUrl}?outcome=connected&linkId=${id}`);
    await page.goBack();
    await isAt(CONNECTED);
    await page.goBack();
    await isAt(CONNECTED);
  });

  it("lets no other site's form skip the first page", async () => {
    const { url } = await invitation("Gus Lured", []);
    const { page, isAt } = await open("about:blank");
    await page.setContent(
      `<form method="post" action="${url}"><button>Win a prize</button></form>`,
    );
    await button(page, "Win a prize").click();
    await isAt("Connect your Facebook account");
  });

  it("offers 500 Pages on a phone, with the button in reach", async () => {
    const names = Array.from({ length: 500 }, (_, n) => `Branch ${n + 1}`);
    const { url, user } = await invitation("Bo Franchise", names);
    const { page, isAt, logInAs } = await open(url);
    await button(page, "Continue to Facebook").click();
    await logInAs("Bo Franchise");
    await isAt(PICKER);

    expect(await page.getByRole("checkbox").count()).toBe(500);
    await page.getByLabel("Branch 250").check();
    const { y, height } = await button(page, "Connect what is ticked").boundingBox();
    expect(y + height).toBeLessThanOrEqual(700);

    await button(page, "Connect all 500").click();
    await isAt(CONNECTED);
    await shows(page, "and 480 more");
    expect((await user.metaUser()).metaAccounts[0].pages.nodes).toHaveLength(500);
  });

  it("passes axe and keeps names as text on each kind of page", async () => {
    const { url, id } = await invitation("Cy Agency", [
      HOSTILE,
      `\u202e${"W".repeat(200)}`,
      "\u200b",
    ]);
    world.meta.addPerson({ name: "Di Pageless" });
    const { page, isAt, logInAs, complaints } = await open(url);
    async function check(name) {
      await isAt(name);
      await expectAccessible(page);
      expect([await page.title(), await page.locator("img").count()]).toEqual([name, 0]);
    }
    await check("Connect your Facebook account");
    await pressByKeyboard(page, "Continue to Facebook");
    await logInAs("Di Pageless");
    await check("There is nothing to connect yet");

    await button(page, "Log in again").click();
    await page.getByLabel("pages_manage_posts").uncheck();
    await logInAs("Cy Agency");
    await check(PICKER);
    await button(page, "Connect all 3").click();
    await check("A permission is missing");

    await button(page, "Log in to Facebook again").click();
    await logInAs("Cy Agency", "Cancel");
    await check("You cancelled the login");
    expect(complaints).toEqual([]);

    await world.service().revokeLink({ id });
    await page.reload();
    await check("This link was withdrawn");
  });

  it("keeps each result of a reconnect link through a reload and Back", async () => {
    const { accountId, personId } = await connect("FACEBOOK_USER", { pages: 1 });
    world.meta.addPerson({ id: personId, name: "Eve Owner" });
    world.meta.addPerson({ name: "Flo Other" });
    const { url } = await newLink(world, { accountId, abilities: ["PUBLISH"] });
    const { page, staysAt, logInAs } = await open(url);
    await staysAt("Reconnect your Facebook account");
    await expectAccessible(page);

    await button(page, "Continue to Facebook").click();
    await logInAs("Flo Other");
    await staysAt("That is a different account");
    await button(page, "Try again").click();
    await page.getByLabel("pages_manage_posts").uncheck();
    await logInAs("Eve Owner");
    await staysAt("A permission is missing");
    await button(page, "Log in to Facebook again").click();
    await logInAs("Eve Owner");
    await staysAt("Your Facebook account is reconnected");
    await expectAccessible(page);
  });
});
