import { describe, expect, it } from "vitest";
import { DEMO_APP } from "#built/simulator/index";
import { EVERYTHING, idsOf, PUBLISHING, useAssets } from "../support/assets.js";
import { codesOf } from "../support/cases.js";
import { runCli } from "../support/process.js";
import { statementsDuring } from "../support/statements.js";

const { world, customer, addEveryKind, connect, call, key, records } = useAssets();

const get = (standIn: string, path = "/me") => call(`${path}?access_token=${standIn}`);
const sendBatch = (standIn: string, items: object[]) =>
  call(`/?access_token=${standIn}`, { method: "POST", body: { batch: items } });
const usersOfCalls = async (reply) =>
  (await records({ requestId: reply.headers["x-request-id"] })).map(({ userId }) => userId);

async function createKey(...flags: string[]) {
  const scopes = ["--scopes", "tokens:read,graph:read,graph:write"];
  const made = await runCli(
    ["api-key", "create", "--name", "k", ...scopes, ...flags],
    world.settings,
  );
  world.secrets.add(made.stdout.trim());
  return made.stdout.trim();
}

/** Two customers who have connected the same assets. Unless a user is named, the second's tokens are used. */
async function neighbours() {
  const admins = [1, 2].map(() => world.meta.addPerson().id);
  const assets = addEveryKind(admins);
  const users = [];
  for (const personId of admins) users.push(await customer(EVERYTHING, { personId }));
  for (const user of users) await user.chooseAssets();
  return { ...assets, first: users[0], second: users[1] };
}

describe("a stand-in that names a user", () => {
  it.each(["page", "asset"])(
    "gets only their token for a %s, even when that dies",
    async (form) => {
      const { page, first, second } = await neighbours();
      const standIn = `${key()}.${form}.${page.id}.user.${first.id}`;
      expect(await usersOfCalls(await get(standIn))).toEqual([first.id]);

      world.meta.changePassword(first.personId);
      const failed = await get(standIn);
      expect([failed.json.error.code, await usersOfCalls(failed)]).toEqual([190, [first.id]]);
      expect((await get(standIn)).refusal).toBe("TOKEN_REVOKED");

      await first.disconnectAccount();
      expect((await get(standIn)).refusal).toBe("NOT_CONNECTED");
      expect(await usersOfCalls(await get(`${key()}.${form}.${page.id}`))).toEqual([second.id]);
    },
  );

  it("fails over to the same user's other admin", async () => {
    const { page, first } = await neighbours();
    const personId = world.meta.addPerson().id;
    world.meta.addRole({ personId, pageId: page.id });
    const { account } = await first.exchangeToken({
      accessToken: world.meta.logIn({ personId, scopes: PUBLISHING }),
    });
    await first.chooseAssets({ accountId: account.id });
    world.meta.changePassword(personId);

    const reply = await get(`${key()}.asset.${page.id}.user.${first.id}`);

    expect([reply.status, await usersOfCalls(reply)]).toEqual([200, [first.id, first.id]]);
  });

  it("holds for every item of its batch that names no other", async () => {
    const { page, ads, first, second } = await neighbours();
    const item = (standIn?: string) => ({ relative_url: "me", access_token: standIn });

    const reply = await sendBatch(`${key()}.page.${page.id}.user.${first.id}`, [
      item(),
      item(`${key()}.asset.${ads.id}`),
      item(`${key()}.account.${second.account.id}`),
      item(`${key()}.asset.${ads.id}.user.${second.id}`),
    ]);

    expect(
      reply.json.map(({ body }) => JSON.parse(body).id ?? JSON.parse(body).error.tokenkeep_code),
    ).toEqual([page.id, first.personId, "NOT_CONNECTED", second.personId]);
    expect((await usersOfCalls(reply)).filter((id) => id === second.id)).toHaveLength(1);
  });

  it.each(["page", "asset"])("holds for the next page of a %s's listing", async (form) => {
    const { page, first } = await neighbours();
    const standIn = `${key()}.${form}.${page.id}.user.${first.id}`;
    for (const message of ["a", "b"])
      await call(`/me/feed?access_token=${standIn}`, { method: "POST", body: { message } });
    const { next } = (await call(`/me/feed?limit=1&access_token=${standIn}`)).json.paging;

    expect(await usersOfCalls(await call(next))).toEqual([first.id]);
    await first.chooseAssets({ assetIds: [] });
    expect((await call(next)).refusal).toBe("NOT_CONNECTED");
  });

  it("takes a user id with dots and the word user in it", async () => {
    const personId = world.meta.addPerson().id;
    const page = world.meta.addPage({ admins: [personId] });
    const user = world.person("a.user.b@example.test");
    await user.exchangeToken({ accessToken: world.meta.logIn({ personId }) });
    await user.chooseAssets();

    expect((await get(`${key()}.page.${page.id}.user.${user.id}`)).status).toBe(200);
    expect((await get(`${key()}.page.${page.id}.user.`)).refusal).toBe("UNAUTHENTICATED");
  });
});

