import { beforeEach, describe, expect, it } from "vitest";
import { DAY, HOUR, later, MINUTE } from "#built/clock";
import { useReceiver } from "../support/receiver.js";
import { useWorld, type World } from "../support/world.js";
import { inspections } from "../support/core.js";

const receiver = await useReceiver();

/** A token's first check comes between one hour and this long after it was stored. */
const FIRST_ROUND = DAY + HOUR + MINUTE;

const connectMany = (world: World, count: number, pages: number) =>
  Promise.all(Array.from({ length: count }, () => world.connectedUser({ pages })));

async function statuses(user) {
  const [account] = (await user.metaUser()).metaAccounts;
  return [account.status, ...account.pages.nodes.map((page) => page.status)];
}

describe("the watcher", () => {
  const world = useWorld(receiver.settings);
  beforeEach(() => world.database.query("DELETE FROM users").then(() => undefined));

  async function pass(ms: number) {
    world.meta.advanceClock(ms);
    world.meta.clearRequests();
    await world.runJobs();
  }

  /** Has one token fall due, and no other. */
  async function checkOnly(table: string, condition: string) {
    const schedule = (where: string, ms: number) =>
      world.database.query(`UPDATE ${where}`, [later(world.meta.now(), ms)]);
    await schedule("accounts SET next_check_at = $1", DAY);
    await schedule("page_grants SET next_check_at = $1", DAY);
    await schedule(`${table} SET next_check_at = $1 WHERE ${condition}`, 0);
    await pass(0);
  }

  it("locks no token until one is due, since other sweeps would pass over it", async () => {
    await connectMany(world, 2, 1);
    for (const table of ["accounts", "page_grants"]) {
      await world.database.query(`UPDATE ${table} SET next_check_at = $1`, [
        later(world.meta.now(), 30 * MINUTE),
      ]);
    }
    const lastLockers = () =>
      world.database.query("SELECT xmax FROM accounts UNION ALL SELECT xmax FROM page_grants");
    const before = await lastLockers();

    await pass(0);

    expect(await lastLockers()).toEqual(before);
  });

  it("goes on past dead tokens and tokens that do not open", async () => {
    const [garbled, dead, demoted, healthy] = await connectMany(world, 4, 1);
    await world.database.query(
      `UPDATE accounts SET sealed_token = 'garbled' WHERE id = '${garbled.account.id}';
       UPDATE page_grants SET sealed_token = 'garbled' WHERE account_id = '${garbled.account.id}'`,
    );
    world.meta.changePassword(dead.personId);
    world.meta.removeRole({ personId: demoted.personId, pageId: demoted.pages[0].id });

    await pass(FIRST_ROUND);

    expect(await statuses(garbled)).toEqual(["ACTIVE", "ACTIVE"]);
    expect(await statuses(dead)).toEqual(["REVOKED", "REVOKED"]);
    expect(await statuses(demoted)).toEqual(["ACTIVE", "REVOKED"]);
    expect(await statuses(healthy)).toEqual(["ACTIVE", "ACTIVE"]);
    const complaints = world.logs.filter((line) => line.includes("cannot be decrypted, and"));
    expect(complaints.map((line) => JSON.parse(line))).toMatchObject([
      { accountId: garbled.account.id },
      { accountId: garbled.account.id, pageId: garbled.pages[0].id },
    ]);
  });

  it("changes nothing during an outage, and catches up after it", async () => {
    const [dead, healthy] = await connectMany(world, 2, 1);
    world.meta.changePassword(dead.personId);
    world.meta.injectFault({ status: 500, times: Infinity });

    await pass(FIRST_ROUND);

    expect(inspections(world).flat()).toContain(dead.longLivedToken);
    expect(await statuses(dead)).toEqual(["ACTIVE", "ACTIVE"]);
    expect(receiver.eventsFor(dead)).toHaveLength(2);

    world.meta.clearFaults();
    await pass(2 * HOUR);
    expect(await statuses(dead)).toEqual(["REVOKED", "REVOKED"]);
    expect(await statuses(healthy)).toEqual(["ACTIVE", "ACTIVE"]);
  });

  it("follows a password change from one Page token to the rest, after the account has expired", async () => {
    const user = await world.connectedUser({ pages: 2 });
    await pass(61 * DAY);
    world.meta.changePassword(user.personId);

    await checkOnly("page_grants", `page_id = '${user.pages[0].id}'`);

    expect(await statuses(user)).toEqual(["EXPIRED", "REVOKED", "REVOKED"]);
  });

  it.each(["accounts", "page_grants"])(
    "follows a checkpoint and its end from a token in %s to the account's others",
    async (table) => {
      const user = await world.connectedUser({ pages: 1 });

      world.meta.setCheckpoint(user.personId, true);
      await checkOnly(table, "true");
      expect(await statuses(user)).toEqual(["ACTION_REQUIRED", "ACTION_REQUIRED"]);

      world.meta.setCheckpoint(user.personId, false);
      await checkOnly(table, "true");
      expect(await statuses(user)).toEqual(["ACTIVE", "ACTIVE"]);
    },
  );

  it("keeps a Page token's expiry when Meta's answer leaves it out", async () => {
    const user = await world.connectedUser({ pages: 1 });
    const expiresAt = later(world.meta.now(), 30 * DAY);
    await world.database.query("UPDATE page_grants SET expires_at = $1", [expiresAt]);
    const body = { data: { is_valid: true, app_id: user.account.appId, type: "PAGE", scopes: [] } };
    world.meta.injectFault({ path: "/debug_token", status: 200, body });

    await checkOnly("page_grants", "true");

    expect(inspections(world)).toHaveLength(1);
    expect(await user.pageToken({ pageId: user.pages[0].id })).toMatchObject({
      expiresAt: expiresAt.toISOString(),
    });
  });

  it("prunes spent codes and login states, and leaves fresh ones", async () => {
    const user = await world.connectedUser();
    const begin = async () => {
      await user.beginLogin();
      return user.generateClientCode({ deviceId: "laptop" });
    };
    const counts = () =>
      world.database.query(`SELECT (SELECT count(*)::int FROM client_codes) AS codes,
        (SELECT count(*)::int FROM login_states) AS states`);
    await begin();
    world.meta.advanceClock(2 * HOUR);
    const { clientCode } = await begin();
    expect(await counts()).toEqual([{ codes: 2, states: 2 }]);

    await pass(0);

    expect(await counts()).toEqual([{ codes: 1, states: 1 }]);
    expect(await user.redeemClientCode({ code: clientCode, deviceId: "laptop" })).toMatchObject({
      __typename: "RedeemClientCodePayload",
    });
  });
});

