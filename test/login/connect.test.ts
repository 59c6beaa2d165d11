import { randomUUID } from "node:crypto";
import { describe, expect, it } from "vitest";
import { HOUR } from "#built/clock";
import { idsOf, INSTAGRAM, PUBLISHING, useAssets } from "../support/assets.js";
import { codesOf } from "../support/cases.js";
import { APPS } from "../support/kinds.js";
import { storedRows } from "../support/leaks.js";
import { allowCallback, browserFor, cookieJar, newLink, paramsOf } from "../support/links.js";
import { useReceiver } from "../support/receiver.js";

const receiver = await useReceiver();
const { world, customer, withViews, addEveryKind, answer } = useAssets(receiver.settings);
allowCallback(world);

const DONE = /^Your \w+ account is connected$/;
const PICKER = "Choose what to connect";

const offered = ({ html }) =>
  [...html.matchAll(/type="checkbox"\s+name="asset"\s+value="(\w+)"/g)].map(([, id]) => id).sort();
const ticked = ({ html }) => [...html.matchAll(/value="(\w+)"\s+checked/g)].map(([, id]) => id);

/** A link for a user who has no account, and a person with two Pages. */
async function invited(input = {}) {
  const user = withViews(world.person(`workspace-${randomUUID()}`));
  const personId = world.meta.addPerson().id;
  const pages = [1, 2].map(() => world.meta.addPage({ admins: [personId] }));
  const link = await newLink(world, {
    userId: user.id,
    label: "Juno's Bakery",
    abilities: ["PUBLISH"],
    ...input,
  });
  const accounts = async () => (await user.metaUser()).metaAccounts;
  return { user, personId, pages, link, accounts };
}

