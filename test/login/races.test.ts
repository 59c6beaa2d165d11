import { describe, expect, it } from "vitest";
import { CLIENT_CODE, INSPECT, ISSUE, LISTING, statuses, useReplay } from "../support/replay.js";

const { world, answer, stall, callsTo, logInAgain, storedToken } = useReplay();

describe("a slow listing does not revive a Page token that has died meanwhile", () => {
  async function overtakenListing(user) {
    world.meta.clearRequests();
    const finish = await stall(LISTING, () => user.fetchPageTokens());
    // The inspection goes out beside the listing, and must be as old.
    await expect.poll(() => world.meta.requests.map(({ path }) => path)).toContain("/debug_token");
    world.meta.removeRole({ personId: user.personId, pageId: user.pages[0].id });
    // On the same replica it would join the slow one.
    await (await world.addReplica()).person(user.id).fetchPageTokens();
    const fetched = await finish();
    expect(fetched.pageTokens).toMatchObject([{ page: { id: user.pages[1].id } }]);
    expect((await statuses(user)).pages).toEqual(["REVOKED", "ACTIVE"]);
    return fetched;
  }

  it("and skips it, if nothing else shows that the listing is old", async () => {
    const user = await world.connectedUser({ pages: 2 });
    const body = { data: { is_valid: true, app_id: user.account.appId } };
    world.meta.injectFault({ path: "/debug_token", status: 200, body, times: 1 });
    expect((await overtakenListing(user)).skipped).toMatchObject([{ pageId: user.pages[0].id }]);
  });

  it("and is made again, if the permissions' targets show that", async () => {
    const user = await world.connectedUser({ pages: 2 });
    expect((await overtakenListing(user)).skipped).toEqual([]);
  });
});

describe("a newer login wins", () => {
  it("over a code made from the token before it", async () => {
    const user = await world.connectedUser();
    const { clientCode: code } = await user.generateClientCode({ deviceId: "laptop" });
    world.meta.changePassword(user.personId);
    await logInAgain(user);
    expect(await user.redeemClientCode({ code, deviceId: "laptop" })).toMatchObject({
      code: "CODE_INVALID",
      action: "GENERATE_NEW_CODE",
    });
    expect((await statuses(user)).account).toBe("ACTIVE");
  });

  it("over a slow exchange", async () => {
    const user = await world.connectedUser();
    const finish = await stall(ISSUE, () => logInAgain(user));
    const { accessToken } = await logInAgain(user);
    expect(await finish()).toMatchObject({ accessToken });
    expect(await storedToken(user)).toMatchObject({ accessToken });
  });

  it("over a slow verdict on the token before it", async () => {
    const user = await world.connectedUser({ pages: 1 });
    world.meta.changePassword(user.personId);
    const finish = await stall(CLIENT_CODE, () => user.generateClientCode({ deviceId: "laptop" }));
    await logInAgain(user);
    expect((await finish()).code).toBe("TOKEN_REVOKED");
    expect(await statuses(user)).toEqual({ account: "ACTIVE", pages: ["ACTIVE"] });
  });

  it("over a slow verdict, even when it yields the same token", async () => {
    const user = await world.connectedUser();
    world.meta.setCheckpoint(user.personId, true);
    const finish = await stall(INSPECT, () =>
      user.exchangeToken({ accessToken: user.longLivedToken }),
    );
    await expect.poll(() => callsTo(ISSUE)).toHaveLength(2);
    world.meta.setCheckpoint(user.personId, false);
    answer(ISSUE, { access_token: user.longLivedToken, expires_in: 5183000 });
    await logInAgain(user);
    expect((await finish()).code).toBe("ACCOUNT_CHECKPOINT");
    expect((await statuses(user)).account).toBe("ACTIVE");
  });

  it("over a slow listing, which is made again", async () => {
    const user = await world.connectedUser({ pages: 2 });
    const finish = await stall(LISTING, user.fetchPageTokens);
    await logInAgain(user, { pageIds: [user.pages[0].id] });
    expect((await finish()).pageTokens).toMatchObject([{ page: { id: user.pages[0].id } }]);
    expect((await statuses(user)).pages).toEqual(["ACTIVE", "REVOKED"]);
  });

  it("over a slow verdict on its Pages' earlier tokens", async () => {
    const user = await world.connectedUser({ pages: 2 });
    await logInAgain(user, { pageIds: [] });
    const finish = await stall("/", user.fetchPageTokens);
    await logInAgain(user);
    await world.runJobs();
    await finish();
    expect((await statuses(user)).pages).toEqual(["ACTIVE", "ACTIVE"]);
  });
});

it("does not let a slow listing revive Pages that have died since", async () => {
  const user = await world.connectedUser({ pages: 1 });
  const finish = await stall(LISTING, user.fetchPageTokens);
  world.meta.changePassword(user.personId);
  await user.generateClientCode({ deviceId: "laptop" });
  expect((await finish()).code).toBe("TOKEN_REVOKED");
  expect(await statuses(user)).toEqual({ account: "REVOKED", pages: ["REVOKED"] });
});

it("holds no transaction while it waits for Meta", async () => {
  const user = await world.connectedUser({ pages: 1 });
  await world.runJobs();
  await logInAgain(user);
  const deviceId = "laptop";
  const { clientCode: code } = await user.generateClientCode({ deviceId });
  const stalled = [
    await stall(ISSUE, () => user.redeemClientCode({ code, deviceId })),
    await stall(CLIENT_CODE, () => user.generateClientCode({ deviceId })),
    await stall(LISTING, user.fetchPageTokens),
    await stall(ISSUE, () => logInAgain(user)),
  ];
  const finishJobs = await stall(LISTING, world.runJobs);
  const open = `SELECT query FROM pg_stat_activity
    WHERE datname = current_database() AND state LIKE 'idle in transaction%'`;
  // The worker's other jobs pass through short transactions. A held one would stay.
  await expect.poll(() => world.database.query(open)).toEqual([]);
  for (const finish of stalled) expect((await finish()).__typename).toMatch(/Payload$/);
  await finishJobs();
});

it("hands over no Page token of an account that was deleted during the fetch", async () => {
  const user = await world.connectedUser({ pages: 3 });
  for (const { id } of user.pages.slice(1))
    world.meta.removeRole({ personId: user.personId, pageId: id });
  const finish = await stall("/", () => user.fetchPageTokens());
  await user.disconnectAccount();
  expect((await finish()).code).toBe("NOT_CONNECTED");
});
