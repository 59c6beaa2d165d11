import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { generateKey } from "#built/sealing/key-ring";
import { DEMO_APP, startSimulator } from "#built/simulator/index";
import { AUTH, signJwt } from "../support/credentials.js";
import { createDatabase, scratchDatabase, urlOfLesserRole } from "../support/database.js";
import { dumpRows } from "../support/leaks.js";
import { runCli } from "../support/process.js";
import { useReceiver } from "../support/receiver.js";
import { type Settings, useWorld } from "../support/world.js";

const receiver = await useReceiver();
const world = useWorld();

/** Runs doctor, which must leave every row as it was and print no secret. */
async function doctor(changes: Settings = {}, token?: string, flag = "--token") {
  const settings = { ...world.settings, ...changes };
  const before = await dumpRows(world.database);
  const args = token === undefined ? ["doctor"] : ["doctor", flag, "-"];
  const { code, stdout, stderr } = await runCli(args, settings, { input: token });

  expect(await dumpRows(world.database)).toEqual(before);
  expect(stderr).toBe("");
  const { META_APP_SECRET, AUTH_JWT_SECRET, ENCRYPTION_KEYS } = settings;
  const given = [META_APP_SECRET, AUTH_JWT_SECRET, ENCRYPTION_KEYS?.split(":")[1]];
  const secrets = [...world.meta.secrets(), ...given, token?.trim()];
  expect(secrets.filter((secret) => secret && stdout.includes(secret))).toEqual([]);
  return { code, stdout };
}

function databaseUrlWith(option: string) {
  const url = new URL(world.database.url);
  url.searchParams.set("options", `-c ${option}`);
  return url.href;
}

async function servingJwks(...keys: object[]) {
  const server = createServer((_, response) => response.end(JSON.stringify({ keys })));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  return { AUTH_JWT_SECRET: undefined, AUTH_JWKS_URL: `http://127.0.0.1:${port}/jwks` };
}

test("a sound set-up passes every step, and a Page's name stays harmless text", async () => {
  const { personId } = await world.connectedUser();
  const name = `Demo\u001b[2J\n\u009b\u202eBakery ${DEMO_APP.secret}`;
  world.meta.addPage({ admins: [personId], name });
  const { publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const settings = {
    ...(await servingJwks(publicKey.export({ format: "jwk" }))),
    // A new sealing key, which `serve` would register.
    ENCRYPTION_KEYS: `next:${generateKey().split(":")[1]},${world.settings.ENCRYPTION_KEYS}`,
    PUBLIC_URL: "https://tokens.example.test/",
    META_WEBHOOK_VERIFY_TOKEN: "demo-verify-token",
  };

  const { code, stdout } = await doctor(settings, `\n${world.meta.logIn({ personId })}\r\n`);

  expect(stdout).toMatch(/warn +The issuer and audience are not checked[^]*1 to look at, 0 failed/);
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /ok +Exchange.*\n +It is a Facebook user token.\n +ok +Client code.*\n +ok +Redemption.*\n +ok +Pages: 1/,
  );
  expect(stdout).toContain("Demo\uFFFD[2J\uFFFD\uFFFD\uFFFDBakery [redacted]");
  for (const path of ["deauthorize", "data-deletion", "webhook"]) {
    expect(stdout).toContain(`https://tokens.example.test/meta/${DEMO_APP.id}/${path}\n`);
  }
});

test("one run reports every fault in the database, the keys, the JWKS and the app", async () => {
  const { personId } = await world.connectedUser();
  await world.database.query("INSERT INTO migrations (timestamp, name) VALUES (9, 'Future9')");
  onTestFinished(async () => {
    await world.database.query("DELETE FROM migrations WHERE name = 'Future9'");
  });
  const settings = {
    ...(await servingJwks({ kty: "oct", k: "AAAA" })),
    DATABASE_URL: databaseUrlWith("role=pg_read_all_data"),
    ENCRYPTION_KEYS: `other:${generateKey().split(":")[1]}`,
    META_REDIRECT_URIS: "https://unknown.example.test",
    META_GRAPH_VERSION: "v12.0",
    PUBLIC_URL: "http://tokens.example.test",
  };

  const { code, stdout } = await doctor(settings, world.meta.logIn({ personId }));

  expect(code).toBe(1);
  expect(stdout).toMatch(/warn .*bare origin/);
  expect(stdout).toMatch(/FAIL .*lacks rights on absent_assets, account_assets, accounts, /);
  expect(stdout).toMatch(/FAIL .*does not know: Future9/);
  expect(stdout).toMatch(/FAIL +Stored data needs key/);
  expect(stdout).toMatch(/FAIL .*no usable public signing key/);
  expect(stdout).toMatch(/warn .*with Graph v\d+\.0, not v12\.0/);
  expect(stdout).toMatch(/FAIL +Client code[^]*REDIRECT_URI_MISMATCH[^]*warn +Pages: none/);
  expect(stdout).toMatch(/warn +PUBLIC_URL is not https/);
});

