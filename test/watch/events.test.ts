import { Webhook } from "standardwebhooks";
import { beforeEach, describe, expect, it } from "vitest";
import { DAY, HOUR, MINUTE, SECOND } from "#built/clock";
import { useReceiver } from "../support/receiver.js";
import { runCli } from "../support/process.js";
import { useWorld } from "../support/world.js";

const receiver = await useReceiver();

describe("events", () => {
  const world = useWorld({ ...receiver.settings, RUN_WORKER: "true" });
  beforeEach(() => world.database.query("DELETE FROM events").then(() => undefined));

  async function pass(ms: number) {
    world.meta.advanceClock(ms);
    await world.settle();
  }
  const outbox = () => world.database.query("SELECT * FROM events ORDER BY position");

  /** Moves the clock to each next attempt, until the one event in the outbox is given up. */
  async function exhaustAttempts() {
    const waits: number[] = [];
    await world.settle();
    for (let [event] = await outbox(); event.next_attempt_at; [event] = await outbox()) {
      waits.push(event.next_attempt_at - world.meta.now().getTime());
      await pass(waits.at(-1)! + SECOND);
    }
    return waits;
  }

  it("arrive unprompted, signed, with ids and no secrets, and leave nothing behind", async () => {
    const user = await world.connectedUser({ pages: 1 });
    const { id: accountId, appId, expiresAt, dataAccessExpiresAt } = user.account;
    await expect.poll(() => receiver.eventsFor(user), { timeout: 10_000 }).toHaveLength(2);
    await user.disconnectAccount({ accountId });
    await world.settle();

    const time = expect.stringMatching(/^\d{4}-.+Z$/);
    const status = { statusReason: null, statusChangedAt: time, lastCheckedAt: time };
    const owner = { userId: user.id, accountId, appId, kind: "FACEBOOK_USER", ...status };
    const account = { ...owner, expiresAt, dataAccessExpiresAt };
    const event = (type: string, data: object) => [
      { id: expect.any(String), timestamp: time, type, data },
    ];
    expect(receiver.eventsFor(user, "account")).toEqual([
      ...event("account.connected", { ...account, reason: "first_login" }),
      ...event("account.deleted", {
        ...account,
        reason: "disconnected",
        metaUserId: user.personId,
      }),
    ]);
    expect(receiver.eventsFor(user, "page")).toEqual(
      event("page.granted", { ...owner, pageId: user.pages[0].id }),
    );
    expect(await outbox()).toEqual([]);
  });

  it.each(["reset", 500, 307] as const)(
    "come again unchanged once a receiver that answered %s is back",
    async (answer) => {
      receiver.answerWith(answer);
      const user = await world.connectedUser();
      await world.settle();
      expect(receiver.attemptsFor(user)).toHaveLength(1);

      receiver.answerWith(200);
      await pass(MINUTE);
      await pass(HOUR);

      const [first, ...others] = receiver.attemptsFor(user);
      expect(others).toEqual([first]);
      expect(receiver.eventsFor(user)).toEqual([first]);
    },
  );

  it("back off over about three days, are given up, and are pruned a month later", async () => {
    receiver.answerWith(503);
    const user = await world.connectedUser();

    const waits = await exhaustAttempts();
    await pass(20 * DAY);

    const longest = [
      5 * SECOND,
      ...[1, 5, 30].map((n) => n * MINUTE),
      ...[2, 5, 10, 14, 20, 24].map((n) => n * HOUR),
    ];
    const parts = waits.map((wait, index) => wait / longest[index]);
    expect(parts.filter((part, index) => part > 1 || (index > 1 && part < 0.75))).toEqual([]);
    expect(Math.round(waits.reduce((sum, wait) => sum + wait) / DAY)).toBe(3);
    const ids = receiver.attemptsFor(user).map(({ id }) => id);
    expect(ids).toEqual(Array(waits.length + 1).fill(ids[0]));
    expect(await outbox()).toMatchObject([{ id: ids[0] }]);
    await pass(10 * DAY);
    expect(await outbox()).toEqual([]);
  });

  it("that failed together do not come again together", async () => {
    receiver.answerWith(500);
    await Promise.all(Array.from({ length: 8 }, () => world.connectedUser()));
    await world.settle();
    await world.database.query("UPDATE events SET attempts = 9");
    await pass(MINUTE);

    const times = (await outbox()).map((event) => event.next_attempt_at.getTime());
    expect(Math.max(...times) - Math.min(...times)).toBeGreaterThan(10 * MINUTE);
  });

  it.each([
    ["seconds", () => "600"],
    ["a date", () => new Date(Date.now() + 10 * MINUTE).toUTCString()],
  ])("all wait for a Retry-After that is given as %s", async (_, header) => {
    receiver.answerWith(429, { "retry-after": header() });
    const first = await world.connectedUser();
    await world.settle();
    receiver.answerWith(204);
    const second = await world.connectedUser();

    await pass(9 * MINUTE);
    expect([first, second].map((user) => receiver.attemptsFor(user).length)).toEqual([1, 0]);
    await pass(4 * MINUTE);
    expect([first, second].map((user) => receiver.eventsFor(user).length)).toEqual([1, 1]);
  });

  it.each([
    [502, 5000],
    [504, 5000],
    [410, HOUR],
  ])("all wait after HTTP %i, for %i ms", async (status, pause) => {
    receiver.answerWith(status);
    await world.connectedUser();
    await world.settle();
    receiver.answerWith(204);
    const second = await world.connectedUser();

    await pass(pause / 5);
    expect(receiver.attemptsFor(second)).toEqual([]);
    await pass(pause);
    expect(receiver.eventsFor(second)).toHaveLength(1);
    expect(world.logs.join().includes("410 Gone")).toBe(status === 410);
  });

  it("are not lost to an absurd Retry-After", async () => {
    receiver.answerWith(503, { "retry-after": "9".repeat(400) });
    const user = await world.connectedUser();
    await world.settle();
    receiver.answerWith(204);
    await pass(29 * HOUR);
    expect(receiver.eventsFor(user)).toHaveLength(1);
  });

  it("exist only if the change commits", async () => {
    const user = await world.connectedUser();
    world.meta.changePassword(user.personId);
    // A deferred trigger fails the commit itself, after the event has been written.
    await world.database.query(`
      CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''refused''; END';
      CREATE CONSTRAINT TRIGGER refuse AFTER UPDATE OF state ON accounts INITIALLY DEFERRED
        FOR EACH ROW EXECUTE FUNCTION refuse()`);
    const { errors } = await user.send("verifyTokens");
    await world.database.query("DROP FUNCTION refuse CASCADE");
    await world.settle();

    expect(errors).toHaveLength(1);
    expect(receiver.eventsFor(user, "account.revoked")).toEqual([]);
    await user.verifyTokens();
    await world.settle();
    expect(receiver.eventsFor(user, "account.revoked")).toHaveLength(1);
  });

  it("can be listed and sent again from the command line once given up", async () => {
    const cli = (...args: string[]) => runCli(["events", ...args], world.settings);
    receiver.answerWith(503);
    const user = await world.connectedUser();
    await exhaustAttempts();
    const [{ id }] = receiver.attemptsFor(user);
    receiver.answerWith(204);

    const [listed, refused] = await Promise.all([cli("list"), cli("resend")]);
    expect(listed.stdout).toMatch(RegExp(`${id} +account.connected .+ 11 +given up +HTTP 503`));
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("--all") });

    expect(await cli("resend", id)).toMatchObject({ code: 0 });
    await world.settle();
    expect(receiver.eventsFor(user)).toMatchObject([{ id }]);

    receiver.answerWith(503);
    await Promise.all([world.connectedUser(), world.connectedUser()]);
    await world.settle();
    receiver.answerWith(204);
    expect((await cli("resend", "--all")).code).toBe(0);
    await world.settle();
    expect(await outbox()).toEqual([]);
  });
});

describe("while the secret is rotated", () => {
  const next = `whsec_${"B".repeat(44)}`;
  const world = useWorld({
    ...receiver.settings,
    WEBHOOK_SECRET: `${next},${receiver.settings.WEBHOOK_SECRET}`,
  });

  it("an event verifies with either, and names its sender", async () => {
    const user = await world.connectedUser();
    await world.runJobs();

    const [{ id, ...body }] = receiver.eventsFor(user);
    const headers = receiver.latestHeaders();
    expect(
      new Webhook(next).verify(JSON.stringify(body), { ...headers, "webhook-id": id }),
    ).toEqual(body);
    expect(headers["user-agent"]).toMatch(/^Tokenkeep\/\d/);
  });
});

describe("without WEBHOOK_URL", () => {
  const world = useWorld();

  it("no event is kept", async () => {
    await world.connectedUser({ pages: 1 });
    expect(await world.database.query("SELECT FROM events")).toEqual([]);
  });
});
