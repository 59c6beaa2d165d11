import { spawn } from "node:child_process";
import { once } from "node:events";
import { describe, expect, it, onTestFinished } from "vitest";
import { DAY } from "#built/clock";
import { generateKey } from "#built/sealing/key-ring";
import { EVERYTHING, useAssets } from "../support/assets.js";
import { createDatabase, holdLock } from "../support/database.js";
import { APPS } from "../support/kinds.js";
import { CLI, clockAheadBy, runCli, scratchDir, startCli } from "../support/process.js";

const { world, connect, logIn, customer, addEveryKind, works } = useAssets();

const settingsFor = (changes = {}) => ({
  ...world.settings,
  ...clockAheadBy(world.meta.now().getTime() - Date.now()),
  LOG_LEVEL: "warn",
  ...changes,
});
const exportAll = (changes = {}) => runCli(["export", "--with-tokens"], settingsFor(changes));
const linesOf = (text: string) =>
  text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
const releases = (userId: string) =>
  world.database.query(
    `SELECT action, outcome, grant_serial IS NOT NULL AS names_grant FROM audit_log
     WHERE actor_kind = 'operator' AND user_id = $1 ORDER BY id`,
    [userId],
  );

/** A second gateway's database and key. */
async function emptyGateway() {
  const database = await createDatabase({ isMigrated: true });
  onTestFinished(database.drop);
  const settings = { DATABASE_URL: database.url, ENCRYPTION_KEYS: generateKey() };
  const start = (input: string, flags: string[] = [], changes = {}) =>
    startCli(["import", "-", ...flags], settingsFor({ ...settings, ...changes }), { input });
  const run = async (...args: Parameters<typeof start>) => {
    const result = await start(...args).exited;
    world.logs.push(result.stderr);
    return result;
  };
  const choices = async () =>
    linesOf((await runCli(["export"], settingsFor(settings))).stdout)
      .filter(({ type }) => type === "account")
      .map(({ choice }) => (Array.isArray(choice) ? choice.sort() : choice));
  return { database, settings, start, run, choices };
}

const OTHER_CHOICE = {
  code: 1,
  stderr: expect.stringContaining("another choice or further Pages here"),
};

/** An export's lines in a fixed order, without what differs between gateways. */
const contentOf = (text: string) =>
  linesOf(text)
    .filter(({ userId }) => userId)
    .map((line) => ({ ...line, accountId: undefined, expiresAt: line.expiresAt?.slice(0, 13) }))
    .sort((one, other) => keyOf(one).localeCompare(keyOf(other)));
const keyOf = (line) => [line.userId, line.type, line.pageId, line.assetId].join();