it("a key with --require-user gets no token and makes no call without a user", async () => {
  const { page, ads, first } = await neighbours();
  const strict = await createKey("--require-user");
  const service = world.as(strict);
  expect((await runCli(["api-key", "list"], world.settings)).stdout).toMatch(
    /REQUIRES_USER.* yes$/ms,
  );
  const reads = {
    pageToken: { pageId: page.id },
    assetToken: { assetId: ads.id },
    assetTokens: { assetIds: [ads.id] },
  };
  // The second time, a query is known and takes the fast path.
  for (const [field, args] of [...Object.entries(reads), ...Object.entries(reads)]) {
    for (const userId of [undefined, null])
      expect(codesOf(await service.send(field, { ...args, userId })), field).toEqual(["FORBIDDEN"]);
    const named = [await service[field]({ ...args, userId: first.id })].flat();
    expect(named, field).toMatchObject([{ userId: first.id }]);
  }
  expect(await service.reportRejectedToken({ accountId: first.account.id })).toMatchObject({
    status: "ACTIVE",
  });

  const ofUser = `${strict}.user.${first.id}`;
  for (const form of [`page.${page.id}`, `asset.${ads.id}`, `account.${first.account.id}`]) {
    expect((await get(`${strict}.${form}`)).refusal).toBe("FORBIDDEN");
    expect((await get(`${strict}.${form}.user.${first.id}`)).status).toBe(200);
    const item = { relative_url: "me", access_token: `${strict}.${form}` };
    expect((await sendBatch(ofUser, [item])).refusal).toBe("FORBIDDEN");
  }
  world.meta.addPage({ admins: first.admins });
  const { next } = (await call(`/me/accounts?limit=1&access_token=${ofUser}`)).json.paging;
  expect((await call(next)).status).toBe(200);
});

