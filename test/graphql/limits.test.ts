import { once } from "node:events";
import { connect } from "node:net";
import { beforeAll, describe, expect, it } from "vitest";
import { MINUTE } from "#built/clock";
import { statementsDuring } from "../support/statements.js";
import { useWorld } from "../support/world.js";
import { times } from "../support/serving.js";

const world = useWorld();
let user, stalled;

/** Sends the start of a request and no more. Resolves to the reply, once the gateway has hung up. */
async function stall(start) {
  const socket = connect(Number(new URL(world.url).port), "127.0.0.1");
  let reply = "";
  socket.on("data", (data) => (reply += data)).write(start);
  await once(socket, "close");
  return reply;
}

beforeAll(async () => {
  // These take ten seconds, which pass while the other tests run.
  const head = "POST /graphql HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n";
  stalled = Promise.all([stall(head), stall(`${head}Content-Length: 100\r\n\r\n{`)]);
  user = await world.connectedUser({ pages: 1 });
  world.meta.clearRequests();
});

const body = (query, variables?) => JSON.stringify({ query, variables });
const USER = "{metaUser{metaAccounts{id}}}";
const ENTITIES = "query($all:[_Any!]!){_entities(representations:$all)";
const accounts = (count) =>
  times(count, () => ({ __typename: "MetaAccount", id: user.account.id }));

async function post(text) {
  const response = await fetch(`${world.url}/graphql`, {
    method: "POST",
    headers: {
      "content-type": "application/json",
      authorization: `Bearer ${await user.credential}`,
    },
    body: text,
  });
  return { status: response.status, ...((await response.json()) as any) };
}

/** The result of `request`, which may do no more than be counted and be recorded as refused. */
async function withoutWork(request) {
  let result;
  world.meta.clearRequests();
  const statements = await statementsDuring(async () => (result = await request()));
  expect(
    statements.filter(
      (sql) => !/^\s*(INSERT INTO (audit_events|call_counts)|SELECT add_audit_records)/.test(sql),
    ),
  ).toEqual([]);
  expect(statements.length).toBeLessThanOrEqual(2);
  expect(world.meta.requests).toEqual([]);
  return result;
}

