import { afterEach, beforeEach, expect } from "vitest";
import { DEMO_APP_SETTINGS } from "#built/cli/open-simulator";
import { DAY } from "#built/clock";
import { DEMO_APP, DEMO_INSTAGRAM_APP, DEMO_THREADS_APP } from "#built/simulator/index";
import { ACCOUNT_OF_ANY_KIND } from "./operations.js";
import { type Settings, useWorld } from "./world.js";

export const APPS = {
  FACEBOOK_USER: DEMO_APP,
  INSTAGRAM: DEMO_INSTAGRAM_APP,
  THREADS: DEMO_THREADS_APP,
};
export const RENEWABLE = ["INSTAGRAM", "THREADS", "SYSTEM_USER"];

/** Where each kind is renewed. */
export const RENEWAL_PATHS = {
  INSTAGRAM: "/instagram/refresh_access_token",
  THREADS: "/threads/refresh_access_token",
  SYSTEM_USER: "/oauth/access_token",
};

/** A world with an app of each platform, which is emptied before each test. */
export function useKinds(settings: Settings = {}) {
  const world = useWorld({ ...DEMO_APP_SETTINGS, PERSON_CALLS_PER_MINUTE: "0", ...settings });
  beforeEach(async () => {
    await world.database.query(
      "DELETE FROM users; DELETE FROM events; DELETE FROM graphile_worker._private_jobs",
    );
  });
  afterEach(() => {
    world.meta.resetSwitches();
    world.meta.setUsage(0);
  });

  /** Goes through a platform's dialog, and returns what `completeLogin` answers. */
  async function logIn(user, personId: string, request: object, choice = {}) {
    const { url } = await user.beginLogin(request);
    const { searchParams } = new URL(world.meta.approveDialog(url, { personId, ...choice }));
    return user.completeLogin(
      Object.fromEntries(["code", "state"].map((name) => [name, searchParams.get(name)])),
    );
  }

  /** A new user with one account of this kind. A system user comes with the tokens of its Pages. */
  async function connect(
    kind: string,
    {
      pages: pageCount = 0,
      user = world.person(),
      scopes = undefined as string[] | undefined,
      ...token
    } = {},
  ) {
    const { meta } = world;
    const personId = kind === "SYSTEM_USER" ? meta.addSystemUser({}).id : meta.addPerson().id;
    const pages = Array.from({ length: pageCount }, () => meta.addPage({ admins: [personId] }));
    const { account } = await (kind === "SYSTEM_USER"
      ? user.adoptToken({
          accessToken: meta.systemUserToken({ systemUserId: personId, scopes, ...token }),
        })
      : logIn(user, personId, { appId: APPS[kind].id, scopes }));
    const accountId = account.id;
    if (pageCount > 0)
      expect((await user.fetchPageTokens({ accountId })).pageTokens).toHaveLength(pageCount);
    return { ...user, personId, pages, account, accountId, ...viewOf(user, accountId) };
  }

  function viewOf(user, accountId: string) {
    const service = world.service();
    return {
      /** The account as it is now. */
      async current() {
        const { data } = await user.request(
          `{ metaUser { metaAccounts { ${ACCOUNT_OF_ANY_KIND} } } }`,
        );
        return data.metaUser.metaAccounts.find(({ id }) => id === accountId);
      },
      token: async () => (await service.userToken({ userId: user.id, accountId })).accessToken,
    };
  }

  /** Whether Meta accepts a token, asked as a backend would ask. */
  async function works(token: string) {
    const { meta } = world;
    const base = { IG: meta.instagramUrl, TH: meta.threadsUrl }[token.slice(0, 2)] ?? meta.url;
    meta.setSwitches({ requireAppSecret: false });
    const reply = await fetch(`${base}/me?fields=id&access_token=${token}`);
    meta.setSwitches({ requireAppSecret: true });
    await reply.text();
    return reply.ok;
  }

  /** Moves the clock, and does all that has fallen due. Some worker must be at work. */
  async function pass(ms: number) {
    world.meta.advanceClock(ms);
    await world.settle();
  }

  return {
    world,
    logIn,
    connect,
    viewOf,
    works,
    pass,
    daysUntil: (time: string) => Math.round((Date.parse(time) - world.meta.now().getTime()) / DAY),
    callsTo: (path: string) => world.meta.requests.filter((request) => request.path === path),
    answer: (path: string, body: object | string, fault = {}) =>
      world.meta.injectFault({ path, status: 400, body, times: "always", ...fault }),
  };
}

export const instagramError = (code: number, message: string, more = {}) => ({
  error: { message, type: "IGApiException", code, ...more },
});