describe("a connect link", () => {
  it("says whom the person connects to and what for, and stores nothing until the login", async () => {
    const { link } = await invited({
      scopes: ["email", "a_scope_of_next_year"],
      assetKinds: ["PAGE", "AD_ACCOUNT"],
    });
    const before = await storedRows(world.database);

    const { text } = await link.visit(link.url);
    const dialog = paramsOf(await link.press());

    for (const words of [
      "You are connecting to Juno's Bakery, at Postwren.",
      "Publish posts for the Pages that you choose",
      "See your email address",
      "Read your ads and their reports",
      "Use the permission “a_scope_of_next_year”",
      "Go on only if you expected this link",
    ])
      expect(text).toContain(words);
    expect(dialog.scope.split(",").sort()).toEqual(
      [...PUBLISHING, "ads_read", "email", "a_scope_of_next_year"].sort(),
    );
    expect(dialog.redirect_uri).toBe(`${world.url}/reconnect/callback`);
    expect(await storedRows(world.database)).toEqual(before);
  });

  it("stores no asset until the person has chosen, and then only those", async () => {
    const { user, personId, pages, link } = await invited();

    const picker = await link.logIn({ personId });
    await user.fetchPageTokens();
    await world.runJobs();
    expect([picker.title, offered(picker), ticked(picker)]).toEqual([PICKER, idsOf(pages), []]);
    expect(await user.heldIds()).toEqual([]);

    const { title, text } = await link.pick([pages[0].id]);
    expect(title).toMatch(DONE);
    expect(text).toContain(pages[0].name);
    expect(text).not.toContain(pages[1].name);
    expect(await user.heldIds()).toEqual([pages[0].id]);
    expect(await user.assetToken({ assetId: pages[0].id, ability: "PUBLISH" })).toHaveProperty(
      "accessToken",
    );
  });

  it("is named in its events and in the audit log", async () => {
    const { user, personId, pages, link, accounts } = await invited();
    await link.logIn({ personId });
    await link.pick([pages[0].id]);
    await world.runJobs();

    const [account] = await accounts();
    const events = receiver.eventsFor({ account }).map(({ type, data }) => [type, data.linkId]);
    expect(events.sort()).toEqual([
      ["account.connected", link.id],
      ["page.granted", link.id],
    ]);
    const { nodes } = await world.service().metaAuditEvents({ userId: user.id });
    expect(nodes.at(-1)).toMatchObject({ action: "connect_link.created", target: link.id });
    expect(nodes).toContainEqual(
      expect.objectContaining({ action: "assets.chosen", actorKind: "link", actorId: link.id }),
    );
  });

  it("works once", async () => {
    const { user, personId, pages, link } = await invited();
    await link.logIn({ personId });
    await link.pick([pages[0].id]);

    expect((await link.pick([pages[1].id])).title).toMatch(DONE);
    for (const [path, method] of [[""], ["", "POST"], ["/choose"], ["/result"]]) {
      expect((await link.visit(link.url + path, method)).title).toMatch(DONE);
      expect((await cookieJar()(link.url + path, method)).status).toBe(410);
    }
    expect(await user.heldIds()).toEqual([pages[0].id]);

    await user.chooseAssets({ assetIds: [] });
    expect((await link.visit(link.url)).title).toBe("Nothing is connected any more");
  });

  it("says that a new link is needed when Meta makes a second system user", async () => {
    world.meta.setSwitches({ businessLoginKeepsId: false });
    world.meta.addConfiguration({
      id: "78",
      tokenKind: "system-user",
      scopes: ["pages_show_list"],
    });
    const { personId, pages, link } = await invited({ configId: "78" });
    await link.logIn({ personId });
    expect((await link.pick([pages[0].id])).text).toContain("does not offer these, tell Postwren");
    expect((await link.logIn({ personId })).text).toContain("for a new connect link");
  });

  it("connects one of many strangers who log in at once", async () => {
    const { link, accounts } = await invited();
    const browsers = Array.from({ length: 12 }, () => browserFor(world, link.url));
    const backs = await Promise.all(
      browsers.map((each) => each.approve({ personId: world.meta.addPerson().id })),
    );

    const pages = await Promise.all(browsers.map((each, n) => each.visit(backs[n])));

    expect(pages.map(({ status }) => status).sort()).toEqual([200, ...Array(11).fill(403)]);
    expect(await accounts()).toHaveLength(1);
  });

  it.each(["INSTAGRAM", "THREADS"])("connects an account of kind %s", async (kind) => {
    const { user, personId, link } = await invited({ appId: APPS[kind].id });
    const picker = await link.logIn({ personId });
    expect(picker.text).toContain("Can publish posts.");
    expect([ticked(picker), await user.heldIds()]).toEqual([[personId], []]);

    expect((await link.pick([personId])).title).toMatch(DONE);
    expect(await user.heldIds()).toEqual([personId]);
  });

  it.each([
    [
      "Unified Login",
      "system-user",
      INSTAGRAM,
      (admins) => world.meta.addInstagramAccount({ admins }),
    ],
    [
      "Login for Business",
      "user",
      ["ads_management"],
      (admins) => world.meta.addAdAccount({ admins }),
    ],
  ] as const)("connects through %s", async (_, tokenKind, scopes, addAsset) => {
    world.meta.addConfiguration({ id: "77", tokenKind, scopes: [...scopes] });
    const abilities = tokenKind === "user" ? undefined : ["PUBLISH"];
    const { user, personId, link } = await invited({ configId: "77", abilities });
    const { id } = addAsset([personId]);
    expect(paramsOf(await link.press())).toMatchObject({ config_id: "77" });

    expect(offered(await link.logIn({ personId }))).toEqual([id]);
    expect((await link.pick([id])).title).toMatch(DONE);
    expect(await user.heldIds()).toEqual([id]);
  });

  it("lets a colleague take over a departed admin's Page", async () => {
    const departed = await customer(PUBLISHING);
    const colleague = world.meta.addPerson().id;
    const { id: pageId } = world.meta.addPage({ admins: [departed.personId, colleague] });
    await departed.fetchPageTokens();
    world.meta.removeRole({ personId: departed.personId, pageId });
    await departed.verifyTokens();
    expect(await departed.pageToken({ pageId })).toHaveProperty("code");

    const link = await newLink(world, { userId: departed.id, label: "Bakery" });
    await link.logIn({ personId: colleague });
    await link.pick([pageId]);

    expect(await departed.pageToken({ pageId })).toHaveProperty("accessToken");
  });

  it.each([
    ["https://app.example.test/done?step=2&outcome=old#top", {}, "connected"],
    ["http://localhost:3000/done", { decline: ["pages_manage_posts"] }, "incomplete"],
    ["https://app.example.test/", { cancel: true }, "cancelled"],
  ])("leads on to %s with the outcome and no secret", async (returnUrl, choice, outcome) => {
    const { personId, pages, link } = await invited({ returnUrl });
    const first = await link.logIn({ personId, ...choice });
    const { html } = first.title === PICKER ? await link.pick([pages[0].id]) : first;

    const href = /href="([^"]*)"\s*>Continue to/.exec(html)![1].replaceAll("&#38;", "&");
    expect(href.split("?")[0]).toBe(returnUrl.split("?")[0]);
    expect(paramsOf(href)).toEqual({ ...paramsOf(returnUrl), outcome, linkId: link.id });
  });

  it("keeps neither its user nor its label once its account is deleted", async () => {
    const { user, personId, link } = await invited({ returnUrl: "https://app.example.test/juno" });
    await link.logIn({ personId });
    await user.disconnectAccount({});

    expect((await link.visit(link.url)).title).toBe("This account is no longer connected");
    const rows = await world.database.query("SELECT * FROM reconnect_links WHERE id = $1", [
      link.id,
    ]);
    expect(rows).toMatchObject([{ user_id: null, label: null, return_url: null }]);
  });
});

