import { exec } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, it, onTestFinished } from "vitest";
import { button, findBrowser, launchBrowser, link, openPage, shows } from "../support/browser.js";
import { startDev } from "../support/dev.js";
import { CLI, ROOT } from "../support/process.js";

const executable = findBrowser();
const TUTORIAL = readFileSync(join(ROOT, "docs/tutorial.md"), "utf8");

it.skipIf(!executable)("can be followed word for word", { timeout: 180_000 }, async () => {
  const dev = await startDev();
  const [, proxyUrl] = await dev.printed(/curl '(\S+)\/me\?/);
  const browser = await launchBrowser(executable);
  onTestFinished(() => browser.close());

  // The first block starts the demo. Each shell takes over the last one's variables and functions.
  const blocks = [...TUTORIAL.matchAll(/```sh\n(.*?)```/gs)].map(([, text]) => text).slice(1);
  async function runNext() {
    const commands = blocks
      .shift()!
      .replaceAll("npx tokenkeep", `node ${CLI}`)
      .replaceAll("http://127.0.0.1:4000", dev.url)
      .replaceAll("http://127.0.0.1:4080", proxyUrl);
    const script = `touch state; . ./state\n${commands}\n{ declare -p KEY; declare -f; } >state 2>/dev/null`;
    const env = { PATH: process.env.PATH, DATABASE_URL: dev.settings.DATABASE_URL };
    const { stdout } = await promisify(exec)(script, { cwd: dev.cwd, shell: "bash", env });
    return JSON.parse(stdout.trim().split("\n").at(-1) || "{}");
  }
  async function press(page, ...names) {
    for (const name of names) {
      expect(TUTORIAL).toContain(`"${name}"`);
      await button(page, name).click();
    }
  }

  const { page } = await openPage(browser, (await runNext()).data.createConnectLink.url);
  await press(page, "Continue to Facebook", "Continue");
  await page.getByLabel("Demo Bakery").check();
  await press(page, "Connect what is ticked");
  await shows(page, "Your Facebook account is connected");

  await runNext();
  expect(await runNext()).toHaveProperty("id");
  expect((await runNext()).error.tokenkeep_code).toBe("NOT_CONNECTED");
  expect((await runNext()).error.code).toBe(190);

  page.setDefaultTimeout(90_000);
  await page.goto(`${dev.url}/console`);
  await press(page, "Open with the demo key");
  await link(page, "Accounts").click();
  await page.getByLabel("Search accounts").fill("bakery");
  await page.keyboard.press("Enter");
  await link(page, "Demo Person").click();
  await shows(page, "The person changed their password.");
  await press(page, "Copy a reconnect link");
  await page.goto(await page.getByLabel("Reconnect link").inputValue());
  await press(page, "Continue to Facebook", "Continue");
  await shows(page, "Your Facebook account is reconnected");

  expect(await runNext()).toHaveProperty("id");
  expect(blocks).toEqual([]);
});
