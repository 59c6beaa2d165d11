import { describe, expect, it } from "vitest";
import { DAY, HOUR } from "#built/clock";
import { DEMO_APP } from "#built/simulator/index";
import { APPS, useKinds } from "../support/kinds.js";
import { storedRows } from "../support/leaks.js";
import { allowCallback, browserFor, cookieJar, newLink, paramsOf } from "../support/links.js";

const { world, connect, logIn, viewOf, answer } = useKinds();
allowCallback(world);

const DONE = /^Your \w+ account is reconnected$/;
const tokens = () => world.database.query("SELECT id, sealed_token FROM accounts ORDER BY id");

async function linked(kind = "FACEBOOK_USER", options = {}) {
  const user = await connect(kind, options);
  return {
    user,
    personId: user.personId,
    link: await newLink(world, { accountId: user.accountId }),
  };
}

describe("a link", () => {
  it.each(Object.keys(APPS))("brings an account of kind %s back, once", async (kind) => {
    const user = await connect(kind);
    world.meta.advanceClock(61 * DAY);
    const link = await newLink(world, { accountId: user.accountId });
    expect(await user.current()).toMatchObject({ status: "EXPIRED" });

    const back = await link.approve({ personId: user.personId });
    expect(await link.visit(back)).toMatchObject({
      status: 200,
      title: expect.stringMatching(DONE),
    });
    expect(await user.current()).toMatchObject({ status: "ACTIVE" });

    const stored = await tokens();
    for (const [url, method] of [[link.url], [link.url, "POST"], [`${link.url}/result`]]) {
      expect((await link.visit(url, method)).title).toMatch(DONE);
      expect(await cookieJar()(url, method)).toMatchObject({
        status: 410,
        title: "This link has already been used",
      });
    }
    expect((await link.visit(back)).title).toMatch(DONE);
    expect(await tokens()).toEqual(stored);
  });

  it("brings back the Pages that a password change took, and is audited as their cause", async () => {
    const { user, personId, link } = await linked("FACEBOOK_USER", { pages: 2 });
    world.meta.changePassword(personId);
    await user.verifyTokens({});
    const service = world.service();
    expect((await service.metaPages({ health: ["LOST"] })).nodes).toHaveLength(2);

    const { title, text } = await link.logIn({ personId });

    expect(title).toMatch(DONE);
    for (const { name } of user.pages) expect(text).toContain(`${name} (Page)`);
    for (const { id } of user.pages)
      expect(await user.pageToken({ pageId: id })).toHaveProperty("accessToken");
    const { nodes } = await service.metaAuditEvents({ accountId: user.accountId });
    expect(nodes).toContainEqual(
      expect.objectContaining({ action: "account.connected", actorKind: "link" }),
    );
    expect(nodes).toContainEqual(
      expect.objectContaining({ action: "reconnect_link.created", actorKind: "service" }),
    );
  });

  it("spends nothing when it is opened or its button is pressed, however often", async () => {
    const { personId, link } = await linked();
    const before = await storedRows(world.database);
    world.meta.clearRequests();
    const visits = ["GET", "HEAD", "POST"].flatMap((method) =>
      Array.from({ length: 33 }, () => cookieJar()(link.url, method)),
    );
    expect(new Set((await Promise.all(visits)).map(({ status }) => status))).toEqual(
      new Set([200, 303]),
    );
    expect([await storedRows(world.database), world.meta.requests]).toEqual([before, []]);
    expect((await link.logIn({ personId })).title).toMatch(DONE);
  });

  it.each([".", ")", "/"])("works with the %s that a mail program has added", async (added) => {
    const { link } = await linked();
    expect((await link.visit(link.url + added)).html).toContain(`action="${link.url}"`);
  });

  it("lasts 14 days, also for a login that began in time", async () => {
    const { personId, link } = await linked();
    expect(Date.parse(link.expiresAt) - world.meta.now().getTime()).toBeCloseTo(14 * DAY, -4);
    world.meta.advanceClock(14 * DAY - 60_000);
    const back = await link.approve({ personId });
    world.meta.advanceClock(120_000);
    for (const url of [back, link.url])
      expect((await link.visit(url)).title).toBe("This link has expired");

    world.meta.advanceClock(31 * DAY);
    await world.runJobs();
    expect(await world.database.query("SELECT FROM reconnect_links")).toEqual([]);
  });

  it("does not bring back an account that is deleted while Meta is asked", async () => {
    const { user, personId, link } = await linked();
    const back = await link.approve({ personId });
    const hold = world.meta.holdNext({ path: "/oauth/access_token" });
    const finishing = link.visit(back);
    await hold.arrived;
    await user.disconnectAccount({});
    hold.release();

    for (const page of [await finishing, await cookieJar()(link.url)])
      expect(page).toMatchObject({ status: 410, title: "This account is no longer connected" });
    expect(await tokens()).toEqual([]);
  });

  it("trades a code once, however often the browser sends it at once", async () => {
    const { personId, link } = await linked();
    const back = await link.approve({ personId });
    world.meta.clearRequests();

    const pages = await Promise.all(Array.from({ length: 30 }, () => link.visit(back)));

    for (const { title } of pages) expect(title).toMatch(/is reconnected|Finishing your login/);
    expect(world.meta.requests.filter(({ params }) => params.code)).toHaveLength(1);
    expect((await link.visit(pages[0].url)).title).toMatch(DONE);
  });

  it("accepts no login that was begun before it was spent", async () => {
    const { personId, link } = await linked();
    const late = browserFor(world, link.url);
    const back = await late.approve({ personId });
    const hold = world.meta.holdNext({ path: "/oauth/access_token" });
    const finishing = late.visit(back);
    await hold.arrived;
    await link.logIn({ personId });
    const stored = await tokens();
    hold.release();

    expect((await finishing).title).toBe("This link has already been used");
    expect(await tokens()).toEqual(stored);
  });

  it("says that it is not needed once another has done its job, unless it asks for more", async () => {
    const { user, personId, link } = await linked();
    const second = await newLink(world, { accountId: user.accountId });
    const wider = await newLink(world, { accountId: user.accountId, abilities: ["MESSAGE"] });
    world.meta.advanceClock(HOUR);
    await link.logIn({ personId });

    expect((await second.visit(second.url)).title).toMatch(/is already reconnected/);
    expect((await wider.visit(wider.url)).title).toBe("Reconnect your Facebook account");
  });

  it("names the company only where that is set", async () => {
    const { link } = await linked();
    const nameless = await world.addReplica({ PUBLIC_NAME: undefined });
    expect((await link.visit(link.url)).text).toContain("Postwren needs you to log in");
    expect((await link.visit(link.url.replace(world.url, nameless.url))).text).toContain(
      "The service that sent you this link needs you to log in",
    );
  });

  it("asks for the account's own permissions, and tells Meta nothing of the link", async () => {
    const user = world.person();
    const scopes = ["pages_show_list", "pages_messaging"];
    const { account } = await logIn(user, world.meta.addPerson().id, { scopes });
    const link = await newLink(world, { accountId: account.id });
    const dialog = await link.press();
    expect(paramsOf(dialog).scope.split(",")).toEqual(expect.arrayContaining(scopes));
    expect(paramsOf(dialog).redirect_uri).toBe(`${world.url}/reconnect/callback`);
    expect(dialog).not.toContain("tkr_");
  });
});

