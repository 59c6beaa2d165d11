import type { TokenKind } from "../kind.js";
import { clientCodeReply, successReply } from "../replies.js";
import { requestToken } from "./exchange.js";
import { findAssets } from "./find-assets.js";
import { addUnlistedPages, listPages } from "./page-listing.js";

/** A person who has logged in with Facebook. */
export const facebookUser: TokenKind = {
  label: "a Facebook user token",
  pages: { list: listPages, addUnlisted: addUnlistedPages },
  assets: (request) => findAssets(request, { adAccounts: "adaccounts" }),

  devices: {
    async create(meta, token, redirectUri) {
      const { id, secret } = meta.app;
      const params = { client_id: id, client_secret: secret, redirect_uri: redirectUri };
      return (await meta.read("/oauth/client_code", token, params, clientCodeReply)).code;
    },

    // Made as the device itself would make it: without the app secret.
    redeem: (meta, code, redirectUri, machineId) =>
      requestToken(meta, {
        code,
        redirect_uri: redirectUri,
        ...(machineId && { machine_id: machineId }),
      }),
  },

  // The app token does it, so it works when the person's own is dead.
  async deauthorize(meta, { metaUserId }) {
    await meta.send({
      method: "DELETE",
      path: `/${metaUserId}/permissions`,
      params: meta.appCredentials(),
      reply: successReply,
      authorisedBy: "app",
    });
  },
};
