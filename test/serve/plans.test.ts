import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { DEMO_APP_SETTINGS } from "#built/cli/open-simulator";
import { DAY, later } from "#built/clock";
import { DEMO_APP, DEMO_THREADS_APP } from "#built/simulator/index";
import { depsOf } from "../support/core.js";
import { rowsReadDuring, runUncounted, stopAutovacuum } from "../support/rows-read.js";
import { startWorld, type World } from "../support/world.js";

const ACCOUNTS = 20_000;

/** So many live accounts, each with a Page and an ad account, whose checks and renewals are due and whose ends are far. */
const FILL = `
  WITH u AS (INSERT INTO users (id) SELECT 'filler-' || n FROM generate_series(1, ${ACCOUNTS}) n RETURNING id),
    p AS (INSERT INTO pages (id) SELECT n::text FROM generate_series(1, ${ACCOUNTS}) n),
    a AS (
      INSERT INTO accounts (id, user_id, app_id, meta_user_id, sealed_token, version, state, scopes, logged_in_at,
        next_check_at, next_renewal_at, expires_at, data_access_expires_at)
      SELECT gen_random_uuid(), id, '${DEMO_APP.id}', substr(id, 8), '', 0, 'LIVE', '{}', now(), due, due, far, far
      FROM u, LATERAL (SELECT length(id) * random() * interval '1 hour') spread (by),
        LATERAL (SELECT now() - by, now() + interval '100 days' + by) times (due, far)
      RETURNING id, meta_user_id, next_check_at, expires_at),
    h AS (INSERT INTO account_assets SELECT id, 'act_' || meta_user_id, 'AD_ACCOUNT', NULL, NULL, NULL, '{}', '{}' FROM a)
  INSERT INTO page_grants (account_id, page_id, sealed_token, version, state, tasks, next_check_at, expires_at)
  SELECT id, meta_user_id, '', 0, 'LIVE', '{}', next_check_at, expires_at FROM a`;

const STATISTICS = {
  "no statistics": { before: "SELECT", after: "SELECT" },
  "statistics and plans from when it was nearly empty": {
    before: "VACUUM ANALYZE",
    after: "SELECT",
  },
  "fresh statistics": { before: "SELECT", after: "ANALYZE" },
};