describe("the picker", () => {
  it("says what each asset can and cannot do, and the result says who can mend that", async () => {
    const { personId, pages, link } = await invited({ abilities: ["PUBLISH", "READ_INSIGHTS"] });
    const analysed = world.meta.addPage({ admins: [personId], tasks: ["ANALYZE"] });
    const targets = { pages_manage_posts: [pages[0].id, analysed.id] };

    const { text } = await link.logIn({ personId, targets });

    expect(text).toContain(`${pages[0].id}Can publish posts and read statistics.`);
    expect(text).toContain(`${pages[1].id}Can read statistics.Cannot publish posts: a permission`);
    expect(text).toContain(`${analysed.id}Can read statistics.Cannot publish posts: your role`);

    const lacking = await link.pick([pages[1].id]);
    expect(lacking.title).toBe("A permission is missing");
    expect(lacking.text).toContain(`That concerns only this: ${pages[1].name}`);

    const result = await link.pick([analysed.id]);
    expect(result.text).toContain(`to publish posts for this: ${analysed.name}`);
    expect(result.text).toContain("A new login will not help.");
    expect((await cookieJar()(link.url)).status).toBe(410);
  });

  it("is where the same browser comes back to, and no other sees it", async () => {
    const { user, personId, pages, link } = await invited();
    await link.logIn({ personId });
    world.meta.advanceClock(48 * HOUR);
    for (const added of ["", "."]) expect((await link.visit(link.url + added)).title).toBe(PICKER);

    const other = browserFor(world, link.url);
    for (const page of [await other.visit(`${link.url}/choose`), await other.pick([pages[0].id])])
      expect(page.text).toContain("Someone has begun to use this link in another browser");
    expect((await other.logIn({ personId: world.meta.addPerson().id })).status).toBe(403);
    expect(await user.heldIds()).toEqual([]);

    expect((await other.logIn({ personId })).title).toBe(PICKER);
  });

  it("lets whoever took the wrong account take another, and leaves only that", async () => {
    const { personId, pages, link, accounts } = await invited();
    const empty = await link.logIn({ personId: world.meta.addPerson({ name: "Wrong One" }).id });
    expect(empty.title).toBe("There is nothing to connect yet");
    expect(empty.text).toMatch(/as Wrong One.*No Page was ticked.*another Facebook account/);

    expect(offered(await link.logIn({ personId }))).toEqual(idsOf(pages));
    expect(await accounts()).toMatchObject([{ metaUserId: personId }]);
  });

  it("leaves one account when a browser's logins as several people overlap", async () => {
    const { link, accounts } = await invited();
    const backs = [];
    for (let n = 0; n < 10; n++)
      backs.push(await link.approve({ personId: world.meta.addPerson().id }));
    await Promise.all(backs.map((back) => link.visit(back)));
    expect(await accounts()).toHaveLength(1);
  });

  it("deletes no account that another login is storing while its person takes another", async () => {
    for (let round = 0; round < 5; round++) {
      const { user, personId, link, accounts } = await invited();
      await link.logIn({ personId });
      const back = await link.approve({ personId: world.meta.addPerson().id });
      const accessToken = world.meta.logIn({ personId });

      const [, { account }] = await Promise.all([
        link.visit(back),
        user.exchangeToken({ accessToken }),
      ]);

      const kept = (await accounts()).filter(({ metaUserId }) => metaUserId === personId);
      expect(idsOf(kept)).toEqual(account ? [account.id] : []);
    }
  });

  it("stays alive when a browser's logins as two people overlap", async () => {
    const { personId, link } = await invited();
    const people = [personId, world.meta.addPerson().id];
    const backs = [];
    for (let n = 0; n < 16; n++) backs.push(await link.approve({ personId: people[n % 2] }));
    await Promise.all(backs.map((back) => link.visit(back)));
    expect((await link.visit(`${link.url}/choose`)).text).toContain("You are logged in");
  });

  it("takes no other account while a choice is still with Meta", async () => {
    const { personId, pages, link, accounts } = await invited();
    await link.logIn({ personId });
    const back = await link.approve({ personId: world.meta.addPerson().id });
    const hold = world.meta.holdNext({ path: "/me/accounts" });
    const picking = link.pick([pages[0].id]);
    await hold.arrived;

    expect((await link.visit(back)).status).toBe(403);
    hold.release();
    await picking;
    expect(await accounts()).toMatchObject([{ metaUserId: personId }]);
  });

  it("ignores a form that was shown for the account before", async () => {
    const { personId, pages, link, accounts } = await invited();
    const other = world.meta.addPerson().id;
    const own = world.meta.addPage({ admins: [other] });
    await link.logIn({ personId });
    const [first] = await accounts();
    await link.logIn({ personId: other });

    const again = await link.pick([pages[0].id], { account: first.id });
    expect([offered(again), again.text]).toEqual([[own.id], expect.stringContaining("not saved")]);
    expect((await link.pick([own.id])).title).toMatch(DONE);
  });

  it("does not take a listing that failed for a lack of access", async () => {
    const { user, personId, pages, link } = await invited();
    await link.logIn({ personId });
    world.meta.setCheckpoint(personId, true);
    const { url, title, text } = await link.pick([pages[0].id]);
    expect(title).toBe("Facebook has locked this account");
    expect(text).not.toContain("does not give you access");

    world.meta.setCheckpoint(personId, false);
    expect((await link.visit(url)).title).toMatch(DONE);
    expect(await user.heldIds()).toEqual([pages[0].id]);
  });

  it("is spent beside a Page that the account had lost before", async () => {
    const user = await customer(PUBLISHING);
    const [lost, kept] = [1, 2].map(() => world.meta.addPage({ admins: user.admins }));
    await user.fetchPageTokens();
    world.meta.changePassword(user.personId);
    await user.verifyTokens();
    world.meta.removeRole({ personId: user.personId, pageId: lost.id });
    const link = await newLink(world, { userId: user.id, label: "Bakery" });
    await link.logIn({ personId: user.personId });

    expect((await link.pick([kept.id])).text).toContain(`access to this: ${lost.name}`);
    expect((await cookieJar()(link.url)).status).toBe(410);
  });

  it("keeps an account that was there before, if its person takes another", async () => {
    const earlier = await customer(PUBLISHING);
    const link = await newLink(world, { userId: earlier.id, label: "Bakery" });
    await link.logIn({ personId: earlier.personId });
    await link.logIn({ personId: world.meta.addPerson().id });
    expect((await earlier.metaUser()).metaAccounts).toHaveLength(2);
  });

  it("takes no other account once a choice is made", async () => {
    const { personId, pages, link, accounts } = await invited();
    await link.logIn({ personId, decline: ["pages_manage_posts"] });
    await link.pick([pages[0].id]);

    const refused = await link.logIn({ personId: world.meta.addPerson().id });
    expect([refused.status, refused.text]).toEqual([
      403,
      expect.stringContaining("earlier login is still saved"),
    ]);
    expect(await accounts()).toHaveLength(1);

    expect(ticked(await link.logIn({ personId }))).toEqual([pages[0].id]);
    expect((await link.pick([pages[0].id])).title).toMatch(DONE);
  });

  it("blames a declined permission for an empty list", async () => {
    const { personId, link } = await invited();
    const { text } = await link.logIn({ personId, decline: PUBLISHING });
    expect(text).toMatch(/did not give the permission to see the list of your Pages/);
    expect(text).not.toContain("No Page was ticked");
  });

  it("asks again when nothing is ticked", async () => {
    const { personId, link } = await invited();
    await link.logIn({ personId });
    expect(await link.pick(["not an id"])).toMatchObject({
      title: PICKER,
      text: expect.stringContaining("Nothing was ticked"),
    });
  });

  it("adds nothing to an account that took all, and keeps what it does not show", async () => {
    const user = await customer([...PUBLISHING, "ads_management"]);
    const { page, ads } = addEveryKind(user.admins);
    await user.chooseAssets();
    const added = world.meta.addPage({ admins: user.admins });
    const link = await newLink(world, { userId: user.id, label: "Bakery" });

    const picker = await link.logIn({ personId: user.personId });
    await world.runJobs();
    expect([offered(picker), ticked(picker)]).toEqual([idsOf([page, added]), [page.id]]);
    expect(picker.text).toContain("stay connected");
    expect(await user.heldIds()).toEqual(idsOf([page, ads]));

    await link.pick([added.id]);
    expect(await user.heldIds()).toEqual(idsOf([added, ads]));
  });

  it("stores no Page that Meta does not confirm, and says so", async () => {
    const { user, personId, link } = await invited();
    const foreign = world.meta.addPage({ admins: [world.meta.addPerson().id] });
    await link.logIn({ personId });

    const { text } = await link.pick([foreign.id]);

    expect(text).toContain("does not give you access to 1 of the things that were chosen");
    expect(await user.heldIds()).toEqual([]);
  });

  it.each(["by id", "all"])(
    "warns of what this login has left out of a choice of %s, and keeps its place",
    async (how) => {
      const user = await customer([...PUBLISHING, "ads_management"]);
      const { page, ads } = addEveryKind(user.admins);
      await user.chooseAssets(how === "all" ? {} : { assetIds: [page.id, ads.id] });
      world.meta.withdrawPermission({ personId: user.personId, scope: "ads_management" });
      await user.verifyTokens();
      await world.runJobs();
      const input = { assetKinds: ["PAGE"], abilities: ["PUBLISH"], scopes: ["ads_management"] };
      const link = await newLink(world, { userId: user.id, label: "Bakery", ...input });
      await link.logIn({ personId: user.personId, decline: ["ads_management"] });
      await world.runJobs();

      const { text } = await link.visit(link.url);
      expect(text).toContain("does not give you access to 1 of the things that you chose earlier");
      expect(text).not.toContain("stay connected");
      await link.pick([page.id]);
      await link.logIn({ personId: user.personId });
      await link.pick([page.id]);
      expect(await user.heldIds()).toEqual(idsOf([page, ads]));
    },
  );

  it("stores just what the last of two open forms has ticked", async () => {
    const { user, personId, pages, link } = await invited();
    await link.logIn({ personId, decline: ["pages_manage_posts"] });
    await link.pick([pages[0].id]);
    await link.pick([pages[1].id]);
    expect(await user.heldIds()).toEqual([pages[1].id]);
  });

  it("calls a failed listing unknown beside a missing permission", async () => {
    const { personId, pages, link } = await invited();
    await link.logIn({ personId, decline: ["pages_manage_posts"] });
    answer("/me/accounts", "down", { status: 503 });
    const { title, text } = await link.pick([pages[0].id]);
    expect([title, text]).toEqual([
      "A permission is missing",
      expect.stringContaining("not known yet"),
    ]);
  });

  it("loses neither the login nor the choice to an outage at Meta", async () => {
    const { user, personId, pages, link } = await invited();
    const breakDown = () => answer("/me/accounts", "down", { status: 503 });
    breakDown();
    const unlisted = await link.logIn({ personId });
    expect([unlisted.status, unlisted.text]).toEqual([
      503,
      expect.stringContaining("login is saved"),
    ]);
    world.meta.clearFaults();
    expect((await link.visit(unlisted.url)).title).toBe(PICKER);

    breakDown();
    const { url, title } = await link.pick([pages[0].id]);
    expect(title).toBe("Not finished yet");
    world.meta.clearFaults();
    await world.runJobs();
    expect(await user.heldIds()).toEqual([pages[0].id]);
    expect((await link.visit(url)).title).toMatch(DONE);
  });

  it("cannot spend the app's allowance on reloads", async () => {
    const { personId, link } = await invited();
    const { url } = await link.logIn({ personId });
    const pages = await Promise.all(Array.from({ length: 70 }, () => link.visit(url)));
    expect(pages.filter(({ status }) => status === 429)).toHaveLength(11);
  });
});

