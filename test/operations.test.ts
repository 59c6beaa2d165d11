import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import { DAY, MINUTE } from "#built/clock";
import { figuresAt, METRICS_TOKEN } from "./support/metrics.js";
import { runCli, scratchDir, startCli } from "./support/process.js";
import { useWorld } from "./support/world.js";

const brokenReceiver = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
await once(brokenReceiver, "listening");
afterAll(() => void brokenReceiver.close());
const world = useWorld({
  METRICS_TOKEN,
  WEBHOOK_URL: `http://127.0.0.1:${(brokenReceiver.address() as any).port}`,
  WEBHOOK_SECRET: `whsec_${"A".repeat(32)}`,
});

const scrape = (url: string, token = METRICS_TOKEN) =>
  fetch(`${url}/metrics`, { headers: { authorization: `Bearer ${token}` } });

async function figures(url = world.url) {
  world.meta.advanceClock(MINUTE);
  return figuresAt(url);
}

describe("/metrics", () => {
  it("is absent by default, and otherwise needs its token", async () => {
    expect((await scrape((await world.addReplica({ METRICS_TOKEN: undefined })).url)).status).toBe(
      404,
    );
    expect((await scrape(world.url, "another")).status).toBe(401);
    expect((await fetch(`${world.url}/metrics`)).status).toBe(401);
  });

  it("counts operations, calls to Meta, tokens and late work, under no label of a caller's", async () => {
    world.meta.setUsage(42);
    const user = await world.connectedUser({ pages: 2 });
    await user.request(
      `query CallersName { callersAlias: pageToken(pageId: "7777777") { __typename } }`,
    );
    await world.as().send("metaUser");
    world.meta.injectFault({ path: "/oauth/client_code", status: 502, body: "" });
    await user.generateClientCode({ deviceId: "laptop" });
    const usage = `meta_usage_percent{app="${user.account.appId}"}`;
    expect((await figures())[usage]).toBe(42);
    world.meta.advanceClock(55 * DAY);

    const all = await figures();
    expect(all).toMatchObject({
      'operations_total{field="exchangeToken",outcome="OK"}': 1,
      'operations_total{field="pageToken",outcome="NOT_CONNECTED"}': 1,
      'operations_total{field="metaUser",outcome="UNAUTHENTICATED"}': 1,
      'graph_seconds_count{endpoint="/oauth/client_code"}': 2,
      'graph_errors_total{endpoint="/oauth/client_code",code="META_UNAVAILABLE"}': 1,
      unchecked_tokens: 3,
      'tokens{kind="user",status="EXPIRING"}': 1,
      'tokens{kind="page",status="ACTIVE"}': 2,
      'failed_events{state="retrying"}': 0,
      database_up: 1,
    });
    expect(all[usage], "a usage that is long out of date").toBeUndefined();
    expect(all['queue_lag_seconds{queue="checks"}']).toBeGreaterThan((53 * DAY) / 1000);
    expect(all['queue_lag_seconds{queue="events"}']).toBeGreaterThan((55 * DAY) / 1000);
    expect(Object.keys(all).join()).not.toMatch(/callers|7777777|laptop|user-/i);

    await world.runJobs();
    expect(await figures()).toMatchObject({
      'failed_events{state="retrying"}': 4,
      'queue_lag_seconds{queue="checks"}': 0,
      unchecked_tokens: 0,
    });
  });

  it("counts for a day the Pages that have lost their last token", async () => {
    const [user, colleague] = [
      await world.connectedUser({ pages: 2 }),
      await world.connectedUser(),
    ];
    world.meta.addRole({ personId: colleague.personId, pageId: user.pages[0].id });
    await colleague.fetchPageTokens();
    world.meta.changePassword(user.personId);
    await user.verifyTokens();

    expect((await figures()).lost_pages).toBe(1);
    world.meta.advanceClock(DAY);
    expect((await figures()).lost_pages).toBe(0);
  });

  it("counts the API keys that are in use and about to expire", async () => {
    await world.database.query(
      `INSERT INTO api_keys (id, name, hash, scopes, created_at, expires_at, last_used_at, revoked_at)
       SELECT gen_random_uuid(), name, name, '{}', $1, $1::timestamptz + ends * interval '1 day', $1::timestamptz - used * interval '1 day', revoked
       FROM (VALUES ('soon', 13, 1, NULL), ('ended', -1, 2, NULL), ('late', 15, 1, NULL), ('idle', 1, 8, NULL), ('revoked', 1, 1, now()))
         AS given (name, ends, used, revoked)`,
      [world.meta.now()],
    );
    world.meta.advanceClock(DAY / 24);
    expect((await figures()).expiring_api_keys).toBe(2);
  });

  it("is served by a worker on its own", async () => {
    const worker = startCli(["worker"], { ...world.settings, WORKER_PORT: "0" });
    const [, url] = await worker.printed(/"url":"([^"]+)"/);
    expect(await figures(url)).toMatchObject({ database_up: 1, worker_up: 1 });
    expect((await fetch(`${url}/graphql`)).status).toBe(404);
    expect((await worker.stop()).code).toBe(0);
  });
});

