import { exec, execFile } from "node:child_process";
import {
  existsSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { request } from "undici";
import { describe, expect, it, onTestFinished } from "vitest";
import { generateKey } from "#built/sealing/key-ring";
import { DEMO_APP, startSimulator } from "#built/simulator/index";
import { apiClient } from "../support/api.js";
import { AUTH, signJwt } from "../support/credentials.js";
import { scratchDatabase, queryOnce } from "../support/database.js";
import { dumpRows } from "../support/leaks.js";
import { ROOT, runCli, scratchDir, startCli, startNode, startServe } from "../support/process.js";
import { useWorld } from "../support/world.js";

const READY = /Press Ctrl-C/;
const QUICKSTART = join(ROOT, "examples/quickstart/quickstart.js");

async function post(url, body = {}): Promise<any> {
  const headers = { "content-type": "application/json" };
  return (await fetch(url, { method: "POST", headers, body: JSON.stringify(body) })).json();
}

async function startDev(cwd, settings = {}, flags = []) {
  const dev = startCli(["dev", ...flags], { PORT: "0", ...settings }, { cwd });
  await dev.printed(READY);
  const [, url] = await dev.printed(/Sandbox: (\S+)\/graphql/);
  const [curl] = await dev.printed(/^curl .*?(?=\n\n)/ms);
  const session = await post(`${url}/demo/session`);
  const as = (credential) => apiClient(() => url, credential);
  return { ...dev, url, curl, session, as, person: as(session.jwt), service: as(session.apiKey) };
}

async function paste(command) {
  const { stdout } = await promisify(execFile)("sh", ["-c", command], {
    env: { PATH: process.env.PATH },
  });
  return JSON.parse(stdout).data.exchangeToken;
}

async function ownDatabase() {
  const database = await scratchDatabase();
  return { DATABASE_URL: database.url };
}

async function ownSimulator() {
  const meta = await startSimulator();
  onTestFinished(() => meta.close());
  return meta;
}

/** What Sandbox is told to show when it opens. */
async function sandboxState(url) {
  const html = await (await fetch(`${url}/graphql`, { headers: { accept: "text/html" } })).text();
  return JSON.parse(/embeddedSandboxConfig = (.*);/.exec(html)![1]).initialState;
}

describe("tokenkeep dev", () => {
  it("runs with no settings, from a path with spaces, and keeps its tokens across kill -9", async () => {
    const cwd = scratchDir("tokenkeep with spaces ");
    const dataDir = join(cwd, ".tokenkeep");
    const first = await startDev(cwd);
    // For root, this can be a link to a directory elsewhere.
    const postgresHome = realpathSync(join(dataDir, "postgres"));
    expect(first.output.stdout).toContain("not talking to Meta");
    expect((await paste(first.curl)).account).toMatchObject({
      name: "Demo Person",
      status: "ACTIVE",
    });
    const [proxyCurl] = await first.printed(/^curl \S+\/me\?.*?(?=\n\n)/ms);
    expect(JSON.parse((await promisify(exec)(proxyCurl)).stdout).name).toBe("Demo Person");
    // Only the simulator's upload host gives this answer.
    const upload = `${proxyCurl.replace(/\/v[\d.]+\/me\?|\/me\?/, "/video-upload/1?")} -X POST`;
    expect((await promisify(exec)(upload)).stdout).toContain("NotAuthorizedError");
    await first.printed(/INFO.*<person demo-user>.*request/);

    for (const name of ["encryption-key", "jwt-secret", "api-key", "simulator.json"]) {
      expect(statSync(join(dataDir, name)).mode & 0o777, name).toBe(0o600);
    }
    expect(readFileSync(join(dataDir, ".gitignore"), "utf8")).toBe("*\n");

    const [second, quickstart] = await Promise.all([
      runCli(["dev"], { PORT: "0" }, { cwd }),
      startNode([QUICKSTART, first.url]).exited,
    ]);
    expect(second).toMatchObject({ code: 1, stderr: expect.stringContaining("in use by another") });
    expect(quickstart).toMatchObject({ code: 0, stderr: "" });
    expect(quickstart.stdout).toMatch(/1\. .*Demo Person.*2\. .*3\. .*4\. .*Demo Cycling Club/s);
    expect(quickstart.stdout).not.toMatch(/[\w-]{30}/);

    const [readmeCurl] = /^curl .*?(?=\n```)/ms.exec(
      readFileSync(join(ROOT, "README.md"), "utf8"),
    )!;
    const read = await promisify(exec)(readmeCurl.replace("http://127.0.0.1:4000", first.url), {
      cwd,
    });
    expect(JSON.parse(read.stdout).data.pageToken.accessToken).toMatch(/^EAA/);

    const { pageTokens } = await first.person.fetchPageTokens();
    await first.stop("SIGKILL");
    const again = await startDev(cwd);
    expect(again.session.apiKey).toBe(first.session.apiKey);
    const stored = await again.service.pageToken({ pageId: pageTokens[0].page.id });
    expect(stored.accessToken).toBe(pageTokens[0].accessToken);
    expect((await again.as(first.session.jwt).fetchPageTokens()).pageTokens).toHaveLength(3);

    expect(await again.stop("SIGINT")).toMatchObject({ code: 0, stderr: "" });
    expect(existsSync(join(postgresHome, "cluster/postmaster.pid"))).toBe(false);

    const taken = new URL((await ownSimulator()).url).port;
    const failed = await runCli(["dev"], { PORT: taken }, { cwd });
    expect(failed).toMatchObject({ code: 1, stderr: expect.stringContaining("it is in use") });
    expect(existsSync(join(postgresHome, "cluster/postmaster.pid"))).toBe(false);
    expect(readdirSync(join(dataDir, "locks/dev"))).toEqual([]);
    rmSync(postgresHome, { recursive: true });

    const orphan = await startNode([QUICKSTART, again.url]).exited;
    expect(orphan).toMatchObject({ code: 1, stderr: expect.stringContaining("Start it") });
  }, 90_000);

  it("fills Sandbox with operations that run in order, for this machine's own pages only", async () => {
    const dev = await startDev(scratchDir(), { ...(await ownDatabase()), ...AUTH });
    expect(dev.output.stdout).toContain("Ignoring AUTH_JWT_SECRET, AUTH_ISSUER, AUTH_AUDIENCE");
    const outsider = await dev.as(signJwt("someone")).send("metaUser");
    expect(outsider.errors[0].extensions.code).toBe("UNAUTHENTICATED");

    const { document, variables, headers } = await sandboxState(dev.url);
    async function run(operationName) {
      const response = await fetch(`${dev.url}/graphql`, {
        method: "POST",
        headers: { ...headers, "content-type": "application/json" },
        body: JSON.stringify({ query: document, variables, operationName }),
      });
      return Object.values<any>(((await response.json()) as any).data)[0];
    }
    expect((await run("ExchangeToken")).account.status).toBe("ACTIVE");
    variables.clientCode = (await run("GenerateClientCode")).clientCode;
    expect((await run("RedeemClientCode")).accessToken).toMatch(/^EAA/);
    expect((await run("FetchPageTokens")).pageTokens).toHaveLength(3);

    await post(`${dev.session.simulatorUrl}/_simulator/advance-clock`, { ms: 61 * 86_400_000 });
    expect((await dev.person.metaUser()).metaAccounts[0].status).toBe("EXPIRED");

    async function status(method, path, headers) {
      const reply = await request(dev.url + path, {
        method,
        headers: { accept: "text/html", ...headers },
      });
      await reply.body.dump();
      return reply.statusCode;
    }
    for (const [method, path] of [
      ["POST", "/demo/session"],
      ["POST", "/%64emo/session"],
      ["POST", "/demo/login"],
      ["POST", "/demo/change-password"],
      ["GET", "/graphql"],
    ]) {
      expect(await status(method, path, { origin: dev.url, "sec-fetch-site": "same-origin" })).toBe(
        200,
      );
      for (const foreign of [
        { host: "rebound.example.test" },
        { host: "127.0.0.1.example.test:4000" },
        { origin: "https://other.example.test" },
        { origin: "http://127.0.0.1:1" },
        { origin: "null" },
        { "sec-fetch-site": "cross-site" },
        { "sec-fetch-site": "same-site", "sec-fetch-dest": "iframe" },
      ]) {
        expect(await status(method, path, foreign), path + JSON.stringify(foreign)).toBe(403);
      }
    }
    expect(await status("GET", "/healthz", { host: "rebound.example.test" })).toBe(403);
    const link = { "sec-fetch-site": "cross-site", "sec-fetch-dest": "document" };
    expect(await status("GET", "/graphql", link)).toBe(200);
  });

  it("moves from the demo to the operator's own app and key", async () => {
    const cwd = scratchDir();
    const database = await ownDatabase();
    const demo = await startDev(cwd, database);
    expect((await paste(demo.curl)).account.status).toBe("ACTIVE");
    expect((await demo.stop("SIGTERM")).code).toBe(0);

    const meta = await ownSimulator();
    const app = { id: "42", secret: "the-operators-own-secret", redirectUris: [] };
    meta.addApp(app);
    const personId = meta.addPerson({ name: "Demo Operator" }).id;
    meta.addPage({ admins: [personId] });
    const dev = await startDev(cwd, {
      ...database,
      META_APP_ID: app.id,
      META_APP_SECRET: app.secret,
      META_GRAPH_URL: meta.url,
      ENCRYPTION_KEYS: generateKey().replace(/^\w+/, "operators-key"),
    });
    expect(dev.session.simulator).toBe(false);
    expect(dev.output.stdout).not.toMatch(/not talking to Meta|the-operators-own-secret/);
    expect((await post(`${dev.url}/demo/login`)).errors[0].message).toContain("no demo tokens");

    const token = meta.logIn({ personId, appId: app.id });
    const exchanged = await paste(dev.curl.replace("PASTE_A_USER_ACCESS_TOKEN", token));
    expect(exchanged.account.name).toBe("Demo Operator");
    expect((await dev.person.fetchPageTokens()).pageTokens).toHaveLength(1);
    const rows = await queryOnce(database.DATABASE_URL, "SELECT a::text AS row FROM accounts a");
    expect(rows.filter(({ row }) => row.includes("operators-key"))).toHaveLength(1);
  });

  it("reports every faulty setting before PostgreSQL starts", async () => {
    const cwd = scratchDir();
    const settings = { HOST: "0.0.0.0", PORT: "many", META_APP_ID: "42" };
    const { code, stderr } = await runCli(["dev"], settings, { cwd });
    expect(code).toBe(1);
    expect(stderr).toMatch(/META_APP_SECRET is not set.*PORT must be.*HOST must be loopback/s);
    expect(existsSync(join(cwd, ".tokenkeep/postgres"))).toBe(false);
  });

  it("never replaces a damaged encryption key", async () => {
    const DATA_DIR = scratchDir();
    writeFileSync(join(DATA_DIR, "encryption-key"), "half a key");
    const { stderr } = await runCli(["dev"], { DATA_DIR, PORT: "0" });
    expect(stderr).toContain("encryption-key is damaged");
    expect(readFileSync(join(DATA_DIR, "encryption-key"), "utf8")).toBe("half a key");
  });
});

describe("tokenkeep dev on a database that it did not make", () => {
  const app = { id: "42", secret: "the-operators-own-secret", redirectUris: [] };
  const world = useWorld({ META_APP_ID: app.id, META_APP_SECRET: app.secret }, { apps: [app] });
  const given = () => ({
    DATABASE_URL: world.database.url,
    ENCRYPTION_KEYS: world.settings.ENCRYPTION_KEYS,
    PORT: "0",
  });
  const REFUSED = { code: 1, stderr: expect.stringContaining("--use-existing-database") };

  it("changes nothing, even where an earlier dev has left its key", async () => {
    await world.connectedUser();
    const before = await dumpRows(world.database);
    expect(await runCli(["dev"], given())).toMatchObject(REFUSED);
    expect(await dumpRows(world.database)).toEqual(before);

    await world.database.query(
      "INSERT INTO api_keys (id, name, hash, scopes, created_at) VALUES (gen_random_uuid(), 'dev-demo', 'x', '{}', now())",
    );
    expect(await runCli(["dev"], given())).toMatchObject(REFUSED);
  });

  it("does not migrate another program's database", async () => {
    const database = await scratchDatabase();
    await database.query("CREATE SCHEMA shop; CREATE TABLE shop.orders (id int)");
    expect(await runCli(["dev"], { DATABASE_URL: database.url, PORT: "0" })).toMatchObject(REFUSED);
    expect(await database.query("SELECT FROM pg_stat_user_tables")).toHaveLength(1);
  });

  it("runs with the flag, where no clock expires a real account and its key ends with it", async () => {
    const user = await world.connectedUser();
    const cwd = scratchDir();
    const earlier = await startDev(cwd, await ownDatabase());
    await post(`${earlier.url}/demo/jump`, { days: 61 });
    await earlier.stop();

    const dev = await startDev(cwd, given(), ["--use-existing-database"]);
    expect(dev.output.stdout).toContain("no time travel");
    expect(dev.session.timeTravel).toBe(false);
    expect((await fetch(`${dev.url}/demo/jump`, { method: "POST" })).status).toBe(404);
    await post(`${dev.session.simulatorUrl}/_simulator/advance-clock`, { ms: 61 * 86_400_000 });
    expect((await dev.service.metaUser({ id: user.id })).metaAccounts).toMatchObject([
      { status: "ACTIVE" },
    ]);

    expect((await dev.stop()).code).toBe(0);
    await expect(world.as(dev.session.apiKey).metaAccounts()).rejects.toThrow("UNAUTHENTICATED");
    expect(await runCli(["dev"], given(), { cwd })).toMatchObject(REFUSED);
  });

  it("stops time travel in its own database once that holds a real account", async () => {
    const [cwd, { DATABASE_URL }] = [scratchDir(), await ownDatabase()];
    const first = await startDev(cwd, { DATABASE_URL });
    await paste(first.curl);
    await first.stop();
    await queryOnce(DATABASE_URL, "UPDATE accounts SET app_id = '42'");

    expect((await startDev(cwd, { DATABASE_URL })).session.timeTravel).toBe(false);
  });

  it("adds no lasting key to a demo's database that has gone into real use, and warns of the old one", async () => {
    const [cwd, { DATABASE_URL }] = [scratchDir(), await ownDatabase()];
    const first = await startDev(cwd, { DATABASE_URL });
    await paste(first.curl);
    await first.stop();
    await queryOnce(DATABASE_URL, "UPDATE accounts SET app_id = '42'");
    const ENCRYPTION_KEYS = readFileSync(join(cwd, ".tokenkeep/encryption-key"), "utf8").trim();
    const production = { ...world.settings, DATABASE_URL, ENCRYPTION_KEYS, LOG_LEVEL: "info" };

    const [serve, doctor] = await Promise.all([
      startServe(production),
      runCli(["doctor"], production),
    ]);
    for (const { stdout } of [serve.output, doctor])
      expect(stdout).toContain("api-key revoke dev-demo");
    expect(await runCli(["dev"], production)).toMatchObject(REFUSED);
    await runCli(["api-key", "revoke", "dev-demo"], production);
    expect(await runCli(["dev"], production, { cwd })).toMatchObject(REFUSED);
    expect(await queryOnce(DATABASE_URL, "SELECT FROM api_keys WHERE revoked_at IS NULL")).toEqual(
      [],
    );
  });
});

describe("beside a running dev", () => {
  it("api-key, doctor and import use its database, simulator and time, until it is gone", async () => {
    const cwd = scratchDir();
    // Nothing listens at this proxy, so the simulator has to be exempt from it.
    const settings = { HTTP_PROXY: "http://127.0.0.1:1" };
    const dev = await startDev(cwd, settings);
    const postgresHome = realpathSync(join(cwd, ".tokenkeep/postgres"));
    await post(`${dev.url}/demo/jump`, { days: 100 });
    const beside = (args, input = "", more = {}) =>
      runCli(args, { ...settings, ...more }, { cwd, input });
    const logIn = async () => (await post(`${dev.url}/demo/login`)).accessToken;
    const said = {
      code: 0,
      stderr: expect.stringContaining(`of the \`tokenkeep dev\` at ${dev.url}`),
    };

    const key = await beside([
      "api-key",
      "create",
      "--name",
      "x",
      "--scopes",
      "tokens:read",
      "--expires-in",
      "1d",
    ]);
    expect(key).toMatchObject(said);
    expect(
      await beside(["import", "-", "--pages"], `user_id,access_token\n7,${await logIn()}`),
    ).toMatchObject(said);
    expect(await dev.as(key.stdout.trim()).userToken({ userId: "7" })).toMatchObject({
      account: { status: "ACTIVE" },
    });
    expect(await beside(["doctor", "--token", "-"], await logIn())).toMatchObject(said);
    expect(await beside(["doctor", "--jwt", "-"], dev.session.jwt)).toMatchObject(said);

    const elsewhere = await beside(["api-key", "list"], "", await ownDatabase());
    expect(elsewhere).toMatchObject({
      code: 0,
      stderr: "",
      stdout: expect.not.stringContaining("dev-demo"),
    });

    await dev.stop("SIGKILL");
    expect(await beside(["api-key", "list"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("DATABASE_URL is not set"),
    });
    await expect
      .poll(() => existsSync(join(postgresHome, "cluster/postmaster.pid")), { timeout: 20_000 })
      .toBe(false);
    rmSync(postgresHome, { recursive: true });
  }, 90_000);
});

describe("tokenkeep simulate", () => {
  async function startSimulate(flags, settings = {}) {
    const simulate = startCli(["simulate", "--port", "0", ...flags], settings);
    await simulate.printed(READY);
    const [, url] = await simulate.printed(/META_GRAPH_URL=(\S+)/);
    return { ...simulate, url };
  }

  it("prints the demo app, plays a given one without printing its secret, and keeps its state", async () => {
    const flags = ["--state-file", join(scratchDir(), "state.json")];
    const demo = await startSimulate(flags);
    expect(demo.output.stdout).toContain(`META_APP_SECRET=${DEMO_APP.secret}`);
    const person = await post(`${demo.url}/_simulator/add-person`);
    expect((await demo.stop()).code).toBe(0);

    const own = await startSimulate(flags, { META_APP_ID: "42", META_APP_SECRET: "own-secret" });
    expect(own.output.stdout).not.toContain("own-secret");
    expect(await post(`${own.url}/_simulator/people`)).toEqual({ people: [person] });
    const query = "grant_type=client_credentials&client_id=42&client_secret=own-secret";
    expect((await fetch(`${own.url}/oauth/access_token?${query}`)).status).toBe(200);
  });

  it("names faulty flags", async () => {
    const { code, stderr } = await runCli(["simulate", "--port", "x", "--callback-url", "y"]);
    expect(code).toBe(1);
    expect(stderr).toMatch(/--port must be.*--callback-url must be/s);
  });
});

it("prints the package's version", async () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect((await runCli(["--version"])).stdout).toBe(`${version}\n`);
});
