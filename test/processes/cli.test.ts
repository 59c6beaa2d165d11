import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { describe, expect, it, vi } from "vitest";
import { migrations } from "../../migrations/index.js";
import { encryptionKeys } from "#built/config/values";
import { generateKey } from "#built/sealing/key-ring";
import { apiClient } from "../support/api.js";
import { AUTH } from "../support/credentials.js";
import { scratchDatabase } from "../support/database.js";
import { dumpRows } from "../support/leaks.js";
import { runCli, startCli, startServe } from "../support/process.js";

async function closedPort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

const serveSettings = async (DATABASE_URL: string) => ({
  ...AUTH,
  DATABASE_URL,
  ENCRYPTION_KEYS: generateKey(),
  META_APP_ID: "1234567890",
  META_APP_SECRET: "demo-app-secret",
  META_GRAPH_URL: `http://127.0.0.1:${await closedPort()}`,
  PORT: "0",
});

describe("tokenkeep", { timeout: 90_000 }, () => {
  it("lists its commands under --help", async () => {
    const { code, stdout } = await runCli(["--help"]);
    expect(code).toBe(0);
    for (const command of ["serve", "migrate", "api-key", "keys"]) {
      expect(stdout).toContain(`\n  ${command} `);
    }
  });

  it("generates a key that ENCRYPTION_KEYS takes", async () => {
    const { stdout } = await runCli(["keys", "generate"], { ENCRYPTION_KEYS_FILE: "not-yet" });
    expect(encryptionKeys.parse(stdout).map((key) => key.bytes.length)).toEqual([32]);
  });

  it("migrates once, when run twice at once and then again", async () => {
    const settings = { DATABASE_URL: (await scratchDatabase()).url };
    const migrate = () => runCli(["migrate"], settings);

    const together = await Promise.all([migrate(), migrate()]);

    expect(together.map(({ code }) => code)).toEqual([0, 0]);
    expect(together.flatMap(({ stdout }) => stdout.match(/(?<=Ran )\w+/g) ?? []).sort()).toEqual(
      migrations.map(({ name }) => name).sort(),
    );
    expect(await migrate()).toMatchObject({ code: 0, stdout: "The database is up to date.\n" });
  });

  it("creates, lists and revokes an API key that a running server honours", async () => {
    const database = await scratchDatabase();
    const settings = await serveSettings(database.url);
    const apiKey = (...args: string[]) => runCli(["api-key", ...args], settings);
    const [serve, created] = await Promise.all([
      startServe(settings),
      apiKey("create", "--name", "reports", "--scopes", "accounts:read"),
    ]);
    expect(created.stdout).toMatch(/^tk_[\w-]{43}\n$/);
    const key = created.stdout.trim();
    const service = apiClient(() => serve.url, key);

    expect(await service.metaUser({ id: "demo-user" })).toMatchObject({ metaAccounts: [] });
    await expect(service.userToken({ userId: "demo-user" })).rejects.toThrow("FORBIDDEN");

    expect((await apiKey("revoke", "reports")).code).toBe(0);
    // A replica trusts a key for up to a second.
    await vi.waitFor(
      () => expect(service.metaUser({ id: "demo-user" })).rejects.toThrow("UNAUTHENTICATED"),
      5000,
    );

    const { stdout: list } = await apiKey("list");
    expect(list).toMatch(/reports +accounts:read +\S+Z +\S+Z +- +\S+Z +-\n/);
    const { stdout: log } = await serve.stop();
    expect([list, log, created.stderr, ...(await dumpRows(database))].join()).not.toContain(key);
  });

  it.each([
    ["--scopes tokens:read,admin", "--scopes takes"],
    ["", "--scopes takes"],
    ["--pages 1,bakery", "--pages takes"],
    ["--pages ,", "--pages takes"],
    ["--pages 1 --scopes tokens:read,tokens:write", "no scope but tokens:read"],
    ["--pages 1 --expires-in 90", "--expires-in takes"],
    ["--pages 1 --expires-in 0d", "--expires-in takes"],
  ])("makes no API key with the flags %j", async (flags, fault) => {
    expect(
      await runCli(["api-key", "create", "--name", "x", ...flags.split(" ").filter(Boolean)]),
    ).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringContaining(fault),
    });
  });

  it("adds up a repeated flag, and minds no reader that leaves early", async () => {
    const settings = { DATABASE_URL: (await scratchDatabase()).url };
    await runCli(["api-key", "create", "--name", "x", "--pages", "1", "--pages", "2,3"], settings);
    expect((await runCli(["api-key", "list"], settings)).stdout).toContain(" 1,2,3");

    const doctor = startCli(["doctor"], { ...settings, DATABASE_TLS: "verify" });
    doctor.child.stdout.destroy();
    expect((await doctor.exited).stderr).toBe("");
    const { stdout } = await runCli(["doctor"], { ...settings, DATABASE_TLS: "verify" });
    expect(stdout).toMatch(/FAIL +Cannot connect to the database[^\uFFFD]*$/);
  });

  it("leaves another program's table alone, and says so without a stack", async () => {
    const database = await scratchDatabase();
    await database.query("CREATE TABLE users (email text)");
    const settings = await serveSettings(database.url);

    for (const command of ["serve", "migrate", "doctor", "dev"]) {
      const { code, stdout, stderr } = await runCli([command], settings);
      expect(code, command).toBe(1);
      expect(stdout + stderr).toMatch(/another program's tables .*: users\./);
      expect(stderr).not.toContain("    at ");
    }
    expect(await database.query("SELECT relname FROM pg_stat_user_tables")).toEqual([
      { relname: "users" },
    ]);
  });

  it.each(["role=pg_read_all_data", "default_transaction_read_only=on"])(
    "passes on the database's refusal under %s, without a stack",
    async (option) => {
      const url = new URL((await scratchDatabase()).url);
      url.searchParams.set("options", `-c ${option}`);
      const { code, stderr } = await runCli(["serve"], await serveSettings(url.href));
      expect(code).toBe(1);
      expect(stderr).toMatch(/(permission denied|read-only).*\n.*tokenkeep doctor.*\n$/);
    },
  );

  it("takes no notice of a router's Apollo settings, and gives no advice about Apollo", async () => {
    const serve = await startServe({
      ...(await serveSettings((await scratchDatabase()).url)),
      APOLLO_GRAPH_REF: "demo@current",
      APOLLO_GRAPH_VARIANT: "current",
    });
    const { errors } = await apiClient(() => serve.url).request(
      "{ __schema { queryType { name } } }",
    );
    expect(errors[0].message).toContain("GRAPHQL_INTROSPECTION");
    const { stdout, stderr } = await serve.stop();
    expect(errors[0].message + stdout + stderr).not.toMatch(/apollo/i);
  });

  it("serves with JSON logs, and is alive but not ready without its database", async () => {
    const database = await scratchDatabase();
    const serve = await startServe(await serveSettings(database.url));
    const status = async (path: string) => (await fetch(serve.url + path)).status;

    expect([await status("/healthz"), await status("/readyz")]).toEqual([200, 200]);
    await database.drop();
    expect([await status("/healthz"), await status("/readyz")]).toEqual([200, 503]);
    await apiClient(() => serve.url).request("{ __typename }");

    const { code, stdout, stderr } = await serve.stop();
    expect([code, stderr]).toEqual([0, ""]);
    const lines = stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(lines.filter(({ msg }) => msg === "request")).toMatchObject([
      { level: "info", route: "/graphql", status: 200 },
    ]);
  });

  it("says that the database is out of reach, without its password or a stack", async () => {
    const address = `127.0.0.1:${await closedPort()}`;
    const settings = await serveSettings(`postgres://demo:hush-hush@${address}/tokenkeep`);
    expect(await runCli(["serve"], settings)).toEqual({
      code: 1,
      stdout: "",
      stderr: `Cannot connect to the database that DATABASE_URL names: connect ECONNREFUSED ${address}\n`,
    });
  });
});
