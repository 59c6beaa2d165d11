import pg from "pg";
import { describe, expect, it, onTestFinished } from "vitest";
import { parseConfig } from "#built/config/config";
import { generateKey, KeyRing } from "#built/sealing/key-ring";
import { connect } from "#built/store/database/data-source";
import { machineIdPlace } from "#built/store/keys/places";
import { rewrap } from "#built/store/keys/rewrap";
import { SEALED_COLUMNS } from "#built/store/keys/sealed-columns";
import { runCli, startCli } from "../support/process.js";
import { startWorld, useWorld, type World } from "../support/world.js";

const newKey = (id) => `${id}:${generateKey().split(":")[1]}`;
const [OLD, NEW] = [newKey("old"), newKey("new")];
const BOTH = `${NEW},${OLD}`;

const withKeys = (world: World, keys) => ({ ...world.settings, ENCRYPTION_KEYS: keys });
const ringOf = (world, keys) => new KeyRing(parseConfig(withKeys(world, keys)).keys.entries);
const linesOf = ({ stdout }) => stdout.split("\n").map((line) => line.trim().replace(/ +/g, " "));

describe("a rotation", () => {
  const world = useWorld({ ENCRYPTION_KEYS: OLD });

  async function addDevices(userId, count) {
    const ring = ringOf(world, OLD);
    const deviceIds = Array.from({ length: count }, (_, n) => `device-${n}`);
    await world.database.query(
      `INSERT INTO clients (id, user_id, device_id, sealed_machine_id)
       SELECT gen_random_uuid(), $1, * FROM unnest($2::text[], $3::text[])`,
      [
        userId,
        deviceIds,
        deviceIds.map((deviceId) => ring.seal(deviceId, machineIdPlace({ userId, deviceId }))),
      ],
    );
  }

  /** Makes any update of the last device wait, until the returned function is called. */
  async function blockLastDevice() {
    const [{ id }] = await world.database.query("SELECT id FROM clients ORDER BY id DESC LIMIT 1");
    const holder = new pg.Client(world.database.url);
    await holder.connect();
    await holder.query(`
      CREATE FUNCTION wait() RETURNS trigger LANGUAGE plpgsql AS
        'BEGIN PERFORM pg_advisory_xact_lock(1); RAISE EXCEPTION ''undone''; END';
      CREATE TRIGGER wait BEFORE UPDATE ON clients FOR EACH ROW WHEN (OLD.id = '${id}') EXECUTE FUNCTION wait();
      SELECT pg_advisory_lock(1)`);
    return async () => {
      await holder.end();
      await world.database.query("DROP FUNCTION wait CASCADE");
    };
  }

  it("can be killed and run again, after which the old key can go", async () => {
    const user = await world.connectedUser({ pages: 2 });
    const pageId = user.pages[0].id;
    const { accessToken: pageToken } = await user.pageToken({ pageId });
    await addDevices(user.id, 600);

    const unblock = await blockLastDevice();
    const killed = startCli(["keys", "rewrap"], withKeys(world, BOTH));
    await killed.printed(/clients: 500 moved/);
    await killed.stop("SIGKILL");
    await unblock();

    const status = await runCli(["keys", "status"], withKeys(world, BOTH));
    expect([status.code, ...linesOf(status)]).toEqual([
      0,
      "KEY STATE ACCOUNTS PAGE_GRANTS CLIENTS PREVIOUS_TOKENS",
      "new seals 1 2 500 0",
      "old opens 0 0 100 0",
      "",
    ]);
    await expect(world.addReplica({ ENCRYPTION_KEYS: NEW })).rejects.toThrow('needs key "old"');

    const again = await runCli(["keys", "rewrap"], withKeys(world, BOTH));
    expect([again.code, again.stdout]).toEqual([0, expect.stringContaining("clients: 100 moved")]);

    const service = (await world.addReplica({ ENCRYPTION_KEYS: NEW })).service();
    expect((await service.userToken({ userId: user.id })).accessToken).toBe(user.longLivedToken);
    expect((await service.pageToken({ pageId })).accessToken).toBe(pageToken);
    const ring = ringOf(world, NEW);
    for (const row of await world.database.query("SELECT * FROM clients")) {
      const place = machineIdPlace({ userId: user.id, deviceId: row.device_id });
      expect(ring.open(row.sealed_machine_id, place)).toBe(row.device_id);
    }
    expect((await service.metaAuditEvents({ action: "keys.rewrap" })).nodes).toMatchObject(
      Array(2).fill({ actorKind: "operator", target: "new" }),
    );
  });

  it("never overwrites a token that changed between its read and its write", async () => {
    const user = await world.connectedUser();
    const dataSource = await connect(parseConfig(world.settings).database);
    onTestFinished(() => dataSource.destroy());
    let renewed;
    const overtaken = {
      async query(sql, params) {
        const result = await dataSource.query(sql, params);
        renewed ??= await user.exchangeToken({
          accessToken: world.meta.logIn({ personId: user.personId }),
        });
        return result;
      },
    };

    world.meta.changePassword(user.personId);
    const batches: object[] = [];
    for await (const batch of rewrap(overtaken, ringOf(world, BOTH), SEALED_COLUMNS[0]))
      batches.push(batch);

    expect(batches).toEqual([{ moved: 0, skipped: 1, unreadable: [] }]);
    expect(renewed.accessToken).not.toBe(user.longLivedToken);
    expect((await world.service().userToken({ userId: user.id })).accessToken).toBe(
      renewed.accessToken,
    );
  });

  it("knows every sealed column of the database", async () => {
    const columns = await world.database.query(
      `SELECT table_name || '.' || column_name AS name FROM information_schema.columns
       WHERE table_schema = 'public' AND column_name LIKE 'sealed%' AND table_name <> 'key_checks'`,
    );
    expect(SEALED_COLUMNS.map(({ table, column }) => `${table}.${column}`).sort()).toEqual(
      columns.map(({ name }) => name).sort(),
    );
  });
});

