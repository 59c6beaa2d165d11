import { describe, expect, it } from "vitest";
import { DAY, HOUR, MINUTE } from "#built/clock";
import { EVERYTHING, INSTAGRAM, PUBLISHING, READ_ONLY, useAssets } from "../support/assets.js";
import { codesOf } from "../support/cases.js";
import { dumpRows } from "../support/leaks.js";
import { bearer, graphError } from "../support/proxy.js";

const { world, customer, business, addEveryKind, connect, call, key } = useAssets();

const PROBLEM = `cause mender statusReason abilities missingScopes missingTasks useCase endsAt
  refusal { graphCode graphSubcode } concerns { count assets { id name } }`;

async function ask(query: string, variables = {}) {
  const { data, errors } = await world.service().request(query, variables);
  expect(errors).toBeUndefined();
  return data;
}

async function accountField({ account }, field: string) {
  const { metaAccounts } = await ask(
    `{ metaAccounts(search: "${account.id}") { nodes { it: ${field} } } }`,
  );
  return metaAccounts.nodes[0].it;
}

const problemsOf = (user, asset?) =>
  accountField(user, `problems${asset ? `(assetId: "${asset.id}")` : ""} { ${PROBLEM} }`);
const causesOf = async (user, asset?) => (await problemsOf(user, asset)).map(({ cause }) => cause);
const naming = (...assets) => ({ count: assets.length, assets: assets.map(({ id }) => ({ id })) });

async function usersFound(filter: string) {
  const { metaAccounts } = await ask(
    `{ metaAccounts(first: 500, ${filter}) { nodes { userId } } }`,
  );
  return metaAccounts.nodes.map(({ userId }) => userId);
}

/** The concerns in whose lists a user is. Each list must be as long as the overview says. */
async function concernsOf(user) {
  const { metaOverview } = await ask("{ metaOverview { concernCounts { concern count } } }");
  const concerns: string[] = [];
  for (const { concern, count } of metaOverview.concernCounts) {
    const users = await usersFound(`concern: ${concern}`);
    expect(users, concern).toHaveLength(count);
    if (users.includes(user.id)) concerns.push(concern);
  }
  return concerns;
}

const callOn = ({ id }, edge: string, method = "POST") =>
  call(`/v27.0/${id}/${edge}`, { method, headers: bearer(`${key()}.asset.${id}`) });

async function publisher(scopes = PUBLISHING) {
  const user = await customer(scopes);
  const [page, other] = [1, 2].map(() => world.meta.addPage({ admins: user.admins }));
  await user.fetchPageTokens();
  const post = () =>
    call(`/v27.0/${page.id}/feed`, {
      method: "POST",
      body: { message: "Hello" },
      headers: bearer(`${key()}.page.${page.id}`),
    });
  return { ...user, page, other, post };
}

