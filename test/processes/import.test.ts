import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { DAY, HOUR } from "#built/clock";
import { DEMO_APP } from "#built/simulator/index";
import { exchangeToken } from "#built/tokens/login/exchange-token";
import { depsOf } from "../support/core.js";
import { storedRows } from "../support/leaks.js";
import { runCli, scratchDir, startCli } from "../support/process.js";
import { useReceiver } from "../support/receiver.js";
import { useWorld } from "../support/world.js";

const receiver = await useReceiver();

describe("tokenkeep import", () => {
  const world = useWorld(receiver.settings);
  const logIn = (personId = world.meta.addPerson().id) => world.meta.logIn({ personId });
  const csvOf = (rows) => ["user_id,access_token", ...rows.map((row) => row.join())].join("\n");
  const start = (rows, flags = [], settings = {}) =>
    startCli(["import", "-", ...flags], { ...world.settings, ...settings }, { input: csvOf(rows) });
  const accountsOf = (userId) =>
    world.database.query("SELECT * FROM accounts WHERE user_id = $1", [userId]);

  it("names a Page for which Meta gives no token", async () => {
    const personId = world.meta.addPerson().id;
    const page = world.meta.addPage({ admins: [personId], withholdsToken: true });
    const { code, stderr } = await start([["withheld", logIn(personId)]], ["--pages"]).exited;
    expect([code, stderr]).toEqual([1, expect.stringContaining(`No token for Page ${page.id}`)]);
    expect(await accountsOf("withheld")).toHaveLength(1);
  });

  it("stores good rows, names bad ones, and adds only the Pages when run again", async () => {
    const personId = world.meta.addPerson().id;
    world.meta.addPage({ admins: [personId] });
    const rows = [
      ["001", logIn(personId)],
      ["bad", "EAAnot-a-token"],
      ["no-pages", logIn()],
    ];
    const file = join(scratchDir(), "tokens.csv");
    writeFileSync(file, csvOf(rows));

    const first = await runCli(["import", file], world.settings);
    expect(first).toMatchObject({ code: 1, stdout: "" });
    expect(first.stderr).toContain("Line 3: TOKEN_INVALID");
    expect(first.stderr).toContain("2 imported, 0 kept, 1 failed");
    for (const [, token] of rows) expect(first.stderr).not.toContain(token);
    world.logs.push(first.stderr);

    const second = await start([rows[0], rows[2]], ["--pages"]).exited;
    expect(second).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("0 imported, 2 kept"),
    });
    expect(
      await world.database.query("SELECT FROM audit_log WHERE action LIKE '%.released'"),
    ).toEqual([]);
    await world.runJobs();
    const [account] = await accountsOf("001");
    expect(receiver.storyOf({ account }).sort()).toEqual([
      "account.connected first_login",
      "page.granted",
    ]);
  });

  it("fails when it has passed over every row, or finds only one of its columns", async () => {
    const input = "user_id,provider,access_token\n1,email,EAAhush";
    const [passedOver, misnamed] = await Promise.all(
      [[], ["--user-column", "idd"]].map((flags) =>
        runCli(["import", "-", ...flags], world.settings, { input }),
      ),
    );
    expect(passedOver).toMatchObject({ code: 1, stderr: expect.stringContaining("1 passed over") });
    expect(misnamed.stderr).toContain("The column of user ids was not found.");
  });

  it.each([[[]], [["--dry-run"]]])(
    "sends Meta nothing that is another provider's, with the flags %j",
    async (flags) => {
      const token = logIn();
      const input = [
        "userId,provider,access_token",
        `ours-${flags.length},facebook,${token}`,
        "2,google,ya29.hush",
        "3,github,gho_hush",
        "4,https://squareup.com,EAAAhush",
        "5,credentials,",
        "6,,xoxb-hush",
        "7,,hush-of-no-known-form",
      ].join("\n");
      const { DATABASE_URL, ENCRYPTION_KEYS, META_APP_ID, META_APP_SECRET, META_GRAPH_URL } =
        world.settings;
      const settings = {
        DATABASE_URL,
        ENCRYPTION_KEYS,
        META_APP_ID,
        META_APP_SECRET,
        META_GRAPH_URL,
        PORT: "unused",
      };

      const { stderr } = await runCli(["import", "-", ...flags], settings, { input });

      expect(stderr).toMatch(/line 5.*leave the column out of the export/);
      expect(stderr).toMatch(/Line 8: INVALID_INPUT: The token does not have the form of Meta's/);
      expect(stderr).toMatch(/: 1 (imported|to import), 0 kept, 1 failed, 5 passed over\.\n$/);
      expect(JSON.stringify(world.meta.requests)).toContain(token);
      expect(JSON.stringify(world.meta.requests) + stderr).not.toContain("hush");
    },
  );

  it("reads Postiz's table, where a cell may hold a Page's token and its admin's", async () => {
    const source = await world.connectedUser({ pages: 2 });
    const { accessToken } = await source.pageToken({ pageId: source.pages[0].id });
    const input = [
      "organizationId,providerIdentifier,token",
      `postiz,instagram,${accessToken}___${source.longLivedToken}`,
      "postiz,x,12-hush:hush",
      "postiz,linkedin-page,hush",
    ].join("\n");
    const flags = ["--user-column", "organizationId", "--token-column", "token"];

    const { stderr } = await runCli(["import", "-", ...flags], world.settings, { input });

    expect(stderr).toContain("2 imported, 0 kept, 0 failed, 2 passed over.");
    expect(JSON.stringify(world.meta.requests)).not.toMatch(/hush|___EAA/);
    await world.runJobs();
    const [account] = await accountsOf("postiz");
    expect(account.state).toBe("LIVE");
    expect(
      await world.database.query("SELECT page_id FROM page_grants WHERE account_id = $1", [
        account.id,
      ]),
    ).toEqual([{ page_id: source.pages[0].id }]);
  });

  it("sends Meta nothing that cannot be a token, even if the row says that it is Meta's", async () => {
    const token = logIn();
    const cases = [
      ['{"p":"aHVzaA==","h":{"iv":"aXY=","at":"YXQ="}}', "Decrypt"],
      [{ p: "aHVzaA==", h: { iv: "aXY=" } }, "decrypt"],
      [btoa('{"iv":"aXY=","value":"aHVzaA==","mac":"0"}'), "Decrypt"],
      ["gAAAAABhush_hush-hush", "Decrypt"],
      ["0f".repeat(40), "Decrypt"],
      [btoa(token).replaceAll("=", ""), "Decrypt"],
      ["hush2", "too short"],
      [crypto.randomUUID(), "too short"],
      ["0f0f:aHVz+aA==", "Decrypt"],
      [JSON.stringify({ access_token: token }), "inside JSON"],
      [`${token},${logIn()}`, "joined"],
      [token + token, "two tokens"],
    ];
    const input = cases
      .map(([access_token]) =>
        JSON.stringify({ user_id: "1", provider: "facebook", app_id: DEMO_APP.id, access_token }),
      )
      .join("\n");

    const { stderr } = await runCli(["import", "-"], world.settings, { input });

    for (const [index, [, cause]] of cases.entries())
      expect(stderr).toMatch(new RegExp(`Line ${index + 1}: .*${cause}`));
    expect(world.meta.requests).toEqual([]);
    world.logs.push(stderr);
  });

  it("ends with its summary, although a call that it no longer needs is unanswered", async () => {
    world.meta.injectFault({ path: "/me", behaviour: "hang" });
    world.meta.injectFault({
      path: "/oauth/access_token",
      status: 400,
      body: { error: { code: 190, error_subcode: 460, message: "Session invalidated" } },
    });
    const { stderr } = await start([["late", logIn()]]).exited;
    expect(world.meta.requests.map(({ path }) => path)).toContain("/me");
    expect(stderr).toMatch(/In all: 0 imported, 0 kept, 1 failed\.\n$/);
  });

  it("stores nothing in a dry run", async () => {
    const before = await storedRows(world.database);
    const { stderr } = await start(
      [
        ["dry", logIn()],
        ["bad", "EAAx"],
      ],
      ["--dry-run", "--pages"],
    ).exited;
    expect(stderr).toContain("1 to import, 0 kept, 1 failed");
    expect(await storedRows(world.database)).toEqual(before);
    expect(new Set(world.meta.requests.map(({ path }) => path))).toEqual(new Set(["/debug_token"]));
  });

  it("stops early when Meta refuses the app's secret", async () => {
    const rows = Array.from({ length: 40 }, (_, index) => [`user-${index}`, logIn()]);
    const { code, stderr } = await start(rows, [], { META_APP_SECRET: "0".repeat(32) }).exited;
    expect(code).toBe(1);
    expect(stderr).toMatch(/Stopped at line \d\. Meta refused the gateway's own app credentials/);
    expect(world.meta.requests.length).toBeLessThan(rows.length);
  });

  it("waits at a rate limit without failing the row, and stops on Ctrl-C", async () => {
    const body = { error: { code: 4, message: "Application request limit reached" } };
    world.meta.injectFault({ path: "/debug_token", status: 400, body });
    const run = start([["limited", logIn()]]);
    await expect.poll(() => run.output.stderr, { timeout: 30_000 }).toContain("Waiting until");
    const { code, stderr } = await run.stop("SIGINT");
    expect(code).toBe(1);
    expect(stderr).toContain("0 imported, 0 kept, 0 failed.\nStopped.");
  });

  it("goes on after a pause, and spends one call on a long-lived token that gains nothing", async () => {
    const user = await world.connectedUser();
    world.meta.clearRequests();
    const end = new Date(Date.now() + 2500);
    await (await depsOf(world)).store.pauses.extend(new Map([[`${DEMO_APP.id} background`, end]]));
    const { stderr } = await start([[user.id, user.longLivedToken]]).exited;
    expect(stderr).toContain("0 imported, 1 kept, 0 failed");
    expect(world.meta.requests.map(({ path }) => path)).toEqual(["/debug_token"]);
  });

  it("replaces a stored token only with a longer one, or when it is dead", async () => {
    const deps = await depsOf(world);
    const { id: userId, personId, longLivedToken: older } = await world.connectedUser();
    const offer = (accessToken) =>
      exchangeToken(deps, { userId, accessToken }, { handsOver: false, onlyIfLonger: true });

    world.meta.advanceClock(HOUR);
    expect((await offer(logIn(personId))).kept).toBe(true);
    world.meta.advanceClock(DAY);
    expect((await offer(logIn(personId))).kept).toBe(false);
    const stored = await accountsOf(userId);
    expect((await offer(older)).kept).toBe(true);
    expect(await accountsOf(userId)).toEqual(stored);

    await world.database.query("UPDATE accounts SET state = 'REVOKED' WHERE user_id = $1", [
      userId,
    ]);
    expect((await offer(older)).kept).toBe(false);
  });
});
