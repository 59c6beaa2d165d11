import { expect, it } from "vitest";
import { DAY, HOUR } from "#built/clock";
import { ARGUMENTS, codesOf, settledUser } from "../support/cases.js";
import { operations } from "../support/operations.js";
import { runCli } from "../support/process.js";
import { statementsDuring } from "../support/statements.js";
import { useWorld } from "../support/world.js";

const world = useWorld();

async function createKey(name: string, ...flags: string[]) {
  const { stdout } = await runCli(["api-key", "create", "--name", name, ...flags], world.settings);
  return world.as(stdout.trim());
}

it("a key with --pages reads and reports those Pages' tokens, and can do nothing else", async () => {
  const user = await world.connectedUser({ pages: 2 });
  const settled = await settledUser(world);
  const [ours, other] = user.pages.map(({ id }) => id);
  const key = await createKey("one-page", "--pages", `${ours},999`);
  const accountId = user.account.id;

  // The second time, the query is known and takes the fast path.
  for (let round = 0; round < 2; round++) {
    expect((await key.pageToken({ pageId: ours })).accessToken).toMatch(/^EAA/);
    expect(codesOf(await key.send("pageToken", { pageId: other }))).toEqual(["FORBIDDEN"]);
  }
  expect(await key.reportRejectedToken({ accountId, pageId: ours })).toMatchObject({
    status: "ACTIVE",
  });

  world.meta.clearRequests();
  for (const input of [{ accountId }, { accountId, pageId: null }, { accountId, pageId: other }])
    expect(codesOf(await key.send("reportRejectedToken", input))).toEqual(["FORBIDDEN"]);
  expect(world.meta.requests).toEqual([]);
  // This one answers for each asset apart: see test/assets/whose.test.ts.
  for (const field of Object.keys(operations).filter((name) => name !== "assetTokens"))
    expect(codesOf(await key.send(field, await ARGUMENTS[field](settled, world))), field).toEqual([
      "FORBIDDEN",
    ]);
  const entity = await key.request(
    `{ _entities(representations: [{ __typename: "MetaAccount", id: "${accountId}" }]) { __typename } }`,
  );
  expect(codesOf(entity)).toEqual(["FORBIDDEN"]);
});

it("a key's use is listed, and noted once however many reads follow", async () => {
  const { pages } = await world.connectedUser({ pages: 1 });
  const key = await createKey("busy", "--pages", pages[0].id);
  const row = async () =>
    (await runCli(["api-key", "list"], world.settings)).stdout.match(/busy.*/)![0];
  expect(await row()).toMatch(RegExp(`Z +- +- +- +${pages[0].id}$`));

  const statements = await statementsDuring(async () => {
    for (let read = 0; read < 20; read++) await key.pageToken({ pageId: pages[0].id });
    expect(await row()).toMatch(RegExp(`Z +- +- +\\S+Z +${pages[0].id}$`));
    await key.pageToken({ pageId: pages[0].id });
  });
  expect(
    statements.filter((statement) => JSON.stringify(statement).match(/UPDATE .{0,3}api_keys/)),
  ).toHaveLength(1);
});

it("a key with --expires-in stops at that moment, although it was just trusted", async () => {
  const key = await createKey("brief", "--scopes", "accounts:read", "--expires-in", "90d");
  world.meta.advanceClock(90 * DAY - HOUR);
  expect(codesOf(await key.send("metaAccounts"))).toEqual([]);
  world.meta.advanceClock(2 * HOUR);
  await expect(key.metaAccounts()).rejects.toThrow(/has expired.*UNAUTHENTICATED/);
});
