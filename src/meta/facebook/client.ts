import { isLoopback } from "../../config/values.js";
import type { MetaError } from "../../meta-error.js";
import { TOKEN_PREFIXES } from "../../token-prefixes.js";
import { type DialogRequest, GraphClient, type Site } from "../graph-client.js";
import type { Platform } from "../kind.js";
import { profileReply } from "../replies.js";
import type { Subject } from "../subject.js";
import type { LonePageToken, LongLivedToken, OwnedToken, TokenFacts, Trade } from "../tokens.js";
import { adoptToken } from "./adopt.js";
import { exchangeUserToken, redeemCode } from "./exchange.js";
import { inspectBatch } from "./inspect-batch.js";
import { inspectToken } from "./inspection.js";

/** The Graph API at graph.facebook.com. */
class FacebookClient extends GraphClient {
  get site(): Site {
    const { graphUrl, graphVersion } = this.services.config;
    return { base: graphUrl.origin + graphUrl.pathname.replace(/\/$/, ""), version: graphVersion };
  }

  confirmApp(): Promise<{ name?: string }> {
    return this.send({
      path: "/app",
      params: { fields: "id,name", ...this.appCredentials() },
      reply: profileReply.refine(({ id }) => id === this.app.id),
      authorisedBy: "app",
    });
  }

  dialogUrl({ redirectUri, state, scopes, configId, authType }: DialogRequest): string {
    const { dialogUrl, graphUrl, graphVersion } = this.services.config;
    // The simulator serves its dialog beside its Graph API.
    const url = new URL(
      dialogUrl ?? (isLoopback(graphUrl.hostname) ? graphUrl : "https://www.facebook.com"),
    );
    url.pathname = `${url.pathname.replace(/\/$/, "")}/${graphVersion}/dialog/oauth`;
    url.search = new URLSearchParams({
      client_id: this.app.id,
      redirect_uri: redirectUri,
      state,
      response_type: "code",
      ...(configId === undefined
        ? { scope: scopes.join(",") }
        : { config_id: configId, override_default_response_type: "true" }),
      ...(authType && { auth_type: authType }),
    }).toString();
    return url.href;
  }

  redeemLoginCode(code: string, redirectUri?: string): Promise<Trade> {
    return redeemCode(this, code, redirectUri);
  }

  exchange(token: string): Promise<Trade> {
    return exchangeUserToken(this, token);
  }

  adopt(token: string): Promise<LongLivedToken | LonePageToken> {
    return adoptToken(this, token);
  }

  needsExchange({ type }: TokenFacts): boolean {
    return type === "USER";
  }

  inspect(token: string): Promise<TokenFacts> {
    return inspectToken(this, token);
  }

  inspectAll<T extends OwnedToken>(tokens: T[]): Promise<Map<T, TokenFacts | MetaError>> {
    return inspectBatch(this, tokens);
  }

  with(subject: Partial<Subject>): GraphClient {
    return new FacebookClient(this.app, { ...this.subject, ...subject }, this.services);
  }
}

export const facebook: Platform = {
  label: "Facebook",
  tokenPrefix: TOKEN_PREFIXES.facebook,
  loginKind: "FACEBOOK_USER",
  defaultScopes: ["pages_show_list"],
  requiredScopes: [],
  hasBusinessLogin: true,
  knowsIssuingApp: true,
  Client: FacebookClient,
};