describe("an account's own token", () => {
  it("goes to a service, and is audited as what it is", async () => {
    const { ads, instagram, page, first } = await neighbours();
    const [service, userId] = [world.service(), first.id];
    const { accessToken: own } = await service.userToken({ userId });
    const { accessToken: ofPage } = await service.pageToken({ userId, pageId: page.id });

    expect(await service.assetTokens({ assetIds: [ads.id, instagram.id], userId })).toMatchObject([
      { accessToken: own, pageId: null, platform: "facebook", expiresAt: first.account.expiresAt },
      { accessToken: ofPage, pageId: page.id, expiresAt: null },
    ]);
    expect((await service.metaAuditEvents({ userId, first: 2 })).nodes).toMatchObject([
      { action: "page_token.released", outcome: "OK", pageId: page.id },
      { action: "user_token.released", outcome: "OK", pageId: null },
    ]);
  });

  it("never goes to a person", async () => {
    const { ads, instagram, first, second } = await neighbours();
    await second.chooseAssets({ assetIds: [instagram.id] });

    for (const [user, assetId] of [
      [first, ads.id],
      [first, ads.id],
      [second, instagram.id],
    ]) {
      expect(await user.assetToken({ assetId })).toMatchObject({ accessToken: null, pageId: null });
      expect(await user.assetTokens({ assetIds: [assetId] })).toMatchObject([
        { accessToken: null },
      ]);
      const { nodes } = await world.service().metaAuditEvents({ userId: user.id, first: 1 });
      expect(nodes).toMatchObject([{ action: "user_token.released", outcome: "WITHHELD" }]);
    }
    expect((await first.assetToken({ assetId: instagram.id })).accessToken).toMatch(/^EAA/);
    expect(await second.assetToken({ assetId: ads.id })).toMatchObject({ code: "NOT_CONNECTED" });
  });

  it("never goes to a key that is confined to Pages", async () => {
    const { page, instagram, ads, second } = await neighbours();
    const elsewhere = await neighbours();
    await second.chooseAssets({ assetIds: [instagram.id, ads.id] });
    const confined = await createKey("--pages", `${page.id},${ads.id.replace("act_", "")}`);
    const service = world.as(confined);

    const outside = [ads.id, elsewhere.page.id, elsewhere.instagram.id, "404"];
    for (const assetId of outside) {
      expect(codesOf(await service.send("assetToken", { assetId }))).toEqual(["FORBIDDEN"]);
      expect((await get(`${confined}.asset.${assetId}`)).refusal).toBe("FORBIDDEN");
    }
    const ofSecond = { assetId: instagram.id, userId: second.id };
    expect(codesOf(await service.send("assetToken", ofSecond))).toEqual(["FORBIDDEN"]);
    const all = await service.assetTokens({ assetIds: [page.id, instagram.id, ...outside] });
    expect(all.map((each) => each.pageId ?? each.code)).toEqual([
      page.id,
      page.id,
      ...outside.map(() => "NOT_CONNECTED"),
    ]);
    expect((await get(`${confined}.asset.${instagram.id}`)).json.id).toBe(page.id);
  });

  it("is passed over if it is damaged", async () => {
    const { ads, page, first, second } = await neighbours();
    await world.database.query("UPDATE accounts SET sealed_token = 'v1.x.y' WHERE id = $1", [
      second.account.id,
    ]);

    expect(await world.service().assetToken({ assetId: ads.id })).toMatchObject({
      userId: first.id,
    });
    const ofSecond = { assetIds: [ads.id, page.id], userId: second.id };
    expect(await world.service().assetTokens(ofSecond)).toMatchObject([
      { code: "APP_MISCONFIGURED" },
      { pageId: page.id },
    ]);
  });
});

it("serves an Instagram account that two platforms reach, and takes appId to choose", async () => {
  const direct = await connect("INSTAGRAM");
  await direct.chooseAssets({ accountId: direct.accountId });
  const user = await customer(EVERYTHING);
  await user.chooseAssets();
  await world.database.query(
    "INSERT INTO account_assets VALUES ($1, $2, 'INSTAGRAM_ACCOUNT', NULL, NULL, NULL, '{}', '{}')",
    [user.account.id, direct.personId],
  );
  const read = (appId?: string) => world.service().assetToken({ assetId: direct.personId, appId });

  expect(await read()).toHaveProperty("accessToken");
  expect(await read(user.account.appId)).toMatchObject({ platform: "facebook" });
  expect(await read(direct.account.appId)).toMatchObject({ platform: "instagram" });
});

it("asks for appId where two Facebook apps reach an asset", async () => {
  const { ads, page, first } = await neighbours();
  const apps = [DEMO_APP, { ...DEMO_APP, id: "1000000000000009", secret: "another-apps-secret" }];
  world.meta.addApp(apps[1]);
  const replica = await world.addReplica({
    META_APP_ID: undefined,
    META_APP_SECRET: undefined,
    META_REDIRECT_URIS: undefined,
    META_APPS: JSON.stringify(apps),
  });
  const [user, appId] = [replica.person(first.id), apps[1].id];
  const accessToken = world.meta.logIn({ personId: first.personId, scopes: EVERYTHING, appId });
  await user.chooseAssets({ accountId: (await user.exchangeToken({ accessToken })).account.id });

  for (const assetId of [ads.id, page.id])
    for (const userId of [first.id, undefined]) {
      const read = (more) => replica.service().assetToken({ assetId, userId, ...more });
      expect(await read({})).toMatchObject({ code: "AMBIGUOUS_ACCOUNT" });
      expect(await read({ appId })).toMatchObject({ appId, userId: first.id });
    }
});

