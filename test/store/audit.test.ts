import { beforeAll, describe, expect, it } from "vitest";
import { MINUTE } from "#built/clock";
import { dumpRows, secretsIn, storedRows } from "../support/leaks.js";
import { operations } from "../support/operations.js";
import { PATIENCE } from "../support/serving.js";
import { useWorld } from "../support/world.js";
import { ARGUMENTS, codesOf, settledUser } from "../support/cases.js";

const world = useWorld();
let auditor, service, serviceId;

beforeAll(async () => {
  service = world.service();
  await service.credential;
  [{ id: serviceId }] = await world.database.query("SELECT id FROM api_keys");
  auditor = world.service(["audit:read"]);
});

const recordsOf = async (filter = {}) =>
  (await auditor.metaAuditEvents({ first: 500, ...filter })).nodes;

/** What `work` adds to the log, oldest first. */
async function recordedBy(work) {
  const [last] = await recordsOf({ first: 1 });
  await work();
  return (await recordsOf()).filter(({ id }) => Number(id) > Number(last?.id ?? 0)).reverse();
}

/** Runs `work` while the log refuses this action. The refusal comes as late as it can: at commit. */
async function whileRefusing(action, work) {
  await world.database.query(`
    CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE EXCEPTION ''full''; END';
    CREATE CONSTRAINT TRIGGER refuse AFTER INSERT ON audit_events INITIALLY DEFERRED
      FOR EACH ROW WHEN (NEW.action = '${action}') EXECUTE FUNCTION refuse();
    CREATE CONSTRAINT TRIGGER refuse AFTER INSERT ON audit_records INITIALLY DEFERRED FOR EACH ROW
      WHEN (coalesce(NEW.details->>'action', CASE WHEN NEW.grant_serial IS NULL THEN 'user' ELSE 'page' END || '_token.released') = '${action}')
      EXECUTE FUNCTION refuse()`);
  try {
    return await work();
  } finally {
    await world.database.query("LOCK audit_events, audit_records; DROP FUNCTION refuse CASCADE");
  }
}

const RECORDS = {
  userToken: ["user_token.released"],
  pageToken: ["page_token.released"],
  assetToken: ["page_token.released"],
  assetTokens: ["page_token.released"],
  chooseAssets: ["assets.chosen", "pages.fetched"],
  exchangeToken: ["account.connected", "user_token.released"],
  completeLogin: ["account.connected", "user_token.released"],
  redeemLoginCode: ["account.connected", "user_token.released"],
  adoptToken: ["account.connected"],
  renewToken: ["renewal.requested", "account.renewed"],
  fetchPageTokens: ["pages.fetched", "page_token.released"],
  generateClientCode: ["client_code.released", "machine_id.released"],
  redeemClientCode: ["device_token.released", "machine_id.released"],
  beginLogin: ["login.begun"],
  createReconnectLink: ["reconnect_link.created"],
  createConnectLink: ["connect_link.created"],
  revokeLink: ["link.revoked"],
  updateClient: ["client.updated"],
  forgetClient: ["client.forgotten"],
  disconnectAccount: ["account.deleted"],
  verifyTokens: ["account.updated", "account.checked"],
  reportRejectedToken: ["account.updated"],
  // These release nothing and change nothing.
  metaUser: [],
  metaAccounts: [],
  metaPages: [],
  metaAssets: [],
  listAssets: [],
  metaPauses: [],
  metaUndeliveredEvents: [],
  metaOverview: [],
  metaAuditEvents: [],
};

describe.each(Object.keys(operations))("%s", (field) => {
  it("records who did what to whose data, and when", async () => {
    const user = await settledUser(world);
    const args = await ARGUMENTS[field](user, world);
    const start = world.meta.now();

    const records = await recordedBy(() => service[field](args));

    const common = { actorKind: "service", actorId: serviceId, userId: user.id, outcome: "OK" };
    expect(records).toMatchObject(RECORDS[field].map((action) => ({ action, ...common })));
    for (const { occurredAt, requestId, action, pageId } of records) {
      expect(new Date(occurredAt) >= start && new Date(occurredAt) <= world.meta.now()).toBe(true);
      expect(world.logs.some((line) => line.includes(requestId))).toBe(true);
      expect(pageId).toBe(action === "page_token.released" ? user.pages[0].id : null);
    }
  });

  // A renewal hands nothing over.
  if (RECORDS[field].length === 0 || field === "renewToken") return;

  it.each<string>(RECORDS[field])("hands nothing over unless %s is committed", async (action) => {
    const args = await ARGUMENTS[field](await settledUser(world), world);
    const before = await storedRows(world.database);
    const [last] = await recordsOf({ first: 1 });
    const added = async (action: string) =>
      (await recordsOf({ action })).filter(({ id }) => Number(id) > Number(last.id));

    const reply = await whileRefusing(action, () => service.send(field, args));

    expect([secretsIn(reply), codesOf(reply)]).toEqual([[], ["INTERNAL_SERVER_ERROR"]]);
    if (RECORDS[field].includes("account.connected")) {
      // Meta has issued that token, so it is stored as soon as it can be.
      await expect.poll(() => added("account.connected"), PATIENCE).toHaveLength(1);
      expect(await added("user_token.released")).toEqual([]);
    } else if (field === "redeemClientCode") {
      await expect.poll(() => added("client.updated"), PATIENCE).toHaveLength(1);
    } else if (
      field !== "fetchPageTokens" &&
      !["pages.fetched", "account.checked"].includes(action)
    ) {
      // Pages are stored before their tokens are released, a choice before Pages are fetched, and findings before their check's end.
      expect(await storedRows(world.database)).toEqual(before);
    }
  });
});