test("a role that may write every table but owns none is warned about", async () => {
  const DATABASE_URL = await urlOfLesserRole(world.database, "ALL TABLES IN SCHEMA public");
  const { stdout } = await doctor({ DATABASE_URL });
  expect(stdout).toMatch(/warn .*neither make nor drop the audit log's partitions/);
});

test("each app and the clock are checked with Meta although the database is unreachable", async () => {
  const meta = await startSimulator();
  onTestFinished(() => meta.close());
  meta.addApp({ ...DEMO_APP, id: "42" });
  meta.advanceClock(600_000);
  const gone = await createDatabase();
  await gone.drop();

  const { code, stdout } = await doctor({
    DATABASE_URL: gone.url,
    META_GRAPH_URL: meta.url,
    META_APPS: JSON.stringify([{ id: "42", secret: "a-wrong-secret" }, DEMO_APP]),
    META_APP_ID: undefined,
    META_APP_SECRET: undefined,
    META_REDIRECT_URIS: undefined,
    PUBLIC_URL: "https://localhost",
  });

  expect(code).toBe(1);
  expect(stdout).toMatch(/FAIL +Cannot connect to the database/);
  expect(stdout).toMatch(/FAIL .*app 42[^]*APP_MISCONFIGURED.*\n +ok +Meta accepts/);
  expect(stdout).not.toContain("a-wrong-secret");
  expect(stdout).toMatch(/FAIL .*clock is \d{3} s behind Meta's/);
  expect(stdout).toMatch(/warn +PUBLIC_URL is loopback/);
});

test("bad settings are all listed, and an empty database is checked but not migrated", async () => {
  const empty = await scratchDatabase();

  const { code, stdout } = await doctor({ DATABASE_URL: empty.url, PORT: "x", AUTH_ISSUER: "" });

  expect(code).toBe(1);
  expect(stdout).toMatch(/FAIL[^]*AUTH_ISSUER is not set[^]*PORT must be/);
  expect(stdout).toMatch(/warn +Migrations are pending: Core/);
  expect(await empty.query("SELECT FROM pg_stat_user_tables")).toEqual([]);
});

test("a read-only database fails, and a rate limit stops the calls without being stored", async () => {
  const DATABASE_URL = databaseUrlWith("default_transaction_read_only=on");
  world.meta.injectFault({ path: "/app", status: 429 });
  const token = world.meta.logIn({ personId: world.meta.addPerson().id });

  const { code, stdout } = await doctor({ DATABASE_URL }, token);

  expect(code).toBe(1);
  expect(stdout).toMatch(/FAIL +The database is read-only/);
  expect(stdout).toMatch(/FAIL +Exchange[^]*RATE_LIMITED, retryAt/);
  expect(world.meta.requests.map(({ path }) => path)).toEqual(["/app"]);
  expect(stdout).toMatch(/warn +PUBLIC_URL is not set/);
});

test("a token is tried with no setting but a Meta app's", async () => {
  const { META_APP_ID, META_APP_SECRET, META_GRAPH_URL } = world.settings;
  const input = world.meta.logIn({ personId: world.meta.addPerson().id });
  const run = (settings) => runCli(["doctor", "--token", "-"], settings, { input });

  const { code, stdout } = await run({ META_APP_ID, META_APP_SECRET, META_GRAPH_URL });

  expect(stdout).toMatch(/warn .*will need more settings[^]*ok +Exchange/);
  expect(code).toBe(0);
  expect((await run({ META_GRAPH_URL })).code).toBe(1);
});

test("the receiver gets a signed test event, and a misspelt setting is named", async () => {
  const sound = await doctor({ ...receiver.settings, SERVER_ONLY_TOKEN: "true" });
  expect(sound.code).toBe(0);
  expect(sound.stdout).toMatch(/warn .*Did you mean SERVER_ONLY_TOKENS[^]*ok +The receiver/);

  for (const [answer, told] of [
    [404, "HTTP 404"],
    [308, "Redirects are not followed"],
    ["reset", "is running"],
  ] as const) {
    receiver.answerWith(answer);
    const { code, stdout } = await doctor(receiver.settings);
    expect([code, stdout]).toEqual([
      1,
      expect.stringMatching(RegExp(`FAIL +The receiver[^]*${told}`)),
    ]);
  }
});

test.each([
  [{}, 0, 'is accepted, as user "42"'],
  [{ exp: 1e9 }, 0, "has expired, but is otherwise accepted"],
  [
    { exp: 1e9, iss: `${AUTH.AUTH_ISSUER}/` },
    1,
    `Its "iss" is "${AUTH.AUTH_ISSUER}/", but AUTH_ISSUER is`,
  ],
  [{ aud: ["shop"] }, 1, 'Its "aud" is ["shop"], but AUTH_AUDIENCE is'],
  [{ aud: undefined, azp: "shop" }, 1, 'Set AUTH_AUDIENCE_CLAIM=azp, and AUTH_AUDIENCE to "shop"'],
  [{ sub: undefined, uid: "42" }, 1, "Set AUTH_USER_CLAIM"],
])("a sample JWT with %j is judged as the gateway would", async (claims, exitCode, told) => {
  const { code, stdout } = await doctor({}, `Bearer ${await signJwt("42", claims)}`, "--jwt");
  expect([code, stdout]).toEqual([exitCode, expect.stringContaining(told)]);
});

test("a sample JWT fails with another secret, with no sign-in, and when it is no JWT", async () => {
  const jwt = await signJwt("42");
  const noSignIn = { AUTH_JWT_SECRET: undefined, AUTH_ISSUER: undefined, AUTH_AUDIENCE: undefined };
  expect((await doctor({ AUTH_JWT_SECRET: "x".repeat(32) }, jwt, "--jwt")).stdout).toMatch(
    /FAIL .*not signed by/,
  );
  expect((await doctor(noSignIn, jwt, "--jwt")).stdout).toMatch(/FAIL .*API keys only/);
  expect((await doctor({}, "an-opaque-token", "--jwt")).stdout).toMatch(/FAIL .*no signed JWT/);
});

test.each(["--token", "--jwt"])(
  "a secret given to %s as an argument is refused and not repeated",
  async (flag) => {
    const { code, stdout, stderr } = await runCli(["doctor", flag, "hush"], world.settings);

    expect(code).toBe(1);
    expect(stderr).toContain("standard input");
    expect(stdout + stderr).not.toContain("hush");
  },
);