describe("an account's problems, and the overview's count of them,", () => {
  it("name a withdrawn permission until it is granted again", async () => {
    const user = await publisher();
    expect([await causesOf(user), await concernsOf(user)]).toEqual([[], []]);

    world.meta.withdrawPermission({ personId: user.personId, scope: "pages_manage_posts" });
    await user.verifyTokens();

    const missing = {
      cause: "PERMISSION_MISSING",
      mender: "PERSON",
      missingScopes: ["pages_manage_posts"],
      abilities: ["PUBLISH"],
    };
    expect(await problemsOf(user)).toMatchObject([missing]);
    expect(await problemsOf(user, user.page)).toMatchObject([missing]);
    expect(await concernsOf(user)).toEqual(["PERMISSION_WITHDRAWN"]);

    await user.logIn();
    await user.verifyTokens();
    expect([await causesOf(user), await concernsOf(user)]).toEqual([[], []]);
  });

  it("name a permission that was never granted once a call has lacked it, whatever logins follow", async () => {
    const user = await publisher(["pages_show_list", "pages_read_engagement"]);
    expect(await causesOf(user)).toEqual([]);
    await user.post();
    await user.logIn();

    expect(await problemsOf(user)).toMatchObject([
      { cause: "PERMISSION_MISSING", mender: "PERSON", missingScopes: ["pages_manage_posts"] },
    ]);

    await user.exchangeToken({
      accessToken: world.meta.logIn({ personId: user.personId, scopes: PUBLISHING }),
    });
    expect(await causesOf(user)).toEqual([]);
  });

  it("name just what each refused call has lacked, on its own asset", async () => {
    const user = await customer(["pages_show_list", "pages_read_engagement", "instagram_basic"]);
    const { page, instagram } = addEveryKind(user.admins);
    await user.chooseAssets();
    await callOn(instagram, "insights?metric=reach", "GET");
    await callOn(page, "feed?message=Hello");

    const problems = await problemsOf(user);
    expect(problems.map((each) => [each.missingScopes, each.concerns.assets[0].id]).sort()).toEqual(
      [
        [["instagram_manage_insights"], instagram.id],
        [["pages_manage_posts"], page.id],
      ],
    );
  });

  it("name the permission and the task that the calls for many Pages have lacked", async () => {
    const user = await customer(READ_ONLY);
    const pages = Array.from({ length: 25 }, () =>
      world.meta.addPage({ admins: user.admins, tasks: ["ANALYZE"] }),
    );
    await user.fetchPageTokens();
    for (const page of pages) await callOn(page, "feed?message=Hello");

    expect(await problemsOf(user)).toMatchObject([
      { cause: "PERMISSION_MISSING", mender: "PERSON", concerns: { count: 25 } },
      { cause: "TASK_MISSING", mender: "ASSET_OWNER", concerns: { count: 25 } },
    ]);
  });

  it.each([
    ["email", "feed"],
    ["instagram_content_publish", "feed"],
    ["read_insights", "ratings"],
  ])("do not blame the lack of %s for a refused call to a Page's %s", async (scope, edge) => {
    const user = await customer([...PUBLISHING, ...INSTAGRAM, scope]);
    const { page } = addEveryKind(user.admins);
    await user.chooseAssets();
    world.meta.withdrawPermission({ personId: user.personId, scope });
    await user.verifyTokens();
    world.meta.injectFault({ status: 403, body: graphError(200) });
    await callOn(page, edge);
    expect(await causesOf(user)).toEqual(["PERMISSION_MISSING", "CALLS_REFUSED"]);
  });

  it("tell each task once, whether or not a call has lacked it", async () => {
    const user = await customer([...READ_ONLY, "pages_messaging"]);
    const page = world.meta.addPage({ admins: user.admins, tasks: ["ANALYZE"] });
    await user.fetchPageTokens();
    await callOn(page, "feed?message=Hello");

    expect(await problemsOf(user)).toMatchObject([
      { cause: "PERMISSION_MISSING", abilities: ["PUBLISH"] },
      { abilities: ["MESSAGE"], missingTasks: ["MESSAGING"] },
      { abilities: ["PUBLISH"], missingTasks: ["CREATE_CONTENT"] },
    ]);
  });

  it("do not turn a lack into the company's fault once the token stops working", async () => {
    const user = await publisher(READ_ONLY);
    await user.post();
    world.meta.setCheckpoint(user.personId, true);
    await user.verifyTokens();
    expect([await causesOf(user), await causesOf(user, user.page)]).toEqual([
      ["LOCKED"],
      ["LOCKED"],
    ]);
  });

  it("hide no refusal for a working Page behind many lost ones", async () => {
    const user = await publisher();
    const lost = Array.from({ length: 21 }, () => world.meta.addPage({ admins: user.admins }));
    await user.fetchPageTokens();
    for (const { id } of lost) world.meta.removeRole({ personId: user.personId, pageId: id });
    await user.verifyTokens();
    world.meta.injectFault({ status: 400, body: graphError(190) });
    await user.post();
    expect(await causesOf(user)).toEqual(["ASSET_LOST", "CALLS_REFUSED"]);
  });

  it("forget a lost Page's refusals once it is no longer chosen", async () => {
    const user = await publisher();
    world.meta.removeRole({ personId: user.personId, pageId: user.page.id });
    await user.post();
    expect(await causesOf(user)).toEqual(["ASSET_LOST"]);

    await user.chooseAssets({ assetIds: [user.other.id] });
    expect(await causesOf(user)).toEqual([]);
  });

  it("hide no refusal of a Page's token behind the end of the account's own", async () => {
    const user = await publisher();
    world.meta.advanceClock(61 * DAY);
    world.meta.injectFault({ status: 400, body: graphError(190) });
    await user.post();
    expect(await causesOf(user)).toEqual(["TOKEN_ENDED", "CALLS_REFUSED"]);
  });

  it("forget only the refusals that a lock caused once it is gone", async () => {
    const [user, blocked, donor] = [await publisher(), await publisher(), await publisher()];
    const { accessToken } = await donor.pageToken({ pageId: donor.page.id });
    const holder = world.person();
    const { account } = await holder.adoptToken({ accessToken });
    await donor.chooseAssets({ assetIds: [] });
    world.meta.injectFault({ status: 403, body: graphError(200) });
    await blocked.post();

    for (const isLocked of [true, false]) {
      for (const { personId } of [user, blocked, donor])
        world.meta.setCheckpoint(personId, isLocked);
      for (const each of isLocked ? [user, donor] : []) await each.post();
      for (const each of [user, blocked, holder]) await each.verifyTokens();
    }
    expect([await causesOf(user), await causesOf({ account })]).toEqual([[], []]);
    expect(await causesOf(blocked)).toEqual(["CALLS_REFUSED"]);
  });

  it("tell a refusal only until a check has found its cause", async () => {
    const user = await publisher();
    world.meta.withdrawPermission({ personId: user.personId, scope: "pages_manage_posts" });
    await user.post();
    expect(await causesOf(user)).toEqual(["CALLS_REFUSED"]);
    await user.verifyTokens();
    expect(await causesOf(user)).toEqual(["PERMISSION_MISSING"]);
  });

  it("include an asset that a check's listing finds gone", async () => {
    const user = await customer(EVERYTHING);
    const { ads } = addEveryKind(user.admins);
    await user.chooseAssets();
    await world.runJobs();
    world.meta.unassignAsset({ assetId: ads.id, personId: user.personId });
    await user.verifyTokens();
    await world.runJobs();
    expect(await problemsOf(user)).toMatchObject([{ cause: "NOT_REACHED", concerns: naming(ads) }]);
  });

  it("name the one Page on which the role is lost, and leave the other alone", async () => {
    const user = await publisher();
    world.meta.removeRole({ personId: user.personId, pageId: user.page.id });
    await user.verifyTokens();

    expect(await problemsOf(user)).toMatchObject([
      {
        cause: "ASSET_LOST",
        statusReason: "ROLE_LOST",
        mender: "ASSET_OWNER",
        concerns: naming(user.page),
      },
    ]);
    expect(await causesOf(user, user.other)).toEqual([]);
    expect(await concernsOf(user)).toEqual(["ASSET_LOST"]);
  });

  it("leave a missing task to the asset's owner", async () => {
    const user = await publisher();
    world.meta.addRole({ personId: user.personId, pageId: user.page.id, tasks: ["ANALYZE"] });
    await user.fetchPageTokens();

    expect(await problemsOf(user)).toMatchObject([
      {
        cause: "TASK_MISSING",
        mender: "ASSET_OWNER",
        missingTasks: ["CREATE_CONTENT"],
        concerns: naming(user.page),
      },
    ]);
  });

  it("send a locked admin to Facebook, and not to a link", async () => {
    const user = await publisher();
    world.meta.setCheckpoint(user.personId, true);
    await user.verifyTokens();

    expect(await problemsOf(user, user.page)).toMatchObject([
      { cause: "LOCKED", mender: "PERSON_AT_META" },
    ]);
    expect(await causesOf(user)).toEqual(["LOCKED"]);
    expect(await concernsOf(user)).toEqual(["LOCKED"]);
    expect(await accountField(user, "heldAlone { count }")).toEqual({ count: 2 });
  });

  it("are none for an account whose only tokens are working Page tokens", async () => {
    const donor = await publisher();
    const { accessToken } = await donor.pageToken({ pageId: donor.page.id });
    const user = world.person();
    const { account } = await user.adoptToken({ accessToken });

    expect(account.status).toBe("EXPIRED");
    expect([await causesOf({ account }), await concernsOf(user)]).toEqual([[], []]);
  });

  it("give a pause its end and its Page, and list it by name", async () => {
    const user = await publisher();
    world.meta.setQuota({ pageId: user.page.id, useCase: "pages", percent: 100 });
    await user.post();

    const [pause, another] = await problemsOf(user, user.page);
    expect(another).toBeUndefined();
    expect(pause).toMatchObject({
      cause: "PAUSED",
      mender: "NOBODY",
      useCase: "pages",
      concerns: naming(user.page),
    });
    expect((Date.parse(pause.endsAt) - world.meta.now().getTime()) / MINUTE).toBeCloseTo(60, 0);
    expect(await causesOf(user, user.other)).toEqual([]);
    expect(await world.service().metaPauses({ scope: ["PAGE"] })).toMatchObject({
      count: 1,
      nodes: [{ asset: { name: user.page.name }, useCase: "pages" }],
    });
    expect((await world.service().metaPauses({ scope: ["APP"] })).count).toBe(0);

    world.meta.advanceClock(HOUR + MINUTE);
    expect(await causesOf(user)).toEqual([]);
  });

  it.each([
    ["the same call succeeds", (user) => user.post()],
    ["the person logs in", (user) => user.logIn()],
    ["a day has passed", () => world.meta.advanceClock(DAY)],
  ])("tell Meta's refusal of a call until %s", async (_, mend) => {
    const user = await publisher();
    world.meta.injectFault({ status: 400, body: graphError(368, { error_subcode: 7 }) });
    await user.post();
    world.meta.clearFaults();
    await call(`/${user.page.id}`, { headers: bearer(`${key()}.page.${user.page.id}`) });

    expect(await problemsOf(user)).toMatchObject([
      {
        cause: "CALLS_REFUSED",
        refusal: { graphCode: 368, graphSubcode: 7 },
        concerns: naming(user.page),
      },
    ]);
    expect(await causesOf(user, user.other)).toEqual([]);

    await mend(user);
    expect(await causesOf(user)).toEqual([]);
  });

  it("ask no login of a system user that has no dialog", async () => {
    const user = await business(PUBLISHING);
    await world.database.query("UPDATE accounts SET state = 'REVOKED' WHERE id = $1", [
      user.account.id,
    ]);
    expect(await problemsOf(user)).toMatchObject([{ cause: "TOKEN_ENDED", mender: "COMPANY" }]);
  });

  it("warn of an expiry only if no renewal is due, and spare the Pages that outlive it", async () => {
    const [user, renewing] = [await publisher(), await connect("THREADS")];
    world.meta.advanceClock(55 * DAY);
    expect([await causesOf(user), await concernsOf(user)]).toEqual([
      ["TOKEN_ENDING"],
      ["TOKEN_ENDING"],
    ]);
    expect([await causesOf(renewing), await concernsOf(renewing)]).toEqual([[], []]);

    await world.database.query("UPDATE accounts SET renewal_failing_since = now() WHERE id = $1", [
      renewing.account.id,
    ]);
    expect(await causesOf(renewing)).toEqual(["TOKEN_ENDING"]);
    expect(await concernsOf(renewing)).toEqual(["TOKEN_ENDING", "RENEWAL_FAILING"]);

    world.meta.advanceClock(6 * DAY);
    expect([await causesOf(user), await concernsOf(user)]).toEqual([
      ["TOKEN_ENDED"],
      ["TOKEN_ENDED"],
    ]);
    expect(await causesOf(user, user.page)).toEqual([]);
  });

  it("are kept from persons, with all else that tells of other users", async () => {
    const user = await publisher();
    for (const field of [
      "problems { cause }",
      "heldAlone { count }",
      "configId",
      "assets(first: 1) { nodes { problems { cause } } }",
      "assets(first: 1) { nodes { asset { health } } }",
    ])
      expect(
        codesOf(await user.request(`{ metaUser { metaAccounts { ${field} } } }`)),
        field,
      ).toEqual(["FORBIDDEN"]);
  });
});

