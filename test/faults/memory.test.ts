import { beforeAll, expect, it } from "vitest";
import { holdLock } from "../support/database.js";
import { connectAt, PATIENCE, serveIn, times } from "../support/serving.js";
import { useWorld } from "../support/world.js";

const PAGES = 5000;
const LONG = { timeout: 180_000 };

const world = useWorld({ LOG_LEVEL: "info" });
let owner;
beforeAll(async () => {
  owner = await world.connectedUser({ pages: PAGES });
});

/** A replica that dies if its heap passes 256 MB, and the owner of the many Pages as its caller. */
async function smallReplica() {
  const serve = await serveIn(world, { NODE_OPTIONS: "--max-old-space-size=256" });
  const bystander = await connectAt(world, serve);
  const expectAlive = async () =>
    expect(await bystander.readPageToken()).toBe(bystander.storedPageToken);
  return { serve, caller: serve.person(owner.id), expectAlive };
}

function askForReferences(caller, count: number, selection: string) {
  return caller.request(
    `query ($all: [_Any!]!) { _entities(representations: $all) { ... on User { ${selection} } } }`,
    { all: times(count, () => ({ __typename: "User", id: owner.id })) },
  );
}

const outcomesOf = (replies) =>
  new Set(replies.map(({ status, errors }) => errors?.[0].extensions.code ?? status));

it("serves a hundred checks of one large account at once from a few runs", LONG, async () => {
  const { caller, expectAlive } = await smallReplica();
  world.meta.clearRequests();

  const replies = await Promise.all(times(100, () => caller.verifyTokens()));

  expect(new Set(replies.map(({ pages }) => pages?.length))).toEqual(new Set([PAGES]));
  const batches = world.meta.requests.filter(({ path }) => path === "/");
  expect(batches.length).toBeLessThanOrEqual(3 * (PAGES / 50));
  await expectAlive();
});

it("does the same for fetches", LONG, async () => {
  const { caller, expectAlive } = await smallReplica();
  world.meta.clearRequests();
  const query = `mutation { fetchPageTokens { ... on FetchPageTokensPayload { pageTokens { tasks } } } }`;

  const replies = await Promise.all(times(40, () => caller.request(query)));

  const counts = replies.map(({ data }) => data?.fetchPageTokens.pageTokens?.length);
  expect(new Set(counts)).toEqual(new Set([PAGES]));
  const listings = world.meta.requests.filter(({ path }) => path === "/me/accounts");
  expect(listings.length).toBeLessThanOrEqual(3 * (PAGES / 100));
  await expectAlive();
});

it("does the same for lists of assets", LONG, async () => {
  const { caller, expectAlive } = await smallReplica();
  const query = `mutation { listAssets { ... on ListAssetsPayload { assets { isChosen } } } }`;

  const replies = await Promise.all(times(100, () => caller.request(query)));

  const counts = replies.map(({ data }) => data?.listAssets.assets?.length);
  expect(new Set(counts)).toEqual(new Set([PAGES]));
  await expectAlive();
});

/** Sends one request more than a replica has places for, while no token can be read. The refusal shows that all have arrived. */
async function floodReads(count: number, send: () => Promise<any>) {
  await send();
  const lock = await holdLock(world.database, "LOCK page_grants");
  const answered: any[] = [];
  const all = Promise.all(times(count, async () => answered.push(await send())));
  await expect.poll(() => answered[0]?.status, PATIENCE).toBe(503);
  return { answered, all, release: lock.release };
}

it("has long lists of tokens wait as ids, and lets another caller's pass", LONG, async () => {
  const { serve, caller, expectAlive } = await smallReplica();
  const service = serve.service();
  const assetIds = owner.pages.slice(0, 190).map(({ id }) => id);
  const query = `query ($assetIds: [ID!]!) { assetTokens(assetIds: $assetIds) { __typename } }`;

  const { answered, all, release } = await floodReads(1001, () =>
    service.request(query, { assetIds }),
  );
  await release();
  await expect.poll(() => answered.length, PATIENCE).toBeGreaterThan(10);
  const ofPerson = await caller.request(query, { assetIds });
  const answeredBefore = answered.length;
  await all;

  const whole = { assetTokens: assetIds.map(() => ({ __typename: "MetaAssetToken" })) };
  expect([answered[1].data, ofPerson.data]).toEqual([whole, whole]);
  expect(answeredBefore).toBeLessThan(200);
  await expectAlive();
});

it("counts a request with 50 aliases as six", LONG, async () => {
  const { serve, expectAlive } = await smallReplica();
  const service = serve.service();
  const reads = times(
    50,
    (n) => `a${n}: assetToken(assetId: $id, ability: PUBLISH) { __typename }`,
  );
  const send = () =>
    service.request(`query ($id: ID!) { ${reads.join()} }`, { id: owner.pages[0].id });

  const { answered, all, release } = await floodReads(Math.ceil(1000 / 6), send);
  await release();
  await all;

  expect(outcomesOf(answered.slice(1))).toEqual(new Set([200]));
  await expectAlive();
});