describe("a link in the wrong hands", () => {
  it.each(Object.keys(APPS))("stores nothing for another person, of kind %s", async (kind) => {
    const { user, personId, link } = await linked(kind);
    const before = await tokens();
    const page = await link.logIn({ personId: world.meta.addPerson().id });
    expect(page).toMatchObject({ status: 403, title: "That is a different account" });
    expect(await tokens()).toEqual(before);
    const { nodes } = await world
      .service()
      .metaAuditEvents({ userId: user.id, action: "reconnect" });
    expect(nodes).toMatchObject([{ outcome: "WRONG_PERSON", actorKind: "link" }]);
    expect((await link.logIn({ personId })).title).toMatch(DONE);
  });

  it("finishes a login only in the browser that began it", async () => {
    const { personId, link } = await linked();
    const back = await link.approve({ personId });
    const other = cookieJar();
    await other(link.url, "POST");
    const { state } = paramsOf(back);
    const forged = `tokenkeep_${state.slice(0, 16)}=${link.url.split("/").at(-1)}.guess`;
    world.meta.clearRequests();

    expect((await other(back)).title).toBe("This login could not be finished here");
    expect((await fetch(back, { headers: { cookie: forged } })).status).toBe(400);
    expect(world.meta.requests).toEqual([]);
    expect((await link.visit(back)).title).toMatch(DONE);
  });

  it("cannot spend the app's allowance on codes that are made up", async () => {
    const { personId, link } = await linked();
    const { state } = paramsOf(await link.press());
    world.meta.clearRequests();
    await Promise.all(
      Array.from({ length: 100 }, (_, n) =>
        link.visit(`${world.url}/reconnect/callback?state=${state}&code=${n}`),
      ),
    );
    expect(world.meta.requests).toHaveLength(20);
    world.meta.advanceClock(HOUR);
    expect((await link.logIn({ personId })).title).toMatch(DONE);
  });

  it.each([
    ["Ada King Lovelace", "Hello <bdi>Ada</bdi>."],
    ["<b>Ada</b> Lovelace", "Hello <bdi>&#60;b&#62;Ada&#60;/b&#62;</bdi>."],
    ["山田Lovelace", "<p><bdi>Postwren"],
  ])("shows no more of %s than a first name", async (name, shown) => {
    const user = world.person();
    const { account } = await logIn(user, world.meta.addPerson({ name }).id, {});
    const link = await newLink(world, { accountId: account.id });
    const { html, headers } = await link.visit(link.url);
    expect(html).toContain(shown);
    for (const hidden of ["Lovelace", user.id, account.id, account.metaUserId])
      expect(html).not.toContain(hidden);
    expect(Object.fromEntries(headers)).toMatchObject({
      "referrer-policy": "no-referrer",
      "cache-control": "no-store",
      "content-security-policy": expect.stringMatching(
        /default-src 'none'.*frame-ancestors 'none'/,
      ),
    });
  });

  it.each([
    "",
    "/",
    "/nothing",
    `/tkr_${"a".repeat(43)}`,
    "/a/b",
    "/%00",
    "/%",
    "/%zz",
    `/${"x".repeat(500)}`,
  ])("gets a page for the unknown link %#", async (rest) => {
    for (const kind of ["connect", "reconnect"])
      for (const method of ["GET", "POST"])
        expect(await cookieJar()(`${world.url}/${kind}${rest}`, method)).toMatchObject({
          status: 404,
          title: "This link is not valid",
        });
  });

  it("names the account's Pages to no browser but the one that logged in", async () => {
    const { user, personId, link } = await linked("FACEBOOK_USER", { pages: 1 });
    const { name, id } = user.pages[0];
    world.meta.removeRole({ personId, pageId: id });
    world.meta.changePassword(personId);
    await user.verifyTokens({});
    const { url, text } = await link.logIn({ personId });
    expect(text).toContain(name);

    const other = browserFor(world, link.url);
    await other.logIn({ personId: world.meta.addPerson().id });
    for (const visit of [cookieJar(), other.visit])
      for (const address of [url, `${link.url}/choose`])
        expect((await visit(address)).html).not.toContain(name);
  });
});