describe("an asset's id", () => {
  it("leads to the account that never chose it, though the id is not stored", async () => {
    const user = await customer(EVERYTHING);
    const { page, ads } = addEveryKind(user.admins);
    await user.chooseAssets({ assetIds: [page.id] });
    const bare = ads.id.replace("act_", "");

    for (const filter of [
      `search: "${bare}"`,
      `search: "${ads.id.toUpperCase()}"`,
      `lacksAssetId: "${ads.id}"`,
    ])
      expect(await usersFound(filter), filter).toEqual([user.id]);
    expect(await causesOf(user, { id: bare })).toEqual(["NOT_CHOSEN"]);
    expect(await causesOf(user)).toEqual([]);
    expect((await dumpRows(world.database)).join()).not.toContain(bare);

    await user.chooseAssets({ assetIds: [ads.id] });
    expect(await usersFound(`lacksAssetId: "${bare}"`)).toEqual([]);
    expect(await usersFound(`search: "${bare}"`)).toEqual([user.id]);
    expect([await causesOf(user, ads), await causesOf(user, page)]).toEqual([[], ["NOT_CHOSEN"]]);

    await user.chooseAssets({ assetIds: [page.id] });
    expect([await causesOf(user, ads), await causesOf(user, page)]).toEqual([["NOT_CHOSEN"], []]);
  });

  it.each(["by id", "with all others"])(
    "leads to the account that chose it %s, for as long as it is lost",
    async (how) => {
      const user = await customer(EVERYTHING);
      const ads = world.meta.addAdAccount({ admins: user.admins });
      await user.chooseAssets(how === "by id" ? { assetIds: [ads.id] } : {});
      const assignment = { assetId: ads.id, personId: user.personId };
      async function relist() {
        await user.logIn();
        await world.runJobs();
      }

      world.meta.unassignAsset(assignment);
      await relist();
      const lost = {
        cause: "NOT_REACHED",
        concerns: { count: 1, assets: [{ id: ads.id, name: ads.name }] },
      };
      expect(await problemsOf(user)).toMatchObject([lost]);
      expect(await problemsOf(user, ads)).toMatchObject([lost]);
      expect(await usersFound(`lacksAssetId: "${ads.id}"`)).toEqual([user.id]);
      expect(await concernsOf(user)).toEqual(["ASSET_LOST"]);

      world.meta.assignAsset(assignment);
      await relist();
      expect([await causesOf(user), await concernsOf(user)]).toEqual([[], []]);

      world.meta.changePassword(user.personId);
      await user.verifyTokens();
      expect(await causesOf(user, { id: ads.id.replace("act_", "") })).toEqual(["TOKEN_ENDED"]);
    },
  );
});

