import { z } from "zod";
import { attempt, MetaError } from "../../meta-error.js";
import { TOKEN_PREFIXES } from "../../token-prefixes.js";
import { deadToken, wrongApp } from "../failures.js";
import type { Site } from "../graph-client.js";
import {
  type Details,
  type Dialect,
  InstagramFamilyClient,
  refreshWith,
} from "../instagram-family/client.js";
import { CODE_PATH } from "../instagram-family/errors.js";
import type { Platform, TokenKind } from "../kind.js";
import { deadline, metaId, storableText } from "../replies.js";
import type { Subject } from "../subject.js";

const REFRESH_GRANT = "th_refresh_token";

const time = deadline
  .nullish()
  .catch(undefined)
  .transform((given) => given ?? undefined);

const inspectionReply = z.object({
  data: z.object({
    is_valid: z.literal(true),
    app_id: metaId.optional(),
    issued_at: time,
    expires_at: time,
    data_access_expires_at: time,
    scopes: z.array(storableText).optional(),
  }),
});

/** The Threads API. */
class ThreadsClient extends InstagramFamilyClient {
  protected get dialect(): Dialect {
    const given = this.services.config.threadsUrl?.href.replace(/\/$/, "");
    const api = given ?? "https://graph.threads.net";
    return {
      label: "Threads",
      kind: "THREADS",
      exchangeGrant: "th_exchange_token",
      refreshGrant: REFRESH_GRANT,
      profileFields: "id,username",
      version: "v1.0",
      hosts: { api, code: api, dialog: given ?? "https://threads.com" },
    };
  }

  override get site(): Site {
    const site = super.site;
    return {
      ...site,
      explain: (error, path) =>
        site.explain?.(error, path) ??
        (error.code === 10 && path === "/me" ? lapsedGrant() : undefined),
    };
  }

  async confirmApp(): Promise<{ name?: string }> {
    const params = {
      client_id: this.app.id,
      client_secret: this.app.secret,
      grant_type: "client_credentials",
    };
    await this.issueToken({ base: this.dialect.hosts.code, path: CODE_PATH, params });
    return {};
  }

  with(subject: Partial<Subject>): InstagramFamilyClient {
    return new ThreadsClient(this.app, { ...this.subject, ...subject }, this.services);
  }

  /** Only a tester's token is known to authorise debug_token, so both are tried and neither is needed. */
  protected async askForDetails(token: string): Promise<Details> {
    for (const authority of [`TH|${this.app.id}|${this.app.secret}`, token]) {
      const reply = await attempt(
        this.send({
          path: "/debug_token",
          params: { input_token: token, ...this.credentials(authority) },
          reply: inspectionReply,
          authorisedBy: "token",
          isProbe: true,
        }),
      );
      if (reply instanceof MetaError) {
        if (reply.code === "WRONG_APP") throw reply;
        continue;
      }
      const {
        app_id = this.app.id,
        issued_at,
        expires_at,
        data_access_expires_at,
        scopes,
      } = reply.data;
      if (app_id !== this.app.id) throw wrongApp();
      return {
        issuedAt: issued_at,
        expiresAt: expires_at,
        dataAccessExpiresAt: data_access_expires_at,
        scopes,
      };
    }
    return {};
  }
}

/** A private profile's permissions lapse after 90 days. The error is a guess, so it names no cause. */
function lapsedGrant(): MetaError {
  return deadToken("EXPIRED", "The person's permissions have lapsed").with({
    verdict: { state: "EXPIRED", reason: "UNEXPLAINED", reachesPages: false },
  });
}

export const threads: Platform = {
  label: "Threads",
  tokenPrefix: TOKEN_PREFIXES.threads,
  loginKind: "THREADS",
  defaultScopes: [],
  requiredScopes: ["threads_basic"],
  Client: ThreadsClient,
};

export const threadsAccount: TokenKind = {
  label: "a Threads token",
  isAsset: "THREADS_PROFILE",
  renewal: refreshWith(REFRESH_GRANT),
};
