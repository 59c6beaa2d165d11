import type { World } from "./world.js";

const deviceId = "laptop";

/** A user with an account, a Page and a device. */
export async function settledUser(world: World) {
  const user = await world.connectedUser({ pages: 1 });
  const { clientCode: code } = await user.generateClientCode({ deviceId });
  const { client } = await user.redeemClientCode({ code, deviceId });
  return { ...user, client };
}

/** For each root field, arguments with which it succeeds on a settled user's data. */
export const ARGUMENTS: Record<string, (user: any, world: World) => object | Promise<object>> = {
  metaUser: ({ id }) => ({ id }),
  metaAccounts: () => ({}),
  metaPages: () => ({}),
  metaPauses: () => ({}),
  metaUndeliveredEvents: () => ({}),
  metaOverview: () => ({}),
  createReconnectLink: ({ account }) => ({ accountId: account.id }),
  createConnectLink: ({ id }) => ({ userId: id, label: "Bakery" }),
  async revokeLink({ id }, world) {
    return { id: (await world.service().createConnectLink({ userId: id, label: "Bakery" })).id };
  },
  metaAuditEvents: ({ id }) => ({ userId: id }),
  userToken: ({ id }) => ({ userId: id }),
  pageToken: ({ id, pages }) => ({ userId: id, pageId: pages[0].id }),
  assetToken: ({ id, pages }) => ({ userId: id, assetId: pages[0].id }),
  assetTokens: ({ id, pages }) => ({ userId: id, assetIds: [pages[0].id] }),
  metaAssets: () => ({}),
  listAssets: ({ id }) => ({ userId: id }),
  chooseAssets: ({ id }) => ({ userId: id }),
  exchangeToken: ({ id, personId }, { meta }) => ({
    userId: id,
    accessToken: meta.logIn({ personId }),
  }),
  fetchPageTokens: ({ id }) => ({ userId: id }),
  async verifyTokens({ id }, { database }) {
    // Gives the check something to correct.
    await database.query("UPDATE accounts SET scopes = '{}' WHERE user_id = $1", [id]);
    return { userId: id };
  },
  async reportRejectedToken({ id, account }, { database }) {
    await database.query("UPDATE accounts SET scopes = '{}' WHERE user_id = $1", [id]);
    return { accountId: account.id };
  },
  disconnectAccount: ({ id }) => ({ userId: id }),
  beginLogin: ({ id }) => ({ userId: id }),
  async completeLogin({ id, personId, beginLogin }, { meta }) {
    const { searchParams } = new URL(meta.approveDialog((await beginLogin()).url, { personId }));
    return { userId: id, code: searchParams.get("code"), state: searchParams.get("state") };
  },
  redeemLoginCode: ({ id, personId }, { meta }) => ({
    userId: id,
    code: meta.sdkCode({ personId }),
  }),
  adoptToken: ({ id }, { meta }) => ({
    userId: id,
    accessToken: meta.systemUserToken({ systemUserId: meta.addSystemUser({}).id }),
  }),
  async renewToken(user, world) {
    const { account } = await user.adoptToken(ARGUMENTS.adoptToken(user, world));
    return { userId: user.id, accountId: account.id };
  },
  generateClientCode: ({ id }) => ({ userId: id, deviceId }),
  async redeemClientCode({ id, generateClientCode }) {
    return { userId: id, deviceId, code: (await generateClientCode({ deviceId })).clientCode };
  },
  updateClient: ({ id }) => ({ userId: id, deviceId, machineId: "a-new-machine-id" }),
  forgetClient: ({ id }) => ({ userId: id, deviceId }),
};

/** The codes of a reply's GraphQL errors. */
export const codesOf = ({ errors = [] }) => errors.map((error: any) => error.extensions.code);