describe("a round trip", () => {
  it("brings the same accounts, Pages, choices, assets and tokens into an empty gateway", async () => {
    const { meta } = world;
    const neverFetched = await connect("FACEBOOK_USER");
    const fetched = await connect("FACEBOOK_USER", { pages: 6 });
    const [some, all, none] = [
      await customer(EVERYTHING),
      await customer(EVERYTHING),
      await customer(EVERYTHING),
    ];
    const chosen = addEveryKind(some.admins);
    const unchosen = meta.addPage({ admins: some.admins });
    await some.chooseAssets({ assetIds: [chosen.page.id, chosen.instagram.id, chosen.ads.id] });
    addEveryKind(all.admins);
    await all.chooseAssets({});
    await none.chooseAssets({ assetIds: [] });
    // Meta shows more by now than any of them has.
    const admins = [neverFetched, fetched, all, none].map(({ personId }) => personId);
    meta.addPage({ admins });
    meta.addAdAccount({ admins });

    meta.addConfiguration({ id: "77", tokenKind: "system-user", scopes: ["pages_show_list"] });
    const [business, ownerId] = [world.person(), meta.addPerson().id];
    meta.addPage({ admins: [ownerId] });
    await logIn(business, ownerId, { configId: "77" });
    await business.fetchPageTokens();
    await connect("SYSTEM_USER", { pages: 1, expires: true });
    const instagram = await connect("INSTAGRAM");
    await instagram.chooseAssets({ accountId: instagram.accountId });
    await connect("THREADS");
    const { accessToken } = await fetched.pageToken({ pageId: fetched.pages[0].id });
    await world.person().adoptToken({ accessToken });

    const source = await exportAll();
    expect(source).toMatchObject({
      code: 0,
      stderr: "Exported accounts: 10, Page grants: 11, other assets: 7, tokens: 20.\n",
    });
    const target = await emptyGateway();
    expect((await target.run(source.stdout, ["--dry-run"])).stderr).toContain(
      "27 to import, 0 kept, 0 failed.",
    );
    expect(await target.database.query("SELECT FROM accounts")).toEqual([]);

    const first = await target.run(source.stdout, ["--pages"]);
    expect(first.stderr).toMatch(/Devices, API keys.*\nIn all: 27 imported, 0 kept, 0 failed\.\n$/);
    expect(await target.run(source.stdout)).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("0 imported, 27 kept, 0 failed."),
    });
    expect(
      await target.database.query("SELECT FROM audit_log WHERE action ~ 'released|lost'"),
    ).toEqual([]);

    const copy = contentOf((await exportAll(target.settings)).stdout);
    expect(copy).toEqual(contentOf(source.stdout));
    expect(JSON.stringify(copy)).not.toContain(unchosen.id);
    expect(copy).toContainEqual(expect.objectContaining({ userId: business.id, configId: "77" }));
    expect(copy).toContainEqual(expect.objectContaining({ userId: all.id, choice: "all" }));
    for (const line of copy.filter((each) => each.accessToken))
      expect(await works(line.accessToken)).toBe(true);
  });

  it("keeps the Pages, the choice and the Instagram account of a user whose own token has expired", async () => {
    const user = await customer(EVERYTHING);
    const { page, instagram, ads } = addEveryKind(user.admins);
    const choice = [page.id, instagram.id, ads.id];
    await user.chooseAssets({ assetIds: choice });
    await connect("FACEBOOK_USER");
    const { accessToken } = await user.pageToken({ pageId: page.id });
    world.meta.advanceClock(61 * DAY);

    const target = await emptyGateway();
    const { code, stderr } = await target.run((await exportAll()).stdout);

    expect(stderr).toContain("the account's own token had expired or was revoked");
    expect(stderr).toContain("no working token reaches its asset");
    expect([code, stderr]).toEqual([
      0,
      expect.stringContaining("2 imported, 0 kept, 0 failed, 3 passed over."),
    ]);
    expect(contentOf((await exportAll(target.settings)).stdout)).toMatchObject([
      { type: "account", userId: user.id, state: null, choice },
      { type: "asset", assetId: instagram.id, parentId: page.id },
      { type: "page", accessToken, tasks: expect.arrayContaining(["MANAGE"]) },
    ]);
  });

  it("says what it could not bring, and brings the rest", async () => {
    const [revoked, swapped] = [
      await connect("FACEBOOK_USER", { pages: 1 }),
      await connect("FACEBOOK_USER", { pages: 2 }),
    ];
    await connect("THREADS");
    const lines = linesOf((await exportAll()).stdout);
    world.meta.changePassword(revoked.personId);
    const [one, other] = lines.filter((line) => line.userId === swapped.id && line.pageId);
    one.accessToken = other.accessToken;
    const file = (some) => some.map((line) => JSON.stringify(line)).join("\n");
    const target = await emptyGateway();

    const { code, stderr } = await target.run(file(lines.slice(0, -1)), [], {
      THREADS_APP_ID: undefined,
      THREADS_APP_SECRET: undefined,
      THREADS_REDIRECT_URIS: undefined,
    });

    expect(code).toBe(1);
    expect(stderr.match(/TOKEN_REVOKED/g)).toHaveLength(2);
    expect(stderr).toContain(`Meta app ${APPS.THREADS.id} is not in this gateway's settings`);
    expect(stderr).toContain(`Line ${lines.indexOf(one) + 1}: INVALID_INPUT: Meta says that this`);
    expect(stderr).toMatch(/2 imported, 0 kept, 4 failed\.\nThe export .* was cut short/);
    for (const [input, message] of [
      [(await runCli(["export"], settingsFor())).stdout, "holds no tokens"],
      [file(lines.slice(1)), "the line that begins an export is not above it"],
      [file([{ type: "tokenkeep_export", version: 2 }]), "Upgrade Tokenkeep"],
    ])
      expect(await target.run(input)).toMatchObject({
        code: 1,
        stderr: expect.stringContaining(message),
      });
  });

  it("fetches no further Page when a rerun adds an account's own token to its Page tokens", async () => {
    const user = await connect("FACEBOOK_USER", { pages: 1 });
    const { stdout } = await exportAll();
    const target = await emptyGateway();
    expect((await target.run(stdout.replace(await user.token(), "EAAx"))).code).toBe(1);

    expect((await target.run(stdout)).stderr).toContain("1 imported, 1 kept, 0 failed");
    expect(
      await target.database.query(
        "SELECT FROM graphile_worker.jobs WHERE task_identifier = 'sync_pages'",
      ),
    ).toEqual([]);
  });

  it("takes no Page from an account that is here already, and adds none that it has left out", async () => {
    const user = await connect("FACEBOOK_USER", { pages: 4 });
    const [chosen, working, dead, other] = user.pages.map(({ id }) => id);
    const whole = await exportAll();
    const target = await emptyGateway();
    await target.run(whole.stdout.replace(new RegExp(`.*"pageId":"${other}".*\n`), ""));
    await target.database.query("UPDATE page_grants SET state = 'REVOKED' WHERE page_id = $1", [
      dead,
    ]);
    await user.chooseAssets({ assetIds: [chosen] });
    const narrow = await exportAll();

    for (const flags of [["--dry-run"], [], []]) {
      expect(await target.run(narrow.stdout, flags)).toMatchObject(OTHER_CHOICE);
      const back = await runCli(["import", "-", ...flags], settingsFor(), { input: whole.stdout });
      expect(back.stderr).toContain("2 kept, 0 failed, 3 passed over");
    }
    expect(await target.choices()).toEqual([[chosen, working].sort()]);
    expect(await target.database.query("SELECT FROM page_grants")).toHaveLength(2);
    expect(await world.database.query("SELECT FROM page_grants")).toHaveLength(1);
  });

  it("gives its choice and assets to an account that is here already and has never chosen", async () => {
    const user = await customer(EVERYTHING);
    addEveryKind(user.admins);
    await user.fetchPageTokens();
    const target = await emptyGateway();
    await target.run((await exportAll()).stdout);
    await user.chooseAssets({});
    const { stdout } = await exportAll();

    for (const flags of [["--dry-run"], []])
      expect((await target.run(stdout, flags)).stderr).toMatch(
        /4 (to import|imported), 2 kept, 0 failed/,
      );
    expect(await target.choices()).toEqual(["all"]);
  });

  it("says so when a later export has another choice, and keeps the one that is here", async () => {
    const user = await connect("FACEBOOK_USER", { pages: 3 });
    const ids = user.pages.map(({ id }) => id).sort();
    await user.chooseAssets({ assetIds: ids.slice(0, 2) });
    const target = await emptyGateway();
    await target.run((await exportAll()).stdout);

    for (const assetIds of [ids.slice(0, 1), ids.slice(1), undefined]) {
      await user.chooseAssets({ assetIds });
      expect(await target.run((await exportAll()).stdout)).toMatchObject(OTHER_CHOICE);
    }
    // Then no token of the file is tried at all.
    await user.chooseAssets({ assetIds: ids.slice(2) });
    world.meta.advanceClock(61 * DAY);
    expect(await target.run((await exportAll()).stdout)).toMatchObject(OTHER_CHOICE);
    expect(await target.choices()).toEqual([ids.slice(0, 2)]);
  });

  it.each([
    ["away from", 2, 1],
    ["to", 1, 2],
  ])(
    "says so when the account changes %s the file's choice while the import runs",
    async (_, before, after) => {
      const user = await connect("FACEBOOK_USER", { pages: 2 });
      const choose = (count: number) =>
        user.chooseAssets({ assetIds: user.pages.slice(0, count).map(({ id }) => id) });
      await choose(2);
      const { stdout } = await exportAll();
      await choose(before);
      const hold = world.meta.holdNext({ path: "/debug_token" });
      const run = runCli(["import", "-"], settingsFor(), { input: stdout });
      await hold.arrived;
      await choose(after);
      hold.release();
      expect(await run).toMatchObject(OTHER_CHOICE);
    },
  );

  it.each([
    ["its own token", 0],
    ["only Page tokens", 61 * DAY],
  ])("never stores an account with %s apart from its choice", async (_, age) => {
    const user = await connect("FACEBOOK_USER", { pages: 2 });
    await user.chooseAssets({ assetIds: [user.pages[0].id] });
    world.meta.advanceClock(age);
    const { stdout } = await exportAll();
    const target = await emptyGateway();
    // Storing a choice is the first step that needs this table.
    const lock = await holdLock(target.database, "LOCK absent_assets IN ACCESS EXCLUSIVE MODE");
    const run = target.start(stdout);
    const waiting = `SELECT FROM pg_stat_activity WHERE datname = current_database()
      AND wait_event_type = 'Lock' AND query LIKE '%absent_assets%'`;
    await expect.poll(() => target.database.query(waiting), { timeout: 30_000 }).toHaveLength(1);
    await run.stop("SIGKILL");
    await lock.release();

    expect(await target.choices()).toEqual([]);
    expect((await target.run(stdout)).code).toBe(0);
    expect(await target.choices()).toEqual([[user.pages[0].id]]);
  });

  it("stops within an account on Ctrl-C, and a rerun finishes it", async () => {
    await connect("FACEBOOK_USER", { pages: 40 });
    const { stdout } = await exportAll();
    const target = await emptyGateway();
    const grants = async () => (await target.database.query("SELECT FROM page_grants")).length;
    world.meta.setLatency(200);
    const run = target.start(stdout);
    await expect.poll(grants, { timeout: 30_000 }).toBeGreaterThan(0);
    expect((await run.stop("SIGINT")).stderr).toContain("0 failed.\nStopped.");
    world.meta.setLatency(0);

    const stored = await grants();
    expect(stored).toBeLessThan(40);
    expect((await target.run(stdout)).stderr).toContain(
      `${40 - stored} imported, ${stored + 1} kept`,
    );
  });
});