it("finds a name, a handle or an id however it was typed", async () => {
  const user = await customer(EVERYTHING, {
    personId: world.meta.addPerson({ name: "Orla O’Brien" }).id,
  });
  const page = world.meta.addPage({ name: "O'Neill's Bar", admins: user.admins });
  const ads = world.meta.addAdAccount({ name: "D’Arcy Ads", admins: user.admins });
  await user.chooseAssets();
  const threads = await connect("THREADS");

  for (const text of ["o'brien", user.id.toUpperCase(), user.account.id.toUpperCase(), page.id])
    expect(await usersFound(`search: "${text}"`), text).toEqual([user.id]);
  const handle = await accountField(threads, "username");
  expect(await usersFound(`search: "@${handle}"`)).toContain(threads.id);
  expect(await usersFound(`search: "@"`)).toEqual([]);
  for (const [search, { id }] of [
    ["O’Neill’s", page],
    ["d'arcy", ads],
    [ads.id.replace("act_", ""), ads],
  ])
    expect((await world.service().metaAssets({ search })).nodes, search).toMatchObject([{ id }]);
});

it("names the assets that only this account keeps working", async () => {
  const [user, colleague] = [await publisher(), await customer(PUBLISHING)];
  world.meta.addRole({ personId: colleague.personId, pageId: user.other.id });
  await colleague.fetchPageTokens();
  const heldAlone = (who) => accountField(who, "heldAlone { count assets { id } }");
  expect([await heldAlone(user), await heldAlone(colleague)]).toEqual([
    naming(user.page),
    naming(),
  ]);

  world.meta.changePassword(colleague.personId);
  await colleague.verifyTokens();
  expect((await heldAlone(user)).count).toBe(2);
});