it("gives a request one id in its error, its log lines and its audit record", async () => {
  const user = await world.connectedUser();
  world.meta.injectFault({ status: 502, body: "", times: Infinity });
  const { data } = await user.request(
    `mutation { generateClientCode(input: { deviceId: "a" }) { ... on MetaError { requestId } } }`,
  );
  const { requestId } = data.generateClientCode;

  const logged = world.logs
    .map((line) => JSON.parse(line))
    .filter((line) => line.requestId === requestId);
  expect(logged).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ endpoint: "/oauth/client_code" }),
      expect.objectContaining({ route: "/graphql" }),
    ]),
  );
  expect((await world.service().metaAuditEvents({ requestId })).nodes).toMatchObject([
    { action: "generateClientCode", outcome: "META_UNAVAILABLE" },
  ]);
});

it("names a request's root fields, caller and outcome in its log line", async () => {
  const user = await world.connectedUser({ pages: 1 });
  const query = `{ ...f } fragment f on Query { callersAlias: pageToken(pageId: "${user.pages[0].id}") { __typename } metaUser { id } }`;
  const lineOf = async (caller, text = query) => {
    const from = world.logs.length;
    await caller.request(text);
    const find = () => world.logs.slice(from).find((line) => line.includes('"route":"/graphql"'));
    await expect.poll(find).toBeDefined();
    const { fields, caller: who, outcome } = JSON.parse(find()!);
    return [fields, who, outcome];
  };
  const fields = ["pageToken", "metaUser"];
  const other = world.person();

  expect(await lineOf(user)).toEqual([fields, { kind: "person", id: user.id }, "OK"]);
  expect(await lineOf(other)).toEqual([fields, { kind: "person", id: other.id }, "NOT_CONNECTED"]);
  expect(await lineOf(world.as("no.valid.jwt"))).toEqual([
    fields,
    { kind: "stranger" },
    "UNAUTHENTICATED",
  ]);
  expect(await lineOf(world.service(), "{ nothing }")).toEqual([
    undefined,
    { kind: "service", id: expect.any(String) },
    "GRAPHQL_VALIDATION_FAILED",
  ]);
  for (const request of [
    () => fetch(`${world.url}/graphql?query={a}`),
    () =>
      fetch(`${world.url}/graphql`, {
        method: "POST",
        body: new Blob(["{"], { type: "application/json" }),
      }),
  ])
    expect((await lineOf({ request }))[2]).toBe("BAD_REQUEST");
});

it("reads secrets from files, and names those that it cannot use", async () => {
  const cwd = scratchDir();
  writeFileSync(join(cwd, "url"), `${world.settings.DATABASE_URL}\r\n`);
  writeFileSync(join(cwd, "keys"), `\uFEFF${world.settings.ENCRYPTION_KEYS}\n`);
  const files = { DATABASE_URL_FILE: "url", ENCRYPTION_KEYS_FILE: "keys" };
  expect(await runCli(["keys", "status"], files, { cwd })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("seals"),
  });

  const { code, stderr } = await runCli(
    ["keys", "status"],
    { ...files, DATABASE_URL: "a", METRICS_TOKEN_FILE: "absent" },
    { cwd },
  );
  expect(code).toBe(1);
  expect(stderr).toContain("DATABASE_URL and DATABASE_URL_FILE cannot both be set");
  expect(stderr).toContain("METRICS_TOKEN_FILE cannot be read (ENOENT)");
});
