import { beforeEach, expect, it, onTestFinished } from "vitest";
import { DAY, later } from "#built/clock";
import { generateKey } from "#built/sealing/key-ring";
import { LISTING, useReplay } from "../support/replay.js";
import { depsOf } from "../support/core.js";
import { useReceiver } from "../support/receiver.js";
import { PATIENCE, times } from "../support/serving.js";
import { standing } from "../support/statuses.js";

const receiver = await useReceiver();
const { world, logInAgain, callsTo } = useReplay({
  ...receiver.settings,
  META_TIMEOUT_MS: "60000",
});
const JOBS = "graphile_worker._private_jobs";
beforeEach(
  async () =>
    void (await world.database.query(`DELETE FROM users; DELETE FROM events; DELETE FROM ${JOBS}`)),
);

const untick = ({ personId, pages }) =>
  world.meta.revokePermission({ personId, permission: "pages_show_list", pageIds: [pages[0].id] });

it("merges equal jobs", async () => {
  const user = await world.connectedUser({ pages: 1 });
  await Promise.all(times(30, () => logInAgain(user)));
  for (let again = 0; again < 3; again++) await untick(user);

  expect(
    await world.database.query(
      "SELECT task_identifier AS name FROM graphile_worker.jobs ORDER BY 1",
    ),
  ).toEqual(["deliver_events", "sync_pages", "verify_account"].map((name) => ({ name })));
});

it("runs a job again whose holder has died, and leaves one whose holder lives", async () => {
  const [orphaned, held] = await Promise.all(times(2, () => world.connectedUser({ pages: 1 })));
  const lock = ({ account }, age: string) =>
    world.database.query(
      `UPDATE ${JOBS} SET locked_by = 'another', locked_at = now() - $2::interval WHERE payload->>'accountId' = $1`,
      [account.id, age],
    );
  for (const user of [orphaned, held]) await untick(user);
  await lock(orphaned, "3 minutes");
  await lock(held, "1 minute");

  await world.addWorker();

  await expect.poll(() => standing(orphaned), PATIENCE).toEqual(["ACTIVE", "REVOKED UNEXPLAINED"]);
  expect(await standing(held)).toEqual(["ACTIVE", "ACTIVE"]);
});

it("calls no job given up whose worker died after it had been queued again, but one that died in its last attempt", async () => {
  const [again, spent] = await Promise.all(times(2, () => world.connectedUser({ pages: 1 })));
  const { jobs } = (await depsOf(world)).store;
  for (const user of [again, spent]) await untick(user);
  await jobs.sweep("prune");
  await world.database.query(
    `UPDATE ${JOBS} SET locked_by = 'another', locked_at = now() - interval '3 minutes',
       attempts = CASE payload->>'accountId' WHEN $1 THEN max_attempts ELSE 1 END`,
    [spent.account.id],
  );
  await Promise.all([untick(again), jobs.sweep("prune")]);
  const from = world.logs.length;

  await world.runJobs();

  const alarms = world.logs.slice(from).filter((line) => line.includes("given up"));
  expect(alarms).toEqual([expect.stringContaining(spent.account.id)]);
  expect(await standing(again)).toEqual(["ACTIVE", "REVOKED UNEXPLAINED"]);
});

it("does not let bulk work or a hanging receiver hold up a revocation", async () => {
  const [victim, ...busy] = await Promise.all(times(13, () => world.connectedUser({ pages: 1 })));
  for (const user of busy) await logInAgain(user);
  receiver.answerWith("hang");
  world.meta.injectFault({ path: LISTING, behaviour: "hang", times: Infinity });
  world.meta.clearRequests();
  const worker = await world.addWorker();
  await expect.poll(() => callsTo(LISTING).length, PATIENCE).toBeGreaterThanOrEqual(3);

  await untick(victim);
  await expect.poll(() => standing(victim), PATIENCE).toEqual(["ACTIVE", "REVOKED UNEXPLAINED"]);

  await worker.close();
  const left = await world.database.query(
    "SELECT attempts, locked_at FROM graphile_worker.jobs WHERE task_identifier = 'sync_pages'",
  );
  expect(left).toEqual(times(12, () => ({ attempts: 0, locked_at: null })));
  expect(await world.database.query("SELECT FROM events WHERE attempts > 0")).toEqual([]);
});

it("undoes what a gateway with its clock a year ahead has scheduled", async () => {
  const user = await world.connectedUser({ pages: 1 });
  const future = later(world.meta.now(), 365 * DAY).toISOString();
  await world.database.query(`
    INSERT INTO pauses VALUES ('${user.account.appId} app', '${future}');
    UPDATE call_counts SET calls = 1000, resets_at = '${future}';
    UPDATE events SET next_attempt_at = '${future}';
    UPDATE accounts SET next_check_at = '${future}', last_checked_at = '${future}'`);
  world.meta.changePassword(user.personId);

  await world.runJobs();
  await world.runJobs();

  expect(receiver.storyOf(user, "account")).toEqual([
    "account.connected first_login",
    "account.revoked",
  ]);
  expect(await logInAgain(user)).toHaveProperty("accessToken");
});

it("tries a job again that a worker without the key could not do", async () => {
  const lacking = await world.addWorker();
  const ENCRYPTION_KEYS = `${generateKey()},${world.settings.ENCRYPTION_KEYS}`;
  const rotated = await world.addReplica({ ENCRYPTION_KEYS });
  onTestFinished(async () => void (await world.database.query("DELETE FROM users")));
  const [user, personId] = [rotated.person(), world.meta.addPerson().id];
  await logInAgain({ ...user, personId });

  world.meta.changePassword(personId);
  await world.meta.revokePermission({ personId, permission: "email" });
  const failed = `SELECT FROM ${JOBS} WHERE last_error IS NOT NULL AND attempts < max_attempts`;
  await expect.poll(() => world.database.query(failed), PATIENCE).toHaveLength(1);
  await lacking.close();

  await world.database.query(`UPDATE ${JOBS} SET run_at = now()`);
  await world.addWorker({ ENCRYPTION_KEYS });
  await expect.poll(() => standing(user), PATIENCE).toEqual(["REVOKED PASSWORD_CHANGED"]);
});