describe("the result", () => {
  it.each([
    ["A permission is missing", (personId) => ({ personId, decline: ["pages_show_list"] })],
    ["That is a different account", () => ({ personId: world.meta.addPerson().id })],
    ["You cancelled the login", (personId) => ({ personId, cancel: true })],
  ])("stays “%s” on every reload, and uses no attempt", async (title, choose) => {
    const { personId, link } = await linked();
    const back = await link.approve(choose(personId));
    const first = await link.visit(back);
    expect(first).toMatchObject({ title, url: `${link.url}/result` });
    world.meta.clearRequests();

    for (let reloads = 0; reloads < 22; reloads++)
      expect((await link.visit(reloads % 2 ? back : first.url)).html).toBe(first.html);
    for (let replays = 0; replays < 10; replays++) await link.visit(back);

    expect(world.meta.requests).toEqual([]);
    expect((await link.logIn({ personId })).title).toMatch(DONE);
    expect((await link.visit(back)).title).toMatch(DONE);
  });

  it("follows the account, also after the link has run out", async () => {
    const { user, personId, link } = await linked();
    const { url } = await link.logIn({ personId });
    world.meta.advanceClock(15 * DAY);
    expect((await link.visit(url)).title).toMatch(DONE);

    world.meta.changePassword(personId);
    await user.verifyTokens({});
    const { title, text, html } = await link.visit(url);
    expect(title).toBe("This login no longer works");
    expect(text).toContain("ask Postwren for a new one");
    expect(html).not.toContain("<form");
  });

  it("goes round again when one dialog cannot both offer a permission and renew data access", async () => {
    const { user, personId } = await linked("FACEBOOK_USER", { pages: 1 });
    await world.meta.revokePermission({ personId, permission: "pages_show_list" });
    await user.verifyTokens({});
    world.meta.advanceClock(95 * DAY);
    const link = await newLink(world, { accountId: user.accountId });

    expect((await link.logIn({ personId })).title).toBe("One more login is needed");
    expect(paramsOf(await link.press()).auth_type).toBe("reauthorize");
    expect((await link.logIn({ personId })).title).toMatch(DONE);
    expect(await user.current()).toMatchObject({ status: "ACTIVE" });
  });

  it.each([false, true])(
    "names the Pages whose roles are lost, and who can help (known before: %s)",
    async (isKnown) => {
      const { user, personId, link } = await linked("FACEBOOK_USER", { pages: 2 });
      for (const { id } of user.pages) world.meta.removeRole({ personId, pageId: id });
      if (isKnown) await user.verifyTokens({});

      const { title, text } = await link.logIn({ personId });

      expect(title).toMatch(/not everything works/);
      for (const { name } of user.pages) expect(text).toContain(name);
      expect(text).toContain("ask someone who has full control of them");
      expect(text).not.toContain("nothing more to do");
    },
  );

  it("calls the Pages unknown while Meta does not list them, and tells once it does", async () => {
    const { user, personId, link } = await linked("FACEBOOK_USER", { pages: 1 });
    world.meta.changePassword(personId);
    await user.verifyTokens({});
    answer("/me/accounts", "down", { status: 503 });

    const { url, title, text } = await link.logIn({ personId });
    expect([title, text]).toEqual(["Not finished yet", expect.stringContaining("not known yet")]);
    expect((await cookieJar()(link.url)).status).toBe(200);

    world.meta.clearFaults();
    expect((await link.visit(url)).title).toMatch(DONE);
    expect((await cookieJar()(link.url)).status).toBe(410);
  });

  it("does not say that there is nothing to do during a pause", async () => {
    const { user, personId, link } = await linked("FACEBOOK_USER", { pages: 1 });
    await world.database.query("INSERT INTO pauses VALUES ($1, $2)", [
      `${DEMO_APP.id} asset ${user.pages[0].id} pages`,
      new Date(world.meta.now().getTime() + HOUR / 2),
    ]);
    const { url, text } = await link.logIn({ personId });
    expect(text).toContain(`end by itself in 30 minutes. It concerns this: ${user.pages[0].name}`);
    expect(text).not.toContain("nothing more to do");

    world.meta.advanceClock(HOUR);
    expect((await link.visit(url)).text).toContain("nothing more to do");
  });

  it("waits for a login that is under way, and calls one that never ends unknown", async () => {
    const { personId, link } = await linked();
    const back = await link.approve({ personId });
    const hold = world.meta.holdNext({ path: "/oauth/access_token" });
    const first = link.visit(back);
    await hold.arrived;

    const waiting = await link.visit(back);
    expect([waiting.title, waiting.headers.get("refresh")]).toEqual(["Finishing your login", "2"]);
    world.meta.advanceClock(61_000);
    expect((await link.visit(waiting.url)).title).toMatch(/not known whether/);

    hold.release();
    await first;
    expect((await link.visit(waiting.url)).title).toMatch(DONE);
  });
});

