import { describe, expect, it } from "vitest";
import { DAY, MINUTE } from "#built/clock";
import { DEMO_APP } from "#built/simulator/index";
import { useWorld } from "./support/world.js";

const world = useWorld();

const daysLeft = (time: string) =>
  Math.round((Date.parse(time) - world.meta.now().getTime()) / DAY);
const lastCall = (path: string) =>
  world.meta.requests.findLast((request) => request.path === path)!;

describe("exchangeToken", () => {
  it("stores a long-lived token with what Meta says about it", async () => {
    const user = world.person();
    const person = world.meta.addPerson({ name: "Demo Person" });
    const shortLived = world.meta.logIn({ personId: person.id, scopes: ["pages_show_list"] });

    const { account, accessToken, expiryExtended } = await user.exchangeToken({
      accessToken: shortLived,
    });

    expect(account).toMatchObject({
      userId: user.id,
      appId: DEMO_APP.id,
      metaUserId: person.id,
      name: "Demo Person",
      status: "ACTIVE",
    });
    expect(account.scopes).toContain("pages_show_list");
    expect(daysLeft(account.expiresAt)).toBe(60);
    expect(daysLeft(account.dataAccessExpiresAt)).toBe(90);
    expect(expiryExtended).toBe(true);
    expect(accessToken).not.toBe(shortLived);
    expect(await world.service().userToken({ userId: user.id })).toMatchObject({ accessToken });
  });

  it("renews into the same account at a new login", async () => {
    const user = await world.connectedUser();
    world.meta.advanceClock(30 * DAY);

    const renewed = await user.exchangeToken({
      accessToken: world.meta.logIn({ personId: user.personId }),
    });

    expect(renewed.account.id).toBe(user.account.id);
    expect(daysLeft(renewed.account.expiresAt)).toBe(60);
    expect((await world.service().userToken({ userId: user.id })).accessToken).toBe(
      renewed.accessToken,
    );
  });
});

describe("client codes", () => {
  it("give each device a token of its own, without the app secret", async () => {
    const user = await world.connectedUser();
    const tokens = [user.longLivedToken];
    for (const deviceId of ["laptop", "phone"]) {
      const { clientCode, redirectUri } = await user.generateClientCode({ deviceId });
      const redeemed = await user.redeemClientCode({ code: clientCode, deviceId });
      expect(redeemed.client).toMatchObject({ deviceId, tokenExpiresAt: redeemed.expiresAt });
      expect(lastCall("/oauth/access_token").params).toEqual({
        client_id: DEMO_APP.id,
        code: clientCode,
        redirect_uri: redirectUri,
      });
      tokens.push(redeemed.accessToken);
    }
    expect(new Set(tokens).size).toBe(3);
    expect((await user.metaUser()).metaClients.map((client) => client.deviceId)).toEqual([
      "laptop",
      "phone",
    ]);
  });

  it("send the device's machine id on its later redemptions, even another person's", async () => {
    const redeem = async (user, input = {}) => {
      const generated = await user.generateClientCode({ deviceId: "tablet" });
      return {
        generated,
        ...(await user.redeemClientCode({
          code: generated.clientCode,
          deviceId: "tablet",
          ...input,
        })),
      };
    };
    const user = await world.connectedUser();
    const { machineId, client } = await redeem(user);

    const again = await redeem(user);
    expect(again).toMatchObject({ generated: { machineId }, machineId, client: { id: client.id } });
    expect(lastCall("/oauth/access_token").params.machine_id).toBe(machineId);

    await redeem(await world.connectedUser(), { machineId });
    expect(lastCall("/oauth/access_token").params.machine_id).toBe(machineId);
  });

  it("are bound to their user and device, and a wrong guess does not spend them", async () => {
    const [user, other] = [await world.connectedUser(), await world.connectedUser()];
    const { clientCode: code } = await user.generateClientCode({ deviceId: "laptop" });

    const unknown = await other.redeemClientCode({ code: "AQnoSuchCode", deviceId: "laptop" });
    expect(unknown.code).toBe("CODE_INVALID");
    expect(await other.redeemClientCode({ code, deviceId: "laptop" })).toEqual(unknown);
    expect(await user.redeemClientCode({ code, deviceId: "phone" })).toEqual(unknown);

    expect((await user.redeemClientCode({ code, deviceId: "laptop" })).accessToken).toMatch(/^EAA/);
    expect((await user.redeemClientCode({ code, deviceId: "laptop" })).code).toBe("CODE_USED");
  });

  it("lapse after ten minutes", async () => {
    const user = await world.connectedUser();
    const { clientCode: code } = await user.generateClientCode({ deviceId: "laptop" });
    world.meta.advanceClock(10 * MINUTE);
    expect(await user.redeemClientCode({ code, deviceId: "laptop" })).toMatchObject({
      code: "CODE_EXPIRED",
      action: "GENERATE_NEW_CODE",
    });
  });
});

describe("Page tokens", () => {
  it("are fetched across batches, then served without a call to Meta", async () => {
    const user = await world.connectedUser({ pages: 230 });
    const fetched = await user.fetchPageTokens();
    expect(fetched).toMatchObject({ complete: true, skipped: [] });
    expect(lastCall("/me/accounts").params.access_token).toBe(user.longLivedToken);
    world.meta.clearRequests();

    const wanted = fetched.pageTokens[229];
    expect(wanted.expiresAt).toBeNull();
    expect(await user.pageToken({ pageId: wanted.page.id })).toMatchObject(wanted);
    expect(await world.service().pageToken({ pageId: wanted.page.id })).toMatchObject(wanted);
    expect(world.meta.requests).toEqual([]);
  });

  it("outlive the user token, whose status follows the clock", async () => {
    const user = await world.connectedUser({ pages: 1 });
    const status = async () => (await user.metaUser()).metaAccounts[0].status;

    world.meta.advanceClock(52 * DAY);
    expect(await status()).toBe("ACTIVE");
    world.meta.advanceClock(2 * DAY);
    expect(await status()).toBe("EXPIRING");
    world.meta.advanceClock(7 * DAY);
    expect(await status()).toBe("EXPIRED");

    expect(await world.service().userToken({ userId: user.id })).toMatchObject({
      code: "TOKEN_EXPIRED",
      action: "LOG_IN_AGAIN",
    });
    expect((await user.pageToken({ pageId: user.pages[0].id })).accessToken).toMatch(/^EAA/);
  });
});