describe("two replicas", () => {
  const world = useWorld({ ...receiver.settings, RUN_WORKER: "true" });

  it("repeat neither a check nor an event", async () => {
    await world.addReplica();
    const users = await connectMany(world, 6, 30);
    await world.settle();
    world.meta.clearRequests();

    // While one replica waits for Meta, only the other can take the remaining batches.
    const hold = world.meta.holdNext({ path: "/" });
    world.meta.advanceClock(54 * DAY);
    const settling = world.settle();
    await hold.arrived;
    const askAgain = async () => {
      await world.database.query("SELECT graphile_worker.add_job('check_due_tokens')");
      return inspections(world).flat().length;
    };
    await expect.poll(askAgain, { timeout: 8000 }).toBeGreaterThanOrEqual(6 * 31);
    hold.release();
    await settling;
    await Promise.all([world.settle(), world.settle()]);

    const checked = inspections(world).flat();
    expect([checked.length, new Set(checked).size]).toEqual([6 * 31, 6 * 31]);

    world.meta.advanceClock(7 * DAY);
    await Promise.all([world.settle(), world.settle(), world.settle()]);
    for (const user of users) {
      expect(receiver.storyOf(user, "account")).toEqual([
        "account.connected first_login",
        "account.expiring token",
        "account.expired",
      ]);
      expect(receiver.eventsFor(user, "page")).toHaveLength(30);
    }
  });
});
