import { describe, expect, it } from "vitest";
import { DAY, signed, start } from "./harness.js";

describe("listing Pages", () => {
  it("gives 25 by default, 100 at most, and every Page by cursor", async () => {
    const { simulator, personId, longLived, pages } = await start();
    const ids = Array.from({ length: 5000 }, () => simulator.addPage({ admins: [personId] }).id);
    const token = await longLived();
    expect((await pages(token)).data).toHaveLength(25);

    const batches = [await pages(token, { limit: 1000 })];
    while (batches.at(-1).paging.next) {
      batches.push(await pages(token, { limit: 1000, after: batches.at(-1).paging.cursors.after }));
    }
    expect(batches).toHaveLength(50);
    expect(batches.flatMap(({ data }) => data.map(({ id }) => id))).toEqual(ids);
  });

  it("links to the next batch with the token and without the proof", async () => {
    const { simulator, personId, longLived, pages } = await start();
    simulator.addPage({ admins: [personId] });
    simulator.addPage({ admins: [personId] });
    const token = await longLived();
    const { next } = (await pages(token, { limit: 1 })).paging;
    expect(next).toContain(token);
    expect(await (await fetch(next)).text()).toContain("require an appsecret_proof");
  });

  it("hides a portfolio Page that can still be read by id", async () => {
    const { simulator, personId, graph, inspect, longLived, pages } = await start();
    const { id } = simulator.addPage({ admins: [personId], inPortfolio: true });
    const token = await longLived();
    const read = (fields) => graph(`/${id}`, { ...signed(token), fields });
    expect(await pages(token)).toEqual({ data: [] });
    expect((await inspect(token)).granular_scopes[0].target_ids).toEqual([id]);
    expect(await read("access_token")).toEqual({ id, access_token: expect.stringMatching(/^EAA/) });
    expect((await read("name,tasks")).error.message).toContain("nonexisting field (tasks)");
    await longLived({ scopes: ["pages_show_list", "business_management"] });
    expect((await pages(token)).data).toMatchObject([{ id }]);
  });

  it("lists a Page that withholds its token, and nothing of a stranger's Page", async () => {
    const { simulator, personId, graph, longLived, pages } = await start();
    simulator.addPage({ admins: [personId], withholdsToken: true });
    const foreign = simulator.addPage({ admins: [simulator.addPerson().id] });
    const token = await longLived();
    expect((await pages(token)).data.map((page) => "access_token" in page)).toEqual([false]);
    expect((await graph(`/${foreign.id}`, signed(token))).error.error_subcode).toBe(33);
  });
});

describe("a Page token", () => {
  async function startWithPage() {
    const harness = await start();
    const pageId = harness.simulator.addPage({ admins: [harness.personId] }).id;
    const tokenFrom = async (userToken) => (await harness.pages(userToken)).data[0].access_token;
    return { ...harness, pageId, tokenFrom, token: await tokenFrom(await harness.longLived()) };
  }

  it("is stable and outlives the user token, unless that was short-lived", async () => {
    const { simulator, personId, pageId, token, tokenFrom, longLived, inspect, pages } =
      await startWithPage();
    expect(await tokenFrom(await longLived())).toBe(token);
    const short = await tokenFrom(simulator.logIn({ personId }));
    simulator.advanceClock(61 * DAY);
    expect(await inspect(token)).toMatchObject({
      is_valid: true,
      expires_at: 0,
      profile_id: pageId,
    });
    expect((await inspect(short)).error.subcode).toBe(463);
    expect((await pages(token)).error.message).toContain("(accounts) on node type (Page)");
  });

  it.each([
    ["a password change", 460, (simulator, { personId }) => simulator.changePassword(personId)],
    ["a lost role", 492, (simulator, ids) => simulator.removeRole(ids)],
    ["the app's removal", 458, (simulator, ids) => simulator.removeApp(ids)],
  ])("dies for good after %s", async (_cause, subcode, happen) => {
    const { simulator, personId, pageId, token, tokenFrom, longLived, inspect } =
      await startWithPage();
    await happen(simulator, { personId, pageId });
    simulator.addRole({ personId, pageId });
    expect((await inspect(await tokenFrom(await longLived()))).is_valid).toBe(true);
    expect((await inspect(token)).error).toMatchObject({ code: 190, subcode });
  });

  it("fails without a subcode while its Page is unticked", async () => {
    const { simulator, personId, pageId, token, graph } = await startWithPage();
    simulator.logIn({ personId, pageIds: [] });
    const { error } = await graph("/me", signed(token));
    expect([error.code, error.error_subcode]).toEqual([190, undefined]);
    simulator.logIn({ personId });
    expect((await graph("/me", signed(token))).id).toBe(pageId);
  });
});