describe("the log", () => {
  it("follows an account from its first login to its death, whoever acts", async () => {
    const user = await world.connectedUser({ pages: 1 });
    await world.meta.removeApp({ personId: user.personId });

    const story = (await recordsOf({ accountId: user.account.id })).map(
      ({ actorKind, action }) => `${actorKind} ${action}`,
    );
    expect(story.sort()).toEqual([
      "meta account.revoked",
      "meta page.lost",
      "person account.connected",
      "person page.granted",
      "person page_token.released",
      "person pages.fetched",
      "person user_token.released",
    ]);
  });

  it("tells a withheld secret from a released one", async () => {
    const { id: userId } = await world.connectedUser();
    const writer = world.service(["tokens:write"]);
    expect(
      await recordedBy(() => writer.send("generateClientCode", { userId, deviceId: "tv" })),
    ).toMatchObject([{ action: "client_code.released", outcome: "WITHHELD", target: "tv" }]);
  });

  it("holds the refusals of known callers, and none of strangers", async () => {
    const person = world.person();
    const records = await recordedBy(async () => {
      for (const credential of [undefined, "tk_unknown"]) {
        await world.as(credential).send("userToken", { userId: "ann" });
        await world.as(credential).send("metaAccounts", { first: 501 });
      }
      await person.send("fetchPageTokens", { userId: "ann" });
      await person.pageToken({ pageId: "404" });
      await service.send("metaAccounts", { first: 501 });
      await auditor.send("userToken", { userId: "ann" });
    });
    expect(records).toMatchObject([
      { actorId: person.id, action: "fetchPageTokens", outcome: "FORBIDDEN", userId: "ann" },
      { actorId: person.id, action: "pageToken", outcome: "NOT_CONNECTED", userId: person.id },
      { actorId: serviceId, action: "request", outcome: "BAD_USER_INPUT" },
      { actorKind: "service", action: "userToken", outcome: "FORBIDDEN", userId: "ann" },
    ]);
  });

  it("comes in pages, newest first, each record once", async () => {
    const { id: userId } = await settledUser(world);
    const ids: number[] = [];
    for (let after, hasNextPage = true; hasNextPage;) {
      const { nodes, pageInfo } = await auditor.metaAuditEvents({ userId, first: 3, after });
      ids.push(...nodes.map(({ id }) => Number(id)));
      ({ endCursor: after, hasNextPage } = pageInfo);
    }
    const rows = await world.database.query(
      "SELECT id::int FROM audit_log WHERE user_id = $1 ORDER BY 1 DESC",
      [userId],
    );
    expect(ids.length).toBeGreaterThan(6);
    expect(ids).toEqual(rows.map(({ id }) => id));
  });

  it("is filtered by each argument", async () => {
    await world.database.query("TRUNCATE audit_events, audit_records");
    await world.connectedUser({ pages: 1 });
    await world.person().pageToken({ pageId: "404" });
    world.meta.advanceClock(MINUTE);
    const user = await world.connectedUser({ pages: 1 });
    await user.pageToken({ pageId: user.pages[0].id });
    const all = await recordsOf();
    const [last] = all;

    for (const name of [
      "userId",
      "accountId",
      "pageId",
      "actorId",
      "requestId",
      "action",
      "outcome",
    ]) {
      const matching = all.filter((record) => record[name] === last[name]);
      expect(matching.length, name).toBeLessThan(all.length);
      expect(await recordsOf({ [name]: last[name] }), name).toEqual(matching);
    }
    const time = last.occurredAt;
    expect(await recordsOf({ since: time })).toEqual(
      all.filter(({ occurredAt }) => occurredAt >= time),
    );
    expect(await recordsOf({ until: time })).toEqual(
      all.filter(({ occurredAt }) => occurredAt < time),
    );
  });

  it("holds no Meta identifier after a data deletion, though the Page has another admin", async () => {
    const [user, colleague] = [await settledUser(world), await world.connectedUser()];
    const shared = world.meta.addPage({ admins: [user.personId, colleague.personId] });
    await user.fetchPageTokens();
    await colleague.fetchPageTokens();
    const { personId, account, pages } = user;
    expect(JSON.stringify(await recordsOf({ userId: user.id }))).toContain(shared.id);

    await world.meta.removeApp({ personId, requestDeletion: true });

    const records = await recordsOf({ userId: user.id });
    expect(records[0]).toMatchObject({ action: "account.deleted", actorKind: "meta" });
    const rows = (await dumpRows(world.database)).filter((row) => row.startsWith("public.audit_"));
    for (const identifier of [account.metaUserId, account.name, pages[0].id, shared.id])
      expect(JSON.stringify([records, rows])).not.toContain(identifier);
  });
});