it("serves large reads while requests with large results wait for Meta", LONG, async () => {
  const { serve, caller } = await smallReplica();
  const users = await Promise.all(times(2, () => world.connectedUser({ pages: 300 })));
  const listings = times(2, () => world.meta.holdNext({ path: "/me/accounts" }));
  const query = `mutation { verifyTokens { ... on VerifyTokensPayload { pages { status tasks page { id name } } } } fetchPageTokens { __typename } }`;
  const waiting = users.map(({ id }) => serve.person(id).request(query));
  await Promise.all(listings.map(({ arrived }) => arrived));

  expect((await askForReferences(caller, 500, "id")).status).toBe(200);

  for (const { release } of listings) release();
  expect(outcomesOf(await Promise.all(waiting))).toEqual(new Set([200]));
});

it("turns away the large reads that cannot wait in memory", LONG, async () => {
  const { serve, expectAlive } = await smallReplica();
  const service = serve.service();
  // A grant's row must not grow with its account's permissions.
  await world.database.query(
    "UPDATE accounts SET scopes = scopes || ARRAY(SELECT 'permission_' || generate_series(10, 40))",
  );
  const lock = await holdLock(world.database, "LOCK clients");
  const first = askForReferences(service, 500, "metaClients { id }");
  const isBlocked = "SELECT FROM pg_locks WHERE NOT granted AND relation = 'clients'::regclass";
  await expect.poll(() => world.database.query(isBlocked), PATIENCE).toHaveLength(1);
  const query = `{ metaUser(id: "${owner.id}") { metaAccounts { pages(first: 500) { nodes { status tasks page { id name } } } } } }`;

  // All at once, they could wait too long for a connection on a busy machine, which is another limit.
  const replies: Promise<any>[] = [];
  while (replies.length < 300) {
    replies.push(...times(20, () => service.request(query)));
    expect((await service.request(query.replace("500", "1"))).errors).toBeUndefined();
  }
  expect((await Promise.race(replies)).status).toBe(503);
  await expectAlive();
  await lock.release();

  expect(outcomesOf(await Promise.all([first, ...replies]))).toEqual(
    new Set([200, "SERVICE_UNAVAILABLE"]),
  );
});

it("counts long aliases and long device ids", LONG, async () => {
  const { caller, expectAlive } = await smallReplica();
  await world.database.query(
    `INSERT INTO clients (id, user_id, device_id)
     SELECT gen_random_uuid(), $1, rpad(n::text, 255, '字') FROM generate_series(1, 70) n`,
    [owner.id],
  );
  const ask = (alias: string) =>
    askForReferences(caller, 900, `metaClients { ${alias}: deviceId }`);

  const refused = [await ask("a".repeat(30_000)), await ask("a".repeat(255))];
  const served = await Promise.all(times(3, () => ask("a".repeat(31))));

  expect(refused.map(({ status }) => status)).toEqual([400, 400]);
  expect(outcomesOf(served)).toEqual(new Set([200]));
  await expectAlive();
});

it("refuses what a user's own references would really return, and serves less", LONG, async () => {
  const { caller, expectAlive } = await smallReplica();
  await world.database.query(
    `WITH added AS (
       INSERT INTO accounts (id, user_id, app_id, meta_user_id, sealed_token, version, state, scopes, logged_in_at)
       SELECT gen_random_uuid(), user_id, app_id, n, sealed_token, 0, 'LIVE', scopes, now()
       FROM accounts, generate_series(1, 199) n WHERE id = $1 RETURNING id)
     INSERT INTO page_grants (account_id, page_id, sealed_token, version, state, tasks)
     SELECT id, page_id, sealed_token, 0, 'LIVE', tasks
     FROM added, (SELECT * FROM page_grants WHERE account_id = $1 LIMIT 50) first`,
    [owner.account.id],
  );
  const PAGES_OF_ALL = "metaAccounts { pages { nodes { status } } }";

  const tooMuch = await Promise.all([
    ...times(10, () => askForReferences(caller, 1000, PAGES_OF_ALL)),
    ...times(10, () => askForReferences(caller, 20, PAGES_OF_ALL)),
    ...times(10, () => askForReferences(caller, 1000, "metaAccounts { id scopes }")),
  ]);
  const muchButAllowed = await Promise.all([
    ...times(10, () => askForReferences(caller, 2, PAGES_OF_ALL)),
    ...times(10, () => askForReferences(caller, 700, "metaAccounts { id }")),
  ]);

  expect(outcomesOf(tooMuch)).toEqual(new Set(["LIMIT_EXCEEDED"]));
  expect(outcomesOf(muchButAllowed)).toEqual(new Set([200]));
  await expectAlive();
});