it("records each check with its key and its result, and each loss with its cause", async () => {
  const user = await publisher();
  const input = { userId: user.id, accountId: user.account.id };
  const service = world.service();
  world.meta.injectFault({ status: 500, body: graphError(2), times: Infinity });
  await service.verifyTokens(input);
  world.meta.clearFaults();
  await world.person().send("verifyTokens", input);
  world.meta.changePassword(user.personId);
  await service.verifyTokens(input);

  const { metaAuditEvents } =
    await ask(`{ metaAuditEvents(accountId: "${user.account.id}", first: 5) {
    nodes { action outcome actorName asset { name } findings { status statusReason } } } }`);
  const findings = { status: "REVOKED", statusReason: "PASSWORD_CHANGED" };
  const byKey = { actorName: "test", outcome: "OK", asset: null, findings };
  expect(metaAuditEvents.nodes).toEqual(
    expect.arrayContaining([
      { ...byKey, action: "account.checked" },
      { ...byKey, action: "account.revoked" },
      { ...byKey, action: "page.lost", asset: { name: user.page.name } },
      { ...byKey, action: "verifyTokens", outcome: "META_UNAVAILABLE", findings: null },
    ]),
  );
  expect(metaAuditEvents.nodes.map(({ outcome }) => outcome)).not.toContain("FORBIDDEN");
});