describe("the API", () => {
  const input = { userId: "workspace", label: "Bakery" };

  it.each([
    [undefined, 72],
    [336, 336],
  ])("makes a link for %s hours that lasts %i", async (expiresInHours, hours) => {
    const { link } = await invited({ expiresInHours });
    world.meta.advanceClock(hours * HOUR - 60_000);
    expect((await link.visit(link.url)).status).toBe(200);
    world.meta.advanceClock(60_000);
    expect((await link.visit(link.url)).title).toBe("This link has expired");
  });

  it.each([
    { expiresInHours: 0 },
    { expiresInHours: 337 },
    { label: " " },
    { label: "\u200b\u2060" },
    { label: "a\nb" },
    { userId: "" },
    { returnUrl: "http://app.example.test/" },
    { returnUrl: "javascript:alert(1)" },
    { returnUrl: "https://bank.example.test@app.example.test/" },
    { returnUrl: "/done" },
    { configId: "" },
    { configId: "77", scopes: ["email"] },
    { abilities: ["READ_ADS"], assetKinds: ["PAGE"] },
    { appId: APPS.THREADS.id, assetKinds: ["PAGE"] },
  ])("refuses %j", async (bad) => {
    expect(await world.service().createConnectLink({ ...input, ...bad })).toMatchObject({
      code: "INVALID_INPUT",
    });
  });

  it("neither makes nor opens a connect link without the company's name", async () => {
    const { link } = await invited();
    const nameless = await world.addReplica({ PUBLIC_NAME: undefined });
    expect(await nameless.service().createConnectLink(input)).toMatchObject({
      code: "APP_MISCONFIGURED",
      message: expect.stringContaining("PUBLIC_NAME"),
    });
    expect((await link.visit(link.url.replace(world.url, nameless.url))).status).toBe(503);
  });

  it("revokes either kind of link, once", async () => {
    const { account } = await customer(PUBLISHING);
    const service = world.service(["links:write"]);
    for (const link of [(await invited()).link, await newLink(world, { accountId: account.id })]) {
      expect(await service.revokeLink({ id: link.id })).toMatchObject({ revoked: true });
      expect(await service.revokeLink({ id: link.id })).toMatchObject({ revoked: false });
      expect((await link.visit(link.url)).title).toBe("This link was withdrawn");
    }
    for (const id of ["nothing", randomUUID()])
      expect(await service.revokeLink({ id })).toMatchObject({ revoked: false });
  });

  it("stores nothing through a link that is revoked while Meta is asked, or at the picker", async () => {
    const early = await invited();
    const back = await early.link.approve({ personId: early.personId });
    const hold = world.meta.holdNext({ path: "/oauth/access_token" });
    const finishing = early.link.visit(back);
    await hold.arrived;
    await world.service().revokeLink({ id: early.link.id });
    hold.release();
    expect([(await finishing).status, await early.accounts()]).toEqual([410, []]);

    const { user, personId, pages, link } = await invited();
    await link.logIn({ personId });
    await world.service().revokeLink({ id: link.id });
    expect([(await link.pick([pages[0].id])).status, await user.heldIds()]).toEqual([410, []]);
  });

  it("lets a key with links:write disconnect nobody", async () => {
    const { id: userId } = await customer(PUBLISHING);
    const reply = await world.service(["links:write"]).send("disconnectAccount", { userId });
    expect(codesOf(reply)).toEqual(["FORBIDDEN"]);
  });
});