describe("stored data", () => {
  const world = useWorld({ ENCRYPTION_KEYS: OLD });

  const flip = (at) => (text) => [...text].with(at, text.at(at) === "A" ? "B" : "A").join("");
  const DAMAGE: [string, (own: string, another: string) => string][] = [
    ["a flipped byte", flip(-30)],
    ["a flipped byte in its key id", flip(4)],
    ["another row's value", (_, another) => another],
  ];

  async function damage(table, key, victim, donor, change) {
    const read = async ({ account }) =>
      (
        await world.database.query(`SELECT sealed_token FROM ${table} WHERE ${key} = $1`, [
          account.id,
        ])
      )[0].sealed_token;
    await world.database.query(`UPDATE ${table} SET sealed_token = $2 WHERE ${key} = $1`, [
      victim.account.id,
      change(await read(victim), await read(donor)),
    ]);
  }

  it("keeps serve from starting with its key missing or wrong, and the key is named", async () => {
    await world.connectedUser();
    const [missing, wrong] = await Promise.all(
      [NEW, newKey("old")].map((keys) => runCli(["serve"], withKeys(world, keys))),
    );
    expect([missing.code, wrong.code]).toEqual([1, 1]);
    expect(missing.stderr).toContain('needs key "old"');
    expect(wrong.stderr).toContain('Key "old" in ENCRYPTION_KEYS is not the one');
    await expect(world.addReplica({ ENCRYPTION_KEYS: `${NEW},${newKey("old")}` })).rejects.toThrow(
      'Key "old"',
    );
  });

  it.each(DAMAGE)("with %s fails for that row alone", async (_, change) => {
    const [admin, victim] = [await world.connectedUser(), await world.connectedUser()];
    const pageId = world.meta.addPage({ admins: [admin.personId, victim.personId] }).id;
    const [{ accessToken }] = (await admin.fetchPageTokens()).pageTokens;
    // The newest grant is the one that would be chosen.
    await victim.fetchPageTokens();
    await damage("accounts", "id", victim, admin, change);
    await damage("page_grants", "account_id", victim, admin, change);

    const service = (await world.addReplica()).service();
    for (const field of ["userToken", "pageToken"] as const) {
      expect(await service.send(field, { userId: victim.id, pageId })).toMatchObject({
        data: null,
        errors: [{ extensions: { code: "INTERNAL_SERVER_ERROR" } }],
      });
    }
    expect((await service.userToken({ userId: admin.id })).accessToken).toBe(admin.longLivedToken);
    expect(await service.pageToken({ pageId })).toMatchObject({ userId: admin.id, accessToken });

    await victim.exchangeToken({ accessToken: world.meta.logIn({ personId: victim.personId }) });
    await victim.fetchPageTokens();
    expect((await victim.pageToken({ pageId })).accessToken).toMatch(/^EAA/);
  });

  it("that is damaged is reported by rewrap, which moves the rest", async () => {
    const [victim, other] = [await world.connectedUser(), await world.connectedUser()];
    await damage("accounts", "id", victim, other, flip(-30));

    const { code, stderr } = await runCli(["keys", "rewrap"], withKeys(world, BOTH));

    expect([code, stderr]).toEqual([1, expect.stringContaining(`${victim.account.id} is damaged`)]);
    expect(
      await world.database.query("SELECT id FROM accounts WHERE sealed_token NOT LIKE 'v1.new.%'"),
    ).toEqual([{ id: victim.account.id }]);
  });
});

it("judges a key by the stored tokens when its check is damaged", async () => {
  const own = await startWorld();
  onTestFinished(own.close);
  const user = await own.connectedUser();
  await own.database.query("UPDATE key_checks SET sealed_check = ''");

  const [id] = own.settings.ENCRYPTION_KEYS!.split(":");
  const impostor = `${id}:${Buffer.alloc(32, 1).toString("base64")}`;
  await expect(own.addReplica({ ENCRYPTION_KEYS: impostor })).rejects.toThrow(`Key "${id}"`);
  const replica = await own.addReplica();
  expect((await replica.service().userToken({ userId: user.id })).accessToken).toBe(
    user.longLivedToken,
  );
});
