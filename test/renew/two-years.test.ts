import fc from "fast-check";
import { expect, it } from "vitest";
import { DAY } from "#built/clock";
import { APPS, useKinds } from "../support/kinds.js";
import { useReceiver } from "../support/receiver.js";
import { SEED } from "../support/soak.js";

const receiver = await useReceiver();
const { world, connect, viewOf, works } = useKinds({ ...receiver.settings, LOG_LEVEL: "info" });

const STEP_DAYS = 2;
const MISHAPS = ["outage", "reset", "junk", "rate limit", "no worker", "restart"];

/** Spells of calm and of one mishap in turn. The longest mishap lasts 14 days. */
function weather(): string[] {
  const spell = fc.record({
    calm: fc.integer({ min: 2, max: 12 }),
    rough: fc.integer({ min: 1, max: 7 }),
  });
  return fc
    .sample(fc.noBias(spell), { seed: SEED, numRuns: 125 })
    .flatMap(({ calm, rough }, n) => [
      ...Array(calm).fill("calm"),
      ...Array(rough).fill(MISHAPS[n % MISHAPS.length]),
    ])
    .slice(0, 732 / STEP_DAYS);
}

async function bringIn(operation: string, input: object) {
  const user = world.person();
  const { account } = await user[operation](input);
  return { ...user, account, ...viewOf(user, account.id) };
}

async function servesLiveToken(read: () => Promise<string | undefined>) {
  const token = await read();
  if (!token) return false;
  if (await works(token)) return true;
  // The worker runs meanwhile, and here a renewal ends the token that it replaces.
  await world.settle();
  const successor = await read();
  return !!successor && successor !== token && (await works(successor));
}

it(
  "no renewable token is ever expired in two years of outages and restarts",
  { timeout: 400_000 },
  async () => {
    const { meta, database } = world;
    meta.setSwitches({
      refreshedToken: "replaces",
      earlyRefresh: "error",
      businessRenewal: "edge",
    });
    meta.addConfiguration({ id: "1", tokenKind: "system-user", expires: true });
    const fromDashboard = (kind: string, days: number) =>
      bringIn("adoptToken", {
        accessToken: meta.dashboardToken({
          personId: meta.addPerson().id,
          appId: APPS[kind].id,
          ageMs: days * DAY,
        }),
      });
    // Each call would otherwise wait between three attempts.
    const impatient = { META_TIMEOUT_MS: "100" };

    const facebook = await connect("FACEBOOK_USER", { pages: 1 });
    const systemUser = await connect("SYSTEM_USER", { pages: 2, ageMs: 51 * DAY });
    const lasting = [
      systemUser,
      await connect("SYSTEM_USER", { expires: false }),
      await connect("INSTAGRAM"),
      await connect("THREADS"),
      await fromDashboard("INSTAGRAM", 0),
      await fromDashboard("THREADS", 55),
      await bringIn("redeemLoginCode", {
        code: meta.sdkCode({ personId: meta.addPerson().id, configId: "1" }),
      }),
    ];
    const service = world.service();
    const pageIds = [...systemUser.pages, ...facebook.pages].map(({ id }) => id);
    const reads = [
      ...lasting.map((user) => user.token),
      ...pageIds.map((pageId) => async () => (await service.pageToken({ pageId })).accessToken),
    ];

    let worker = await world.addWorker();
    let running = "calm";
    for (const [step, today] of weather().entries()) {
      // A job that began before the jump would date its token two days early, and so renew it too soon.
      meta.advanceClock(STEP_DAYS * DAY);
      if (today !== running || today === "restart") {
        await worker.close();
        if (today !== "no worker")
          worker = await world.addWorker(today === "calm" || today === "restart" ? {} : impatient);
        running = today;
      }

      const working = [];
      for (const read of reads) working.push(await servesLiveToken(read));
      expect(working, `day ${(step + 1) * STEP_DAYS}`).toEqual(reads.map(() => true));
      if (today === "no worker") continue;

      const fault = {
        outage: { status: 503 },
        reset: { behaviour: "reset" },
        junk: { body: "<html>" },
      }[today];
      if (fault) meta.injectFault({ ...fault, times: Infinity });
      meta.setUsage(today === "rate limit" ? 100 : 0);
      // The queue keeps real time, so this stands in for two days of its backoff.
      await database.query("UPDATE graphile_worker._private_jobs SET run_at = now()");
      await world.settle();
      meta.clearFaults();
      meta.setUsage(0);
    }

    expect((await facebook.current()).status).toBe("EXPIRED");
    // A worker that is stopped may deliver an event twice, so each id counts once.
    const renewals = lasting.map(
      (user) => new Set(receiver.eventsFor(user, "account.renewed").map(({ id }) => id)).size,
    );
    expect(renewals.map((count) => (count >= 18 && count <= 26 ? "monthly" : count))).toEqual([
      "monthly",
      0,
      "monthly",
      "monthly",
      "monthly",
      "monthly",
      "monthly",
    ]);
    const complaints = lasting
      .flatMap((user) => receiver.storyOf(user))
      .filter((type) => /expir|revoked|lost/.test(type));
    expect(complaints).toEqual([]);
    expect((await database.query("SELECT FROM previous_tokens")).length).toBeLessThanOrEqual(4);
  },
);
