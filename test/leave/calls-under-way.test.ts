import { expect, it } from "vitest";
import { holdLock } from "../support/database.js";
import { APPS } from "../support/kinds.js";
import { bearer, useProxy } from "../support/proxy.js";
import { times } from "../support/serving.js";

const { world, call, owner, connect } = useProxy();

const recordsNaming = (id: string) =>
  world.database.query("SELECT user_id, target FROM audit_log WHERE strpos(target, $1) > 0", [id]);

it("leaves no record that names a deleted person, although four callers go on calling for them", async () => {
  for (let round = 0; round < 5; round++) {
    const { asUser, personId } = await owner();
    const batch = JSON.stringify([{ relative_url: personId }]);
    let calls = 0;
    let last = Infinity;
    const callers = times(4, async (n) => {
      while (calls++ < last)
        await (n % 2
          ? call(`/v27.0/${personId}`, { headers: bearer(asUser) })
          : call("/", { method: "POST", headers: bearer(asUser), body: { batch } }));
    });
    await expect.poll(() => recordsNaming(personId)).not.toEqual([]);

    await world.meta.removeApp({ personId, requestDeletion: true });
    last = calls + 8;
    await Promise.all(callers);
    expect(await recordsNaming(personId)).toEqual([]);
  }
});

it("covers a call whose record is committed only after the deletion has begun", async () => {
  const { asUser, personId } = await owner();
  const waiting =
    "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
  await world.database.query(`
    CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN NEW; END';
    CREATE TRIGGER linger AFTER INSERT ON audit_events FOR EACH ROW EXECUTE FUNCTION linger()`);
  const lock = await holdLock(world.database, "SELECT pg_advisory_xact_lock(1)");
  const read = call(`/v27.0/${personId}`, { headers: bearer(asUser) });
  await expect.poll(() => world.database.query(waiting)).toHaveLength(1);

  let isDeleted = false;
  const deletion = world.meta
    .removeApp({ personId, requestDeletion: true })
    .then(() => (isDeleted = true));
  await expect
    .poll(async () => isDeleted || (await world.database.query(waiting)).length > 1)
    .toBe(true);
  await lock.release();
  await Promise.all([read, deletion]);
  await world.database.query("DROP FUNCTION linger CASCADE");

  expect(await recordsNaming(personId)).toEqual([]);
});

it.each([
  ["FACEBOOK_USER", "Facebook"],
  ["INSTAGRAM", "Instagram"],
  ["THREADS", "Threads"],
])("names the platform on the page about a deletion of %s", async (kind, name) => {
  const { personId } = await connect(kind);
  const results = await world.meta.removeApp({
    personId,
    appId: APPS[kind].id,
    requestDeletion: true,
  });
  const { url } = results.map(({ body }) => JSON.parse(body)).find((body) => body.url);

  for (const address of [url, `${url}-wrong`]) {
    const page = await (await fetch(address)).text();
    expect(new Set(page.match(/Facebook|Instagram|Threads/g))).toEqual(new Set([name]));
  }
});