describe("a login that does not go through", () => {
  it("can be tried again after cancelling", async () => {
    const { personId, link } = await linked();
    const page = await link.logIn({ personId, cancel: true });
    expect(page.title).toBe("You cancelled the login");
    expect(page.html).toContain(`action="${link.url}"`);
    expect((await link.logIn({ personId })).title).toMatch(DONE);
  });

  it("asks again for a permission that was declined", async () => {
    const { user, personId, link } = await linked();
    const page = await link.logIn({ personId, decline: ["pages_show_list"] });
    expect(page).toMatchObject({
      title: "A permission is missing",
      text: expect.stringMatching(/Your login is saved.*see the list of your Pages/),
    });
    expect((await user.current()).scopes).not.toContain("pages_show_list");
    expect((await link.logIn({ personId })).title).toMatch(DONE);
    expect((await user.current()).scopes).toContain("pages_show_list");
  });

  it("passes no link's permissions on to another", async () => {
    const [user, personId] = [world.person(), world.meta.addPerson().id];
    const { account } = await logIn(user, personId, { scopes: ["pages_messaging"] });
    await newLink(world, { accountId: account.id, scopes: ["pages_mesaging"] });
    const second = await newLink(world, { accountId: account.id, scopes: ["email"] });
    expect(
      paramsOf(await second.press())
        .scope.split(",")
        .sort(),
    ).toEqual([...account.scopes, "email"].sort());
  });

  it("does not blame the person for a fault of the dialog, nor count it against the link", async () => {
    const { user, personId, link } = await linked();
    const fail = async () =>
      link.visit(
        `${world.url}/reconnect/callback?state=${paramsOf(await link.press()).state}&error=server_error`,
      );
    expect((await fail()).title).toBe("The login did not go through");
    await Promise.all(Array.from({ length: 30 }, fail));
    const { nodes } = await world
      .service()
      .metaAuditEvents({ userId: user.id, action: "reconnect" });
    expect(nodes.map(({ outcome }) => outcome)).toEqual(Array(20).fill("DIALOG_FAILED"));
    expect((await link.logIn({ personId })).title).toMatch(DONE);
  });

  it("is not called whole if a configuration leaves out the permission for the account's Pages", async () => {
    const { accountId, personId } = await connect("FACEBOOK_USER", { pages: 1 });
    await world.meta.revokePermission({ personId, permission: "pages_show_list" });
    world.meta.addConfiguration({ id: "778", tokenKind: "user", scopes: ["email"] });
    const link = await newLink(world, { accountId, configId: "778" });
    expect((await link.logIn({ personId })).title).toBe("A permission is missing");
  });

  it("can be tried again after an outage at Meta", async () => {
    const { personId, link } = await linked();
    const before = await tokens();
    world.meta.injectFault({
      path: "/oauth/access_token",
      status: 503,
      body: "down",
      times: "always",
    });
    expect(await link.logIn({ personId })).toMatchObject({
      status: 503,
      title: "Facebook is not available just now",
    });
    expect(await tokens()).toEqual(before);
    world.meta.clearFaults();
    expect((await link.logIn({ personId })).title).toMatch(DONE);
  });

  it("can be tried again once the operator has mended the app's settings", async () => {
    const { personId, link } = await linked();
    const error = { code: 1, type: "OAuthException", message: "Error validating client secret." };
    answer("/oauth/access_token", { error });
    const page = await link.logIn({ personId });
    expect(page.title).toBe("This service is not set up for the login");
    expect(page.html).toContain(`action="${link.url}"`);
  });

  it("gets a page when the database fails", async () => {
    const { link } = await linked();
    await world.database.query("ALTER TABLE reconnect_links RENAME TO gone");
    const page = await link.visit(link.url);
    await world.database.query("ALTER TABLE gone RENAME TO reconnect_links");
    expect(page).toMatchObject({ status: 503, title: "This service is not available just now" });
  });
});