describe("a request", () => {
  it.each<[string, number, (size: number) => string, RegExp]>([
    ["bytes", 262_144, (n) => body(USER).padEnd(n), /over 262144 bytes/],
    [
      "levels of JSON",
      32,
      (n) =>
        body(USER, {
          text: '\\"[{'.repeat(40),
          deep: JSON.parse("[".repeat(n - 2) + "]".repeat(n - 2)),
        }),
      /nested more than 32/,
    ],
    ["characters", 32_768, (n) => body(USER.padEnd(n)), /longer than 32768/],
    ["lines", 1000, (n) => body("\n".repeat(n - 1) + USER), /more than 1000 lines/],
    [
      "tokens",
      1000,
      (n) =>
        body(
          `{_entities(representations:{__typename:"User" id:[${"1 ".repeat(n - 19)}]}){__typename}}`,
        ),
      /1000 tokens/,
    ],
    [
      "repeats of a field",
      100,
      (n) => body(`{metaUser{${"id ".repeat(n)}}}`),
      /more than 100 times/,
    ],
    [
      "aliases",
      50,
      (n) => body(`{metaUser{...f}} fragment f on User{${times(n, (i) => `a${i}:id`)}}`),
      /50 aliases/,
    ],
    [
      "mutations",
      10,
      (n) => body(`mutation{...{${times(n, (i) => `a${i}:fetchPageTokens{__typename}`)}}}`),
      /10 mutations/,
    ],
    [
      "searches",
      2,
      (n) =>
        body(
          `{...f} fragment f on Query{${times(n, (i) => `a${i}:metaPages(search:"x")@skip(if:true){nodes{id}}`)}}`,
        ),
      /more than 2 times/,
    ],
    [
      "representations",
      1000,
      (n) => body(`${ENTITIES}{__typename}}`, { all: accounts(n) }),
      /1000 representations/,
    ],
    [
      "items in a page",
      500,
      (n) => body("query($n:Int!){metaUser{metaAccounts{pages(first:$n){nodes{status}}}}}", { n }),
      /from 0 to 500/,
    ],
    [
      // Each account could give 1 + 499 × 2 fields.
      "full lists, by their cost,",
      100,
      (n) =>
        body(`${ENTITIES}{...on MetaAccount{pages(first:499){nodes{status}}}}}`, {
          all: accounts(n),
        }),
      /100000 fields/,
    ],
  ])("may have so many %s and no more: %i", async (_, limit, make, message) => {
    const under = await post(make(limit));
    expect([under.status, under.errors]).toEqual([200, undefined]);

    const over = await withoutWork(() => post(make(limit + 1)));
    expect(over.status).toBeOneOf([400, 413]);
    expect(over.errors).toMatchObject([{ message: expect.stringMatching(message) }]);
  });

  it("may be 20 fields deep and no more", async () => {
    // Only introspection has a cycle.
    const caller = (await world.addReplica({ GRAPHQL_INTROSPECTION: "true" })).person();
    const nested = (n) => `{__type(name:"User"){${"ofType{".repeat(n - 2)}name${"}".repeat(n)}`;
    expect((await caller.request(nested(20))).errors).toBeUndefined();
    expect(await withoutWork(() => caller.request(nested(21)))).toMatchObject({
      status: 400,
      errors: [{ message: expect.stringContaining("20 fields deep") }],
    });
  });

  it("is measured with its fragments spread", async () => {
    const doubling = times(60, (n) => `fragment f${n} on Query{...f${n + 1} ...f${n + 1}}`);
    const reply = await withoutWork(() =>
      user.request(`{...f0} ${doubling} fragment f60 on Query${USER}`),
    );
    expect(reply).toMatchObject({
      status: 400,
      errors: [{ extensions: { code: "LIMIT_EXCEEDED" } }],
    });
  });

  it.each([
    ["generateClientCode", "deviceId", 255],
    ["pageToken", "pageId", 64],
    ["exchangeToken", "accessToken", 8192],
    ["redeemClientCode", "code", 8192],
    ["updateClient", "machineId", 8192],
  ])("to %s may have a %s of %i characters and no more", async (field, name, limit) => {
    const device = field === "exchangeToken" ? {} : { deviceId: "tv" };
    const send = (length) => user[field]({ ...device, [name]: "7".repeat(length) });
    expect((await send(limit)).code).not.toBe("INVALID_INPUT");
    expect(await withoutWork(() => send(limit + 1))).toMatchObject({
      code: "INVALID_INPUT",
      message: expect.stringContaining(name),
    });
  });
});

describe("calls that reach Meta", () => {
  /** Makes ten calls in each request, by turns on these clients, and counts those turned away. */
  async function limitedOf(count, clients) {
    const ten = `mutation{${times(10, (n) => `a${n}:fetchPageTokens{...on MetaError{code}}`)}}`;
    const replies = await Promise.all(
      times(count / 10, (n) => clients[n % clients.length].request(ten)),
    );
    return replies
      .flatMap(({ data }) => Object.values<any>(data))
      .filter(({ code }) => code === "RATE_LIMITED").length;
  }

  it("are limited to 120 a minute for each person, across replicas", async () => {
    const here = world.person();
    const there = (await world.addReplica()).person(here.id);
    const logIn = () => ({ accessToken: world.meta.logIn({ personId: user.personId }) });

    expect(await limitedOf(130, [here, there])).toBe(10);
    const refusal = await withoutWork(() => there.exchangeToken(logIn()));
    expect(refusal).toMatchObject({ code: "RATE_LIMITED", action: "RETRY_LATER" });
    expect((await here.metaUser()).id).toBe(here.id);
    expect((await world.person().exchangeToken(logIn())).code).toBeUndefined();

    const wait = Date.parse(refusal.retryAt) - world.meta.now().getTime();
    expect(wait).toBeLessThanOrEqual(MINUTE);
    world.meta.advanceClock(wait);
    expect((await here.exchangeToken(logIn())).code).toBeUndefined();
  });

  it("are limited for a service only by a setting", async () => {
    expect(await limitedOf(130, [world.service()])).toBe(0);
    const strict = await world.addReplica({ SERVICE_CALLS_PER_MINUTE: "7" });
    expect(await limitedOf(10, [strict.service()])).toBe(3);
  });
});

