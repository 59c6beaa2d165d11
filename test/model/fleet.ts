import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { DAY, MINUTE, SECOND } from "#built/clock";
import { renewDueTokens } from "#built/tokens/renew/renew-due-tokens";
import { checkDueTokens } from "#built/tokens/watch/check-due-tokens";
import { verifyAfterNews } from "#built/tokens/watch/verify-tokens";
import { coreOf } from "../support/core.js";
import { APPS } from "../support/kinds.js";
import { fragileReplica } from "../support/outage.js";
import { bearer, type useProxy } from "../support/proxy.js";
import { times } from "../support/serving.js";

export const MISHAPS = ["nothing", "an outage", "a kill"];

const TICK = 20 * SECOND;

const eachOf = (act) => (process, people) =>
  Promise.allSettled(people.map((person) => act(process, person)));

/** Every way to meet a refusal. Some exist on one platform only, and some take a row that is due. */
export const PATHS = {
  "the proxy": {
    take: eachOf(({ proxied }, { accountId, pageId }) =>
      proxied(pageId ? `page.${pageId}` : `account.${accountId}`),
    ),
  },
  "a report": {
    take: eachOf(({ person }, { id, accountId, pageId }) =>
      person(id).reportRejectedToken({ accountId, pageId }),
    ),
  },
  "a listing": {
    platform: "facebook",
    take: eachOf(({ person }, { id }) => person(id).fetchPageTokens()),
  },
  "a client code": {
    platform: "facebook",
    take: eachOf(({ person }, { id }) => person(id).generateClientCode({ deviceId: "tv" })),
  },
  "an exchange": {
    platform: "facebook",
    take: eachOf(async ({ person }, one) =>
      person(one.id).exchangeToken({ accessToken: await one.token() }),
    ),
  },
  verifyTokens: {
    take: eachOf(({ person }, { id, accountId }) => person(id).verifyTokens({ accountId })),
  },
  "a renewal": {
    platform: "instagram",
    take: eachOf(({ person }, { id, accountId }) => person(id).renewToken({ accountId })),
  },
  "a renewal beside an adoption": {
    platform: "instagram",
    take: eachOf(async ({ person }, one) =>
      Promise.allSettled([
        person(one.id).adoptToken({ accessToken: await one.token() }),
        person(one.id).renewToken({ accountId: one.accountId }),
      ]),
    ),
  },
  "a scheduled renewal": {
    platform: "instagram",
    due: "next_renewal_at",
    take: ({ deps }) => renewDueTokens(deps),
  },
  "the watcher": { due: "next_check_at", take: ({ deps }) => checkDueTokens(deps) },
  "a job": {
    take: eachOf(async ({ deps }, { accountId }) =>
      verifyAfterNews(deps, (await deps.store.accounts.withIds([accountId]))[0], []),
    ),
  },
};

/** Six people on each of two platforms, whose tokens must outlast Meta's glitches and our own mishaps. */
export class Fleet {
  /** The situations that were met, so that a run which tests nothing cannot pass. */
  readonly seen = new Set<string>();

  private constructor(
    private readonly harness: ReturnType<typeof useProxy>,
    private readonly people: Record<string, any[]>,
  ) {}

  static async connect(harness: ReturnType<typeof useProxy>) {
    const six = async (kind: string, pages: number) =>
      (await Promise.all(times(6, () => harness.connect(kind, { pages })))).map((person) => ({
        ...person,
        kind,
        pageId: person.pages[0]?.id,
      }));
    await harness.world.addWorker();
    return new Fleet(harness, {
      facebook: await six("FACEBOOK_USER", 1),
      instagram: await six("INSTAGRAM", 0),
    });
  }

