import { TOKEN_PREFIXES } from "../../token-prefixes.js";
import {
  type Details,
  type Dialect,
  InstagramFamilyClient,
  refreshWith,
} from "../instagram-family/client.js";
import type { Platform, TokenKind } from "../kind.js";
import type { Subject } from "../subject.js";

const REFRESH_GRANT = "ig_refresh_token";

/** The Instagram API with Instagram Login. */
class InstagramClient extends InstagramFamilyClient {
  protected get dialect(): Dialect {
    const { instagramUrl, graphVersion } = this.services.config;
    const given = instagramUrl?.href.replace(/\/$/, "");
    return {
      label: "Instagram",
      kind: "INSTAGRAM",
      exchangeGrant: "ig_exchange_token",
      refreshGrant: REFRESH_GRANT,
      // `user_id` is the professional account's id, which webhooks and the API's paths use.
      profileFields: "id,user_id,username",
      version: graphVersion,
      hosts: {
        api: given ?? "https://graph.instagram.com",
        code: given ?? "https://api.instagram.com",
        dialog: given ?? "https://www.instagram.com",
      },
    };
  }

  /** Instagram has no app token. */
  confirmApp(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  with(subject: Partial<Subject>): InstagramFamilyClient {
    return new InstagramClient(this.app, { ...this.subject, ...subject }, this.services);
  }

  /** Nor has it a debug_token. */
  protected askForDetails(): Promise<Details> {
    return Promise.resolve({});
  }
}

export const instagram: Platform = {
  label: "Instagram",
  tokenPrefix: TOKEN_PREFIXES.instagram,
  loginKind: "INSTAGRAM",
  defaultScopes: [],
  requiredScopes: ["instagram_business_basic"],
  Client: InstagramClient,
};

export const instagramAccount: TokenKind = {
  label: "an Instagram token",
  isAsset: "INSTAGRAM_ACCOUNT",
  renewal: refreshWith(REFRESH_GRANT),
};