describe.each(Object.entries(STATISTICS))("a database with %s", (_, { before, after }) => {
  let world: World, user, service, adAccountId;
  const rowsRead = (work) => rowsReadDuring(world.database, work);

  async function readEachWay() {
    const pageId = user.pages[0].id;
    for (const reply of [
      await user.pageToken({ pageId }),
      await service.pageToken({ pageId }),
      await service.userToken({ userId: user.id }),
      await service.userToken({ userId: user.id, accountId: user.account.id }),
    ])
      expect(reply).toHaveProperty("accessToken");
    expect((await user.metaUser()).metaAccounts[0].pages.nodes).toHaveLength(1);
  }

  async function readAsAssets() {
    for (const assetId of [user.pages[0].id, adAccountId])
      for (const userId of [user.id, undefined])
        expect(await service.assetToken({ assetId, userId })).toHaveProperty("accessToken");
    const { data } = await user.request(
      "{ metaUser { metaAccounts { assets { nodes { status } } } } }",
    );
    expect(data.metaUser.metaAccounts[0].assets.nodes).toHaveLength(2);
  }

  beforeAll(async () => {
    world = await startWorld(DEMO_APP_SETTINGS);
    await stopAutovacuum(world.database);
    const scopes = ["pages_show_list", "pages_messaging", "ads_read"];
    [user, service] = [await world.connectedUser({ pages: 1, scopes }), world.service()];
    adAccountId = world.meta.addAdAccount({ admins: [user.personId] }).id;
    await user.chooseAssets();
    await world.database.query(before);
    // PostgreSQL keeps a plan from a statement's sixth run.
    for (let run = 0; run < 7; run++) await readEachWay().then(readAsAssets);
    await runUncounted(world.database, `${FILL}; ${after}`);
  });
  afterAll(async () => {
    // The search for leaks would read every row.
    await world.database.query("TRUNCATE users, pages, events CASCADE");
    await world.close();
  });

  it("is read without walking it", async () => {
    expect(await rowsRead(readEachWay)).toBeLessThan(500);
    expect(await rowsRead(readEachWay), "with new connections").toBeLessThan(50);
    expect(await rowsRead(readAsAssets), "for assets").toBeLessThan(80);
  });

  it("lists assets without walking it", async () => {
    for (const kind of [["AD_ACCOUNT", "INSTAGRAM_ACCOUNT"], ["WHATSAPP_NUMBER"]]) {
      const list = async () => {
        const { errors } = await service.request(
          "query ($kind: [MetaAssetKind!]) { metaAssets(kind: $kind) { nodes { id } } }",
          { kind },
        );
        expect(errors).toBeUndefined();
      };
      expect(await rowsRead(list), String(kind)).toBeLessThan(200);
    }
  });

  it("serves a Page with 500 admins as it does one with one", async () => {
    const pageId = user.pages[0].id;
    const readBoth = async () => {
      for (const caller of [service, user]) {
        expect(await caller.pageToken({ pageId })).toMatchObject({ userId: user.id });
        const forJob = await caller.assetToken({ assetId: pageId, ability: "MESSAGE" });
        expect(forJob).toMatchObject({ userId: user.id });
      }
    };
    const withOne = await rowsRead(readBoth);
    await runUncounted(
      world.database,
      `INSERT INTO page_grants (account_id, page_id, sealed_token, version, state, tasks)
       SELECT id, '${pageId}', '', 0, 'LIVE', '{}' FROM accounts WHERE user_id LIKE 'filler-%' LIMIT 499`,
    );
    expect(await rowsRead(readBoth)).toBeLessThan(withOne + 10);
  });

  it("hands out a batch of a backlog for a few rows each", async () => {
    const { checkSchedule: checks, renewalLeases, accounts } = (await depsOf(world)).store;
    const [now, limit, appId] = [world.meta.now(), 50, DEMO_APP.id];
    const live = { appId, now, limit, kind: "live" } as const;
    const batches = {
      accounts: async () => {
        const due = await accounts.withIds(await checks.claimAccounts(live));
        await checks.passAccounts(due, now);
        return due;
      },
      grants: async () => {
        const due = await checks.claimGrants(live);
        await checks.passGrants(due, now);
        return due;
      },
      renewals: () => renewalLeases.due({ appId, now, limit, expiringBefore: null }),
    };
    for (const [name, batch] of Object.entries(batches)) {
      const rows = await rowsRead(async () => expect(await batch()).toHaveLength(limit));
      expect(rows, name).toBeLessThan(20 * limit);
    }
  });

  it("finds at once that there is no other work", async () => {
    const {
      checkSchedule: checks,
      renewalLeases,
      accountSearch,
      grants,
    } = (await depsOf(world)).store;
    const [now, limit] = [world.meta.now(), 50];
    const retired = { appId: DEMO_APP.id, now, limit, kind: "retired" } as const;
    const searches = [
      () => checks.claimAccounts({ ...retired, appId: DEMO_THREADS_APP.id, kind: "live" }),
      () => checks.claimAccounts(retired),
      () => checks.claimGrants(retired),
      () => renewalLeases.due({ appId: DEMO_THREADS_APP.id, now, limit, expiringBefore: null }),
      async () => (await renewalLeases.appIds()).slice(1),
      () => accountSearch.unannounced({ now, horizon: later(now, 7 * DAY) }, limit),
      () => grants.runOut(now, limit),
      () => renewalLeases.runOut(now, limit),
    ];
    for (const search of searches) {
      const rows = await rowsRead(async () => expect(await search()).toEqual([]));
      expect(rows, String(search)).toBeLessThan(200);
    }
  });

  it("is searched for accounts without walking it", async () => {
    const soon = later(world.meta.now(), 70 * DAY).toISOString();
    for (const [filter, found, mostRows] of [
      ["", 50, 100],
      ["status: [ACTIVE]", 50, 100],
      ["status: [EXPIRING, EXPIRED, REVOKED, ACTION_REQUIRED]", 0, 100],
      [`expiresBefore: "${soon}"`, 1, 100],
      [`expiresAfter: "${soon}"`, 50, 2500],
      ["kind: [THREADS]", 0, 100],
      [`appId: "${DEMO_THREADS_APP.id}"`, 0, 100],
      [`appId: "${DEMO_APP.id}"`, 50, 2500],
    ] as const) {
      const rows = await rowsRead(async () => {
        const { data } = await service.request(
          `{ metaAccounts(first: 50 ${filter}) { nodes { id } } }`,
        );
        expect(data.metaAccounts.nodes, filter).toHaveLength(found);
      });
      expect(rows, filter).toBeLessThan(mostRows);
    }
  });

  it("rates its Pages for a few rows each, and then lists them without walking it", async () => {
    const { pageHealth } = (await depsOf(world)).store;
    const ofRating = await rowsRead(async () => {
      while (await pageHealth.rateSome());
    });
    expect(ofRating).toBeLessThan(20 * ACCOUNTS);

    for (const [health, found] of [
      [null, 50],
      [["AT_RISK"], 50],
      [["LOST"], 0],
    ] as const) {
      const rows = await rowsRead(async () =>
        expect((await service.metaPages({ health })).nodes).toHaveLength(found),
      );
      expect(rows, String(health)).toBeLessThan(500);
    }
  });

  it("finds a Page by a common name, and by a rare one however far on it lies", async () => {
    await runUncounted(
      world.database,
      `INSERT INTO pages SELECT '9' || n, CASE n WHEN 999999 THEN 'Rare' ELSE 'Common' END FROM generate_series(950000, 999999) n`,
    );
    const { pageHealth } = (await depsOf(world)).store;
    await rowsRead(async () => {
      while (await pageHealth.rateSome());
    });
    const found = async (search) =>
      (await service.metaPages({ search, after: btoa("99").replace("=", "") })).nodes;
    const rows = await rowsRead(async () => {
      expect(await found("common")).toHaveLength(50);
      expect(await found("rare")).toMatchObject([{ id: "9999999", health: "LOST" }]);
    });
    expect(rows, "a few scans, and no look-up for each Page").toBeLessThan(300_000);
  });

  // Statistics of a single account make every index look unique, and one look-up of a person walks its app.
  it.skipIf(before !== "SELECT")(
    "takes a login, a check and a disconnection without walking it",
    async () => {
      const rows = await rowsRead(async () => {
        const other = await world.connectedUser({ pages: 3 });
        expect(await other.verifyTokens()).toMatchObject({ complete: true });
        expect(await other.disconnectAccount({ accountId: other.account.id })).toHaveProperty(
          "accountId",
        );
      });
      expect(rows).toBeLessThan(500);
    },
  );

  it("hands out one account's 10,000 waiting events for a few rows each, and the others' meanwhile", async () => {
    await runUncounted(
      world.database,
      `INSERT INTO events (id, subject, type, occurred_at, data, next_attempt_at, attempts)
       SELECT gen_random_uuid(), subject, n, now(), '{}', due, attempts FROM (VALUES
         ('busy', 5000, NULL, 11), ('busy', 10000, now() - interval '1 hour', 0),
         ('other', 2, now() - interval '1 minute', 0), ('retried', 1, now() - interval '1 minute', 1)
       ) given (subject, count, due, attempts), generate_series(1, count) n; ${after}`,
    );
    const { events } = (await depsOf(world)).store;
    const now = world.meta.now();
    for (const expected of [["1", "1", "1"], ["2", "2"], ["3"]]) {
      const rows = await rowsRead(async () => {
        const claimed = await events.claim(now, later(now, DAY), 20);
        expect(claimed.map(({ type }) => type)).toEqual(expected);
        for (const { id } of claimed) await events.remove(id);
      });
      expect(rows).toBeLessThan(200);
    }
  });
});