describe("tokenkeep export", () => {
  /** Gives an account more grants, which hold copies of a sealed token and so do not open. */
  const addGrants = (accountId: string, count: number) =>
    world.database.query(
      `INSERT INTO pages (id) SELECT n FROM generate_series(1, ${count}) n ON CONFLICT DO NOTHING;
       INSERT INTO page_grants (account_id, page_id, sealed_token, version, state, tasks)
       SELECT id, n, sealed_token, 1, 'LIVE', '{}' FROM accounts, generate_series(1, ${count}) n
       WHERE id = '${accountId}'`,
    );

  it("needs only the database, and holds no token, without --with-tokens", async () => {
    const user = await connect("FACEBOOK_USER", { pages: 1 });
    await connect("THREADS");
    const { DATABASE_URL } = world.settings;

    const { stdout } = await runCli(["export", "--user", user.id], { DATABASE_URL });

    const owner = { accountId: user.accountId, userId: user.id };
    expect(linesOf(stdout)).toEqual([
      { type: "tokenkeep_export", version: 1, exportedAt: expect.any(String), withTokens: false },
      {
        type: "account",
        ...owner,
        appId: APPS.FACEBOOK_USER.id,
        metaUserId: user.account.metaUserId,
        kind: "FACEBOOK_USER",
        name: user.account.name,
        username: null,
        scopes: user.account.scopes,
        configId: null,
        choice: null,
        state: "LIVE",
        expiresAt: user.account.expiresAt,
        expiryIsKnown: true,
      },
      {
        type: "page",
        ...owner,
        pageId: user.pages[0].id,
        name: user.pages[0].name,
        instagramAccountId: null,
        tasks: expect.arrayContaining(["MANAGE"]),
        withheldScopes: [],
        state: "LIVE",
        expiresAt: null,
      },
      { type: "end" },
    ]);
    expect(await releases(user.id)).toEqual([]);
    expect(await runCli(["export", "--user", "nobody"], { DATABASE_URL })).toMatchObject({
      code: 1,
      stdout: "",
    });
  });

  it("writes no token before its release is in the audit log", async () => {
    const user = await connect("FACEBOOK_USER", { pages: 1 });
    const lock = await holdLock(world.database, "LOCK audit_records IN SHARE MODE");
    const run = startCli(["export", "--with-tokens"], settingsFor());
    const waiting = `SELECT FROM pg_stat_activity WHERE datname = current_database()
      AND wait_event_type = 'Lock' AND query LIKE '%add_audit_records%'`;
    await expect.poll(() => world.database.query(waiting), { timeout: 30_000 }).toHaveLength(1);
    expect(run.output.stdout).toBe("");
    await lock.release();

    expect((await run.exited).stdout).toContain(await user.token());
    expect(await releases(user.id)).toEqual([
      { action: "user_token.released", outcome: "OK", names_grant: false },
      { action: "page_token.released", outcome: "OK", names_grant: true },
    ]);
  });

  it("goes on past a damaged token, but does not start with a wrong key", async () => {
    const user = await connect("FACEBOOK_USER", { pages: 1 });
    await addGrants(user.accountId, 1);

    const { code, stdout, stderr } = await exportAll();

    expect([code, stderr]).toEqual([1, expect.stringContaining("for Page 1 is damaged")]);
    expect(linesOf(stdout).map(({ type, accessToken }) => [type, Boolean(accessToken)])).toEqual([
      ["tokenkeep_export", false],
      ["account", true],
      ["page", false],
      ["page", true],
      ["end", false],
    ]);
    expect(await releases(user.id)).toHaveLength(2);
    expect(await exportAll({ ENCRYPTION_KEYS: generateKey() })).toMatchObject({
      stdout: "",
      stderr: expect.stringContaining("which is not in ENCRYPTION_KEYS"),
    });
  });

  it("loses nothing between batches, and stops when its reader leaves", async () => {
    const users = [await connect("FACEBOOK_USER"), await connect("FACEBOOK_USER")];
    await addGrants(users[0].accountId, 10_000);
    await addGrants(users[1].accountId, 501);
    await world.database.query(
      `INSERT INTO accounts (id, user_id, app_id, meta_user_id, sealed_token, version, state, scopes, logged_in_at)
       SELECT gen_random_uuid(), $1, '1', n, '', 1, 'REVOKED', '{}', now() FROM generate_series(1, 248) n`,
      [users[0].id],
    );

    const lines = linesOf((await runCli(["export"], settingsFor())).stdout);
    expect(new Set(lines.map((line) => [line.accountId, line.pageId].join())).size).toBe(10_752);
    expect(lines).toHaveLength(250 + 10_501 + 2);

    const child = spawn(process.execPath, [CLI, "export"], {
      env: settingsFor(),
      cwd: scratchDir(),
    });
    let stderr = "";
    child.stderr.on("data", (data) => (stderr += data));
    child.stdout.once("data", () => child.stdout.destroy());
    expect(await once(child, "close")).toEqual([1, null]);
    expect(stderr).toMatch(/^The output takes no more \(\w+\), so the export is incomplete\.\n$/);
  });
});
