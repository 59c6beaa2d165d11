import { once } from "node:events";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, it, onTestFinished } from "vitest";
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
import { runCli } from "../support/process.js";
import { connectAt, serveIn } from "../support/serving.js";
import { useWorld } from "../support/world.js";

const PREFIX = "/behind/proxy";
const world = useWorld();
const executable = findBrowser();

/** A proxy that serves a gateway below a path, and nothing beside it. */
async function proxyTo(url: string) {
  const server = createServer((incoming, reply) => {
    const { url: path = "", method, headers } = incoming;
    if (!path.startsWith(`${PREFIX}/`)) return void reply.writeHead(404).end();
    const forwarded = request(url + path.slice(PREFIX.length), { method, headers }, (answer) =>
      answer.pipe(reply.writeHead(answer.statusCode!, answer.headers)),
    );
    incoming.pipe(forwarded.on("error", () => reply.destroy()));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}${PREFIX}`;
}

async function makeKey(name: string, scopes: string) {
  const args = ["api-key", "create", "--name", name, "--scopes", scopes];
  return (await runCli(args, world.settings)).stdout.trim();
}

it("serve has a console only with CONSOLE=true, and never a demo key", async () => {
  const [without, serve] = await Promise.all([serveIn(world), serveIn(world, { CONSOLE: "true" })]);
  for (const path of ["/console", "/console/", "/console/icon.svg"]) {
    expect([await without.statusOf(path), await serve.statusOf(path)], path).toEqual([404, 200]);
  }

  const reply = await fetch(`${serve.url}/console`);
  const policy = reply.headers.get("content-security-policy")!.split("; ");
  expect(policy).toEqual(
    expect.arrayContaining([
      "default-src 'none'",
      "script-src 'self'",
      "style-src 'self'",
      "connect-src 'self'",
      "frame-ancestors 'none'",
      "require-trusted-types-for 'script'",
    ]),
  );
  expect(reply.headers.get("referrer-policy")).toBe("no-referrer");
  expect(await reply.text()).not.toContain("demo");
  expect((await fetch(`${serve.url}/demo/console-key`, { method: "POST" })).status).toBe(404);
});

it.skipIf(!executable)("works below a path, and explains each key and each failure", async () => {
  const [serve, reader, writer, blind] = await Promise.all([
    serveIn(world, { CONSOLE: "true" }),
    makeKey("reader", "accounts:read"),
    makeKey("writer", "accounts:read,tokens:write,audit:read"),
    makeKey("blind", "tokens:read"),
  ]);
  const { account, storedUserToken } = await connectAt(world, serve);
  const browser = await launchBrowser(executable);
  onTestFinished(() => browser.close());
  const base = await proxyTo(serve.url);
  const { page, requested } = await openPage(browser, `${base}/console#/accounts/${account.id}`);
  const storage = () =>
    page.evaluate("JSON.stringify([localStorage, document.cookie, sessionStorage])");
  async function paste(text) {
    await page.getByLabel("API key").fill(text);
    expect(await page.content()).not.toContain(text);
    await page.keyboard.press("Enter");
  }

  await paste(storedUserToken);
  await shows(page.getByRole("alert"), "That is not an API key.");
  expect(requested.filter((address) => /graphql|demo/.test(address))).toEqual([]);
  expect(await page.getByRole("button").allTextContents()).toEqual(["Open with this key"]);
  await paste(`tk_${"a".repeat(43)}`);
  await shows(page.getByRole("alert"), "The API key is unknown or revoked.");
  await paste(blind);
  await shows(page.getByRole("alert"), "needs a key with the scope accounts:read");
  expect(await storage()).toBe('[{},"",{}]');

  await paste(` "Bearer ${reader}" `);
  await shows(card(page, "Status"), "That needs the scope links:write.");
  await shows(card(page, "History"), "That needs the scope audit:read.");
  await shows(card(page, "History"), "tokenkeep api-key create");
  for (const name of ["Copy a reconnect link", "Check now", "Renew", "Disconnect"]) {
    expect(await button(page, name).count(), name).toBe(0);
  }
  await expectAccessible(page);
  expect(await storage()).toBe(`[{},"",{"tokenkeep-api-key":"${reader}"}]`);
  await button(page, "Forget key").click();
  expect(await storage()).toBe('[{},"",{}]');

  await paste(writer);
  await button(page, "Copy a reconnect link").click();
  await shows(page, `Links need the redirect URI ${serve.url}/reconnect/callback`);

  const made = {
    __typename: "CreateReconnectLinkPayload",
    id: "made",
    url: "https://link.example.test",
    expiresAt: new Date(),
  };
  await page.evaluate("delete Navigator.prototype.clipboard");
  await page.route("**/graphql", (route) =>
    route.request().postData().includes("CreateReconnectLink")
      ? route.fulfill({ json: { data: { result: made } } })
      : route.fulfill({ status: 503, body: "Busy" }),
  );
  await button(page, "Copy a reconnect link").click();
  await shows(page, "This could not be refreshed");
  await shows(page, "Tokenkeep is busy");
  await shows(page, "Copy it from this field.");
  expect(await page.evaluate("getSelection().toString()")).toBe(made.url);
  await expectAccessible(page);

  await page.route("**/graphql", (route) => route.abort());
  await link(page, "Accounts").click();
  await shows(page.getByRole("alert"), "Tokenkeep did not answer.");
  await page.unroute("**/graphql");
  await button(page, "Try again").click();
  await link(page, account.name).waitFor();

  const cutOff = { errors: [{ message: "Add userId.", extensions: { code: "LIMIT_EXCEEDED" } }] };
  await page.route("**/graphql", (route) =>
    route.request().postData().includes("metaAuditEvents")
      ? route.fulfill({ status: 400, json: cutOff })
      : route.continue(),
  );
  await link(page, account.name).click();
  await shows(card(page, "History"), "There was too much of the audit log to search.");

  await runCli(["api-key", "revoke", "writer"], world.settings);
  await expect
    .poll(
      async () => {
        await page.evaluate("document.dispatchEvent(new Event('visibilitychange'))");
        return page.getByText("Your key no longer works.").count();
      },
      { timeout: 15_000, interval: 300 },
    )
    .toBe(1);
  expect(await storage()).toBe('[{},"",{}]');
  expect(
    requested.filter((address) => !address.startsWith(`${base}/`) || address.includes("tk_")),
  ).toEqual([]);
});