describe("a user", () => {
  const refusedOf = (results) => results.filter(({ code }) => code).map(({ code }) => code);

  it("has at most 200 accounts, even when they come at once", async () => {
    const owner = await world.connectedUser();
    await world.database.query(
      `INSERT INTO accounts (id, user_id, app_id, meta_user_id, sealed_token, version, state, scopes, logged_in_at)
       SELECT gen_random_uuid(), $1, '1', n, '', 0, 'REVOKED', '{}', now() FROM generate_series(1, 197) n`,
      [owner.id],
    );
    const logIn = (personId) =>
      owner.exchangeToken({ accessToken: world.meta.logIn({ personId }) });

    const results = await Promise.all(times(5, () => logIn(world.meta.addPerson().id)));
    expect(refusedOf(results)).toEqual(Array(3).fill("LIMIT_REACHED"));
    expect(await logIn(owner.personId)).toHaveProperty("accessToken");
  });

  it("can repeat no mutation without bound, nor fill the audit log with the refusals", async () => {
    const person = (await world.addReplica({ PERSON_CALLS_PER_MINUTE: "3" })).person();
    const results = await Promise.all(times(20, () => person.forgetClient({ deviceId: "tv" })));

    expect(refusedOf(results)).toEqual(Array(17).fill("RATE_LIMITED"));
    expect((await person.updateClient({ deviceId: "tv", machineId: "m" })).code).toBe(
      "RATE_LIMITED",
    );
    expect((await person.beginLogin()).code).toBeUndefined();
    expect((await world.service().metaAuditEvents({ userId: person.id })).nodes).toHaveLength(
      3 + 1 + 1,
    );
  });

  it("has at most 100 devices, even when they come at once", async () => {
    const owner = await world.connectedUser();
    await world.database.query(
      "INSERT INTO clients (id, user_id, device_id) SELECT gen_random_uuid(), $1, n FROM generate_series(1, 97) n",
      [owner.id],
    );
    const update = (deviceId) => owner.updateClient({ deviceId, machineId: "a-machine-id" });
    const generate = (deviceId) => owner.generateClientCode({ deviceId });

    const results = await Promise.all(times(10, (n) => (n % 2 ? update : generate)(`new-${n}`)));
    expect(refusedOf(results)).toEqual(Array(7).fill("LIMIT_REACHED"));

    world.meta.clearRequests();
    expect((await generate("another")).code).toBe("LIMIT_REACHED");
    expect(world.meta.requests).toEqual([]);
    expect(refusedOf([await update("1"), await generate("1")])).toEqual([]);
    await owner.forgetClient({ deviceId: "1" });
    expect((await update("another")).code).toBeUndefined();
  });

  it("has at most 50 open codes, even when they are asked for at once", async () => {
    const owner = await world.connectedUser();
    const generate = () => owner.generateClientCode({ deviceId: "tv" });

    const results = await Promise.all(times(55, generate));
    expect(refusedOf(results)).toEqual(Array(5).fill("LIMIT_REACHED"));

    world.meta.clearRequests();
    const refusal = await generate();
    expect([refusal.code, world.meta.requests]).toEqual(["LIMIT_REACHED", []]);
    world.meta.advanceClock(Date.parse(refusal.retryAt) - world.meta.now().getTime());
    expect((await generate()).code).toBeUndefined();
  });
});

it("closes a request that stalls in its headers or its body", async () => {
  expect(await stalled).toEqual(Array(2).fill(expect.stringMatching(/^HTTP\/1.1 408/)));
});