it("lists undelivered events by how they stand, and counts a list up to 1,000", async () => {
  const { id, account } = await customer(PUBLISHING);
  await world.database.query(
    `INSERT INTO events (id, subject, type, occurred_at, data, attempts, next_attempt_at, last_failure)
     SELECT gen_random_uuid(), n, 'type.' || n, now(), $1, CASE WHEN n <= 4 THEN 3 ELSE 0 END,
       CASE WHEN n > 3 THEN now() END, CASE WHEN n <= 4 THEN 'HTTP 500' END FROM generate_series(1, 1100) n`,
    [{ userId: id, accountId: account.id }],
  );
  const list = world.service().metaUndeliveredEvents;

  const first = await list({ delivery: ["GIVEN_UP"], first: 2 });
  const second = await list({ delivery: ["GIVEN_UP"], first: 2, after: first.pageInfo.endCursor });
  expect([first, second]).toMatchObject([
    {
      count: 3,
      nodes: [
        { type: "type.1", lastFailure: "HTTP 500", account: { id: account.id } },
        { type: "type.2" },
      ],
    },
    { count: 3, nodes: [{ type: "type.3" }] },
  ]);
  expect((await list({ delivery: ["RETRYING"] })).nodes).toMatchObject([{ type: "type.4" }]);
  expect((await list({ delivery: ["WAITING"] })).count).toBe(1000);
  await world.database.query("DELETE FROM events");
});