  async play(step) {
    const { world, pass } = this.harness;
    const what = JSON.stringify(step);
    const path = PATHS[step.path];
    const people = this.people[path.platform ?? step.platform];
    const leaver = people[step.leaver];
    // Instagram renews no token on its first day, and any earlier hold has ended by then.
    for (const wait of [MINUTE, 2 * DAY]) await pass(wait);
    expect(await this.#isHeld(), `a hold outlasts its glitch, before ${what}`).toBe(false);
    const from = world.meta.now().toISOString();

    const isSilent = leaver !== undefined && step.diesOf === "no cause";
    if (leaver && !isSilent) world.meta.changePassword(leaver.personId);
    const refused = people.filter((person, index) =>
      person === leaver ? isSilent : index < step.glitch,
    );
    for (const { personId } of refused) world.meta.misjudge({ personId, at: "everywhere" });
    const logged = world.logs.length;
    await this.#strike(path, people, step);
    const hasWaited = world.logs.slice(logged).some((line) => line.includes("not be stored yet"));
    if (hasWaited && step.mishap === "an outage")
      this.seen.add("a renewal that waited for the database");

    const isWide = refused.length >= 5;
    if (isWide && step.mishap !== "nothing") {
      // The mishap may have kept refusals from being counted, and backends go on meeting them.
      await pass(MINUTE);
      await PATHS["a report"].take(world, refused);
    }
    expect(await this.#isHeld(), `a hold, in ${what}`).toBe(isWide);

    await pass(step.lasts);
    if (isWide && step.path !== "verifyTokens") await this.#expectUndone(refused, from, what);
    world.meta.clearFaults();
    if (isSilent) world.meta.misjudge({ personId: leaver.personId, at: "everywhere" });
    const allowed = isWide ? 90 * SECOND : Math.max(step.lasts + TICK, MINUTE);
    const ticks = Math.min(4, Math.floor(allowed / TICK));
    if (allowed > 90 * SECOND) await pass(allowed - ticks * TICK);
    for (let tick = 0; tick < ticks; tick++) await pass(TICK);

    for (const person of people) {
      if (person !== leaver && !(await this.#isServed(person, { working: true })))
        await this.#expectNamedAsLost(person, step, from);
    }
    if (isSilent) for (const wait of [MINUTE, 11 * MINUTE]) await pass(wait);
    if (leaver) await this.#expectDead(leaver, what);
  }

  async logInAll() {
    for (const person of Object.values(this.people).flat()) await this.#logInAgain(person);
  }

  /** Takes the path for everybody at once, in a process that is cut off from the database on the way. */
  async #strike(path, people, { mishap, atCall }) {
    const { world, call, key } = this.harness;
    const replica = await fragileReplica(world);
    const core = await coreOf(world, { DATABASE_URL: replica.database.url });
    const proxied = (whose: string) =>
      call("/me", { url: replica.proxyUrl, headers: bearer(`${key()}.${whose}`) });
    if (path.due)
      await world.database.query(`UPDATE accounts SET ${path.due} = $2 WHERE id = ANY($1)`, [
        people.map(({ accountId }) => accountId),
        world.meta.now(),
      ]);

    const calls = times(atCall + 1, () => world.meta.holdNext({}));
    const struck = calls.pop()!;
    for (const earlier of calls) earlier.release();
    const work = Promise.allSettled([path.take({ ...replica, ...core, proxied }, people)]);
    await Promise.race([struck.arrived, work]);
    if (mishap !== "nothing") replica.database.goAway();
    struck.release();
    if (mishap === "an outage") {
      await Promise.race([work, sleep(300)]);
      replica.database.comeBack();
    }
    // Nothing that a process does after it has lost the database for good leaves a trace, as after a kill.
    if (mishap !== "a kill") await work;
    await Promise.all([work, replica.close(), core.close()]);
  }

  async #isHeld() {
    const { apps } = await this.harness.world.service().metaOverview();
    return apps.some(({ pauses }) => pauses.some(({ scope }) => scope === "VERDICTS"));
  }

  async #isServed(person, { working = false } = {}) {
    const tokens = [await person.token()];
    if (person.pageId) tokens.push((await person.pageToken({ pageId: person.pageId })).accessToken);
    for (const token of tokens)
      if (!token || (working && !(await this.harness.works(token)))) return false;
    return true;
  }

  /** During a hold, tokens are served although Meta still refuses them. */
  async #expectUndone(refused, since: string, what: string) {
    for (const person of refused)
      expect(await this.#isServed(person), `served during the hold, in ${what}`).toBe(true);
    this.seen.add("a hold");
    for (const action of ["account.connected", "page.granted"]) {
      const { nodes } = await this.harness.world.service().metaAuditEvents({ action, since });
      if (nodes.length > 0) this.seen.add("a retirement undone");
    }
  }

  /** A death with a cause is acted on even during a hold, and one without as soon as that has ended. */
  async #expectDead(person, what: string) {
    const { accountId } = person;
    const { status } = await person.reportRejectedToken({ accountId });
    expect(status, `a real death, in ${what}`).toBe("REVOKED");
    this.seen.add("a real death");
    this.harness.world.meta.clearFaults();
    await this.#logInAgain(person);
  }

  /** The one loss that is allowed: the only copy of a renewed token was in a process that died. */
  async #expectNamedAsLost(person, step, since: string) {
    const what = `a live token is not served, after ${JSON.stringify(step)}`;
    expect([step.mishap, step.path], what).toEqual(["a kill", expect.stringMatching(/renewal/)]);
    const { nodes } = await this.harness.world
      .service()
      .metaAuditEvents({ accountId: person.accountId, action: "renewal.interrupted", since });
    expect(nodes, what).toHaveLength(1);
    this.seen.add("a renewal lost with its process");
    await this.#logInAgain(person);
  }

  async #logInAgain(person) {
    await this.harness.logIn(person, person.personId, { appId: APPS[person.kind].id });
    if (person.pageId) await person.fetchPageTokens();
  }
}