describe("Login for Business", () => {
  const configId = "777";

  it.each(["user", "system-user"])(
    "opens the configuration that gave a %s token",
    async (tokenKind) => {
      world.meta.addConfiguration({ id: configId, tokenKind, expires: true });
      world.meta.setSwitches({ businessLoginKeepsId: true });
      const [user, personId] = [world.person(), world.meta.addPerson().id];
      const { account } = await logIn(user, personId, { configId });
      const view = viewOf(user, account.id);
      const before = await view.token();

      const link = await newLink(world, { accountId: account.id });
      expect(paramsOf(await link.press())).toMatchObject({ config_id: configId });
      expect((await link.logIn({ personId: world.meta.addPerson().id })).status).toBe(403);
      expect((await link.logIn({ personId })).title).toMatch(DONE);
      expect(await view.token()).not.toBe(before);
    },
  );

  it("needs to be told the configuration of a token that came by another way", async () => {
    const { accountId } = await connect("SYSTEM_USER");
    expect(await world.service().createReconnectLink({ accountId })).toMatchObject({
      code: "WRONG_TOKEN_TYPE",
    });
    const link = await newLink(world, { accountId, configId });
    expect(paramsOf(await link.press())).toMatchObject({ config_id: configId });
  });
});

describe("createReconnectLink", () => {
  const PUBLIC_URL = "https://example.test/tokens/";
  const callback = `${PUBLIC_URL}reconnect/callback`;

  it("names the redirect URI that the app lacks", async () => {
    const { accountId } = await connect("FACEBOOK_USER");
    const replica = await world.addReplica({ PUBLIC_URL });
    expect(await replica.service().createReconnectLink({ accountId })).toMatchObject({
      code: "APP_MISCONFIGURED",
      message: expect.stringContaining(` ${callback} `),
    });
  });

  it("builds on PUBLIC_URL, and keeps each cookie to its own address", async () => {
    const { accountId } = await connect("FACEBOOK_USER");
    const META_REDIRECT_URIS = [...DEMO_APP.redirectUris, callback].join();
    const replica = await world.addReplica({ PUBLIC_URL, META_REDIRECT_URIS });
    const { url } = await replica.service().createReconnectLink({ accountId });
    const { headers } = await cookieJar()(url.replace(PUBLIC_URL, `${replica.url}/`), "POST");
    expect(headers.getSetCookie().map((cookie) => cookie.replace(/.*; Path=/, ""))).toEqual(
      [new URL(url).pathname, "/tokens/reconnect/callback"].map(
        (path) => `${path}; HttpOnly; Secure; SameSite=Lax`,
      ),
    );
    expect(headers.get("referrer-policy")).toBe("no-referrer");
  });

  it.each(["nobody", "00000000-0000-4000-8000-000000000000"])(
    "finds no account %s",
    async (accountId) => {
      expect(await world.service().createReconnectLink({ accountId })).toMatchObject({
        code: "NOT_CONNECTED",
      });
    },
  );
});
