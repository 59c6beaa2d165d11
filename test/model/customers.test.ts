import fc from "fast-check";
import { expect, it } from "vitest";
import { DAY } from "#built/clock";
import { EVERYTHING, useAssets } from "../support/assets.js";
import { SEED, SOAK, SOAKING } from "../support/soak.js";

const { world, customer, addEveryKind, call, key } = useAssets({ LOG_LEVEL: "info" });

/** What is done, by whom, and a number that picks among assets. */
const step = fc.record({
  action: fc.constantFrom(
    ...["choose", "choose", "choose", "chooseAll", "chooseInOutage", "chooseDuringListing"],
    ...["logIn", "withdraw", "fetchPages", "changePassword", "disconnect", "runJobs", "expire"],
  ),
  user: fc.nat(2),
  pick: fc.nat(63),
});

/** Three customers whose people all reach the same assets at Meta, beside what each has chosen. */
async function startModel(seen: Set<string>) {
  const { meta } = world;
  const service = world.service();
  const admins = [0, 1, 2].map(() => meta.addPerson().id);
  const { ids: kinds, page } = addEveryKind(admins);
  const ids = [...kinds, meta.addPage({ admins }).id];
  const users = [];
  for (const personId of admins)
    users.push({ ...(await customer(EVERYTHING, { personId })), choice: undefined });

  /** Whose token this is, as Meta knows it. */
  async function personOf(token: string) {
    const { META_APP_ID: id, META_APP_SECRET: secret } = world.settings;
    const reply = await fetch(
      `${meta.url}/debug_token?input_token=${token}&access_token=${id}|${secret}`,
    );
    return (await reply.json()).data.user_id;
  }

  async function choose(user, assetIds?: string[]) {
    const { code } = await user.chooseAssets({ assetIds });
    if (code !== "NOT_CONNECTED") user.choice = assetIds;
  }
  const subset = (pick: number) => ids.filter((_, bit) => pick & (1 << bit));

  const actions = {
    choose: (user, pick) => choose(user, subset(pick)),
    chooseAll: (user) => choose(user),
    async chooseInOutage(user, pick) {
      meta.injectFault({ status: 400, body: { error: { code: 1 } }, times: "always" });
      await choose(user, subset(pick)).finally(meta.clearFaults);
    },
    async chooseDuringListing(user, pick) {
      const held = meta.holdNext({ path: "/me/accounts" });
      const listing = user.fetchPageTokens();
      await Promise.race([held.arrived, listing]);
      meta.clearFaults();
      await choose(user, subset(pick));
      held.release();
      await listing;
    },
    logIn: (user) => user.logIn(),
    async withdraw(user) {
      await user.logIn();
      meta.withdrawPermission({ personId: user.personId, scope: "pages_manage_posts" });
      await user.verifyTokens();
    },
    fetchPages: (user) => user.fetchPageTokens(),
    changePassword: ({ personId }) => meta.changePassword(personId),
    async disconnect(user) {
      await user.disconnectAccount();
      user.choice = undefined;
    },
    runJobs: () => world.runJobs(),
    expire: () => meta.advanceClock(61 * DAY),
  };

  /** The tokens that Meta is sent during some proxied calls, each with the asset that its call names. */
  async function sentDuring(work: () => Promise<unknown>) {
    meta.clearRequests();
    await work();
    return meta.requests.flatMap(({ path, params: { access_token: token, batch, marker } }) => {
      if (marker) return [{ assetId: marker, token }];
      return (path === "/" && batch?.includes("marker") ? JSON.parse(batch) : []).map(
        ({ relative_url }) => {
          const query = new URLSearchParams(relative_url.split("?")[1]);
          return { assetId: query.get("marker"), token: query.get("access_token") ?? token };
        },
      );
    });
  }

  async function check(user) {
    const { id: userId } = user;
    const asked = (assetId: string) => `me/insights?metric=a&marker=${assetId}`;
    const standIn = (form: string, id: string) => `${key()}.${form}.${id}`;
    const read = [
      ...(await service.assetTokens({ assetIds: ids, userId })),
      ...(await service.assetTokens({ assetIds: ids, userId, ability: "PUBLISH" })),
      { ...(await service.pageToken({ pageId: page.id, userId })), assetId: page.id },
    ];
    const proxied = await sentDuring(async () => {
      for (const [form, id] of [["page", page.id], ...ids.map((id) => ["asset", id])])
        await call(`/${asked(id)}&access_token=${standIn(form, id)}.user.${userId}`);
      const batch = ids.map((id) => ({
        relative_url: asked(id),
        access_token: standIn("asset", id),
      }));
      await call(`/?access_token=${key()}.user.${userId}`, { method: "POST", body: { batch } });
    });

    const served = read.filter((each) => each.accessToken);
    for (const { assetId, token, accessToken = token } of [...served, ...proxied]) {
      expect(user.choice ?? ids, "an unchosen asset is served").toContain(assetId);
      expect(await personOf(accessToken), "another's token is served").toBe(user.personId);
    }
    for (const { code } of read) seen.add(code ?? "served");
    if (proxied.length > 0) seen.add("proxied");
    const ofOthers = await service.assetTokens({ assetIds: ids });
    if (ofOthers.some((each, n) => each.accessToken && !read[n].accessToken))
      seen.add("refused beside another's live token");
  }

  return { users, actions, check };
}

it("gives a call that names a user no other's token, and no unchosen asset", SOAKING, async () => {
  const seen = new Set<string>();

  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 20, size: "max" }), async (steps) => {
      const { users, actions, check } = await startModel(seen);
      for (const user of users) await actions.chooseAll(user);
      for (const { action, user, pick } of steps) {
        await actions[action](users[user], pick);
        await check(users[user]);
      }
      for (const user of users) await check(user);
    }),
    {
      seed: SEED,
      numRuns: 5 * SOAK,
      examples: [
        [
          ["withdraw", "changePassword", "expire"].map((action, user) => ({
            action,
            user,
            pick: 0,
          })),
        ],
      ],
      unbiased: true,
      endOnFailure: true,
    },
  );

  expect([...seen].sort()).toEqual([
    "INVALID_INPUT",
    "NOT_CONNECTED",
    "PERMISSION_MISSING",
    "TOKEN_EXPIRED",
    "TOKEN_REVOKED",
    "proxied",
    "refused beside another's live token",
    "served",
  ]);
});