describe("assetTokens", () => {
  it("answers in order, in one statement, with a record for each token", async () => {
    const { ids, first } = await neighbours();
    const service = world.service();
    const assetIds = Array.from({ length: 100 }, (_, n) => ids[n % ids.length]);
    await service.assetTokens({ assetIds: [] });

    let tokens;
    const statements = await statementsDuring(async () => {
      tokens = await service.assetTokens({ assetIds, userId: first.id });
    });

    expect(tokens.map(({ assetId }) => assetId)).toEqual(assetIds);
    expect(statements.filter((text) => text.includes("account_assets"))).toHaveLength(1);
    const { nodes } = await service.metaAuditEvents({ userId: first.id, first: 200 });
    expect(nodes.filter(({ actorKind }) => actorKind === "service")).toHaveLength(100);
  });

  it("lets each id fail alone, and refuses over 500", async () => {
    const { page } = await neighbours();
    const service = world.service();

    const mixed = await service.assetTokens({ assetIds: ["x", page.id, "404"] });
    expect(mixed.map(({ code }) => code)).toEqual(["INVALID_INPUT", undefined, "NOT_CONNECTED"]);
    expect(await service.assetTokens({ assetIds: Array(500).fill(page.id) })).toHaveLength(500);
    const tooMany = await service.send("assetTokens", { assetIds: Array(501).fill(page.id) });
    expect(codesOf(tooMany)).toEqual(["BAD_USER_INPUT"]);
  });
});

describe("the directory of assets", () => {
  it("lists each asset once, a part at a time, with all who hold it", async () => {
    const { ids, first, second } = await neighbours();
    const service = world.service();

    const listed = [];
    for (let after = null, hasNextPage = true; hasNextPage;) {
      const { nodes, pageInfo } = await service.metaAssets({ first: 2, after });
      listed.push(...nodes);
      ({ endCursor: after, hasNextPage } = pageInfo);
    }

    expect(listed.map(({ id }) => id).filter((id) => ids.includes(id))).toEqual(ids);
    for (const { access } of listed.filter(({ id }) => ids.includes(id)))
      expect(access.nodes.map(({ userId }) => userId).sort()).toEqual([first.id, second.id].sort());
  });

  it("finds by kind, by id and by part of a name, which stays text", async () => {
    const user = await customer(EVERYTHING);
    const { admins } = user;
    const ads = world.meta.addAdAccount({ admins, name: "100% Crème' _x" });
    const page = world.meta.addPage({ admins, name: "CRÈME' bakery" });
    world.meta.addAdAccount({ admins, name: "1000 others" });
    await user.chooseAssets();
    const find = async (args) => idsOf((await world.service().metaAssets(args)).nodes);

    expect(await find({ search: "ME' " })).toEqual(idsOf([ads, page]));
    expect(await find({ search: "me' ", kind: ["PAGE"] })).toEqual([page.id]);
    expect(await find({ search: "100%" })).toEqual([ads.id]);
    expect(await find({ search: ads.id })).toEqual([ads.id]);
    expect(await find({ kind: ["AD_ACCOUNT", "AD_ACCOUNT"] })).toHaveLength(2);
    expect(await find({ kind: [] })).toEqual([]);
  });

  it("pages through an account's assets, and hides other holders from a person", async () => {
    const { ids, ads, first } = await neighbours();
    const assets = async (args: string) =>
      (
        await first.request(`{ metaUser { metaAccounts { assets(${args}) {
          nodes { asset { id } } pageInfo { endCursor } } } } }`)
      ).data.metaUser.metaAccounts[0].assets;

    const head = await assets("first: 2");
    const rest = await assets(`after: "${head.pageInfo.endCursor}"`);
    expect([...head.nodes, ...rest.nodes].map(({ asset }) => asset.id)).toEqual(ids);
    expect(idsOf((await assets("kind: [AD_ACCOUNT]")).nodes)).toEqual([ads.id]);
    const holders = await first.request(`{ metaUser { metaAccounts { assets(first: 1) {
      nodes { asset { access { nodes { userId } } } } } } } }`);
    expect(codesOf(holders)).toEqual(["FORBIDDEN"]);
  });
});
