import {
  DEMO_APP,
  DEMO_INSTAGRAM_APP,
  DEMO_THREADS_APP,
  type Simulator,
} from "../../../simulator/index.js";
import { chooseAssets } from "../../../tokens/assets/choose-assets.js";
import type { Dependencies } from "../../../tokens/dependencies.js";
import { generateClientCode } from "../../../tokens/devices/generate-client-code.js";
import { redeemClientCode } from "../../../tokens/devices/redeem-client-code.js";
import { disconnectAccount } from "../../../tokens/leave/disconnect-account.js";
import { adoptToken } from "../../../tokens/login/adopt-token.js";
import { beginLogin } from "../../../tokens/login/begin-login.js";
import { completeLogin, redeemLoginCode } from "../../../tokens/login/complete-login.js";
import { exchangeToken } from "../../../tokens/login/exchange-token.js";
import { fetchPageTokens } from "../../../tokens/pages/fetch-page-tokens.js";
import { verifyTokens } from "../../../tokens/watch/verify-tokens.js";
import { addAgencyAssets, addLoneInstagramAccount, addWhatsAppAccount } from "./assets.js";
import type { Happening, Member } from "./cast.js";
import { SCOPES } from "./scopes.js";

const SYSTEM_USER = { id: "2200000000000001", name: "Demo Scheduler" };
const CONFIGURATIONS = {
  pages: { id: "4100000000000001", scopes: SCOPES.systemUser, expires: true },
  unifiedLogin: { id: "4100000000000002", scopes: SCOPES.unifiedLogin, expires: true },
  whatsApp: { id: "4100000000000003", scopes: SCOPES.whatsApp, expires: false },
};
type Purpose = keyof typeof CONFIGURATIONS;

/** Plays one member's happenings, through the simulator and the gateway's own use cases. */
export function happeningsOf(
  member: Member,
  meta: Simulator,
  system: Dependencies,
): Record<Happening, () => Promise<unknown>> {
  const { userId, personId, pageIds } = member;
  const person: Dependencies = { ...system, origin: { actor: { kind: "person", id: userId } } };
  const notice = (): Promise<unknown> => verifyTokens(system, { userId });

  async function logIn(appId: string, scopes: string[], refreshFails?: boolean): Promise<string> {
    const accessToken = meta.logIn({ personId, appId, scopes, refreshFails });
    const { account } = await exchangeToken(person, { userId, accessToken }, { handsOver: false });
    return account.id;
  }

  function configure(purpose: Purpose): string {
    meta.addConfiguration({ ...CONFIGURATIONS[purpose], tokenKind: "system-user" });
    return CONFIGURATIONS[purpose].id;
  }

  async function logInAsBusiness(purpose: Purpose): Promise<string> {
    const { url, state } = await beginLogin(person, { userId, configId: configure(purpose) });
    const code = new URL(meta.approveDialog(url, { personId })).searchParams.get("code") ?? "";
    return (await completeLogin(person, { userId, state, code })).account.id;
  }

  /** Without ids, all that the account reaches. */
  function choose(accountId: string, assetIds?: string[]): Promise<unknown> {
    return chooseAssets(person, { userId, accountId }, assetIds);
  }

  async function fetchPages(accountId: string): Promise<string[]> {
    if (pageIds.length === 0) return [];
    const fetched = await fetchPageTokens(person, { userId, accountId }, () => Promise.resolve());
    return fetched.pageTokens.map(({ accessToken }) => accessToken);
  }

  async function addDevice(deviceId: string): Promise<void> {
    const { code } = await generateClientCode(person, { userId, deviceId });
    await redeemClientCode(person, { userId, deviceId, code });
  }

  return {
    facebookLogin: async () => fetchPages(await logIn(DEMO_APP.id, SCOPES.pages)),
    instagramLogin: async () => choose(await logIn(DEMO_INSTAGRAM_APP.id, SCOPES.instagram)),
    instagramLoginThatNeverRenews: async () =>
      choose(await logIn(DEMO_INSTAGRAM_APP.id, SCOPES.instagram, true)),
    threadsLogin: async () => choose(await logIn(DEMO_THREADS_APP.id, SCOPES.threads)),
    businessLogin: async () => fetchPages(await logInAsBusiness("pages")),
    async systemUserAdopted() {
      meta.addSystemUser({ ...SYSTEM_USER, pageIds });
      const accessToken = meta.systemUserToken({
        systemUserId: SYSTEM_USER.id,
        scopes: SCOPES.systemUser,
        expires: false,
      });
      return fetchPages((await adoptToken(person, { userId, accessToken })).account.id);
    },
    async pageTokensAdopted() {
      // Only a login yields Page tokens, so its account is made and removed again.
      const accountId = await logIn(DEMO_APP.id, SCOPES.pages);
      const pageTokens = await fetchPages(accountId);
      await disconnectAccount(person, { userId, accountId, deauthorize: false });
      for (const accessToken of pageTokens) await adoptToken(person, { userId, accessToken });
    },
    async agencyLogin() {
      // The member's private Page is left out of the choice.
      const ofClient = addAgencyAssets(meta, member);
      return choose(await logIn(DEMO_APP.id, SCOPES.agency), ofClient);
    },
    async analystLogin() {
      for (const pageId of pageIds) meta.addRole({ personId, pageId, tasks: ["ANALYZE"] });
      return choose(await logIn(DEMO_APP.id, SCOPES.analyst), pageIds);
    },
    async unifiedLogin() {
      addLoneInstagramAccount(meta, member);
      return choose(await logInAsBusiness("unifiedLogin"));
    },
    async whatsAppSignup() {
      addWhatsAppAccount(meta, member);
      const code = meta.sdkCode({ personId, configId: configure("whatsApp") });
      return choose((await redeemLoginCode(person, { userId, code })).account.id);
    },
    publishingWithdrawn() {
      meta.withdrawPermission({ personId, scope: "pages_manage_posts" });
      return notice();
    },
    laptopAdded: () => addDevice("demo-laptop"),
    phoneAdded: () => addDevice("demo-phone"),
    passwordChanged() {
      meta.changePassword(personId);
      return notice();
    },
    async appRemoved() {
      await meta.removeApp({ personId, appId: DEMO_APP.id });
      return notice();
    },
    checkpointSet() {
      meta.setCheckpoint(personId, true);
      return notice();
    },
    lastRoleLost() {
      for (const pageId of pageIds.slice(-1)) meta.removeRole({ personId, pageId });
      return notice();
    },
  };
}
