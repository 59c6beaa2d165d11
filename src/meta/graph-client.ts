import { createHmac } from "node:crypto";
import type { z } from "zod";
import { type Clock, later, SECOND } from "../clock.js";
import type { MetaApp } from "../config/values.js";
import { unavailable } from "./classify.js";
import { readInspection, type TokenFacts } from "./inspection.js";
import { attempt, MetaError } from "./meta-error.js";
import * as replies from "./replies.js";
import { type GraphCall, type GraphTransport, readReply } from "./transport.js";

/** The most calls that Meta takes in one batch. */
export const GRAPH_BATCH_SIZE = 50;

/** A token that Meta has just issued. */
export interface IssuedToken {
  accessToken: string;
  /** Undefined when the reply gave no lifetime, which does not yet mean that there is none. */
  expiresAt: Date | undefined;
  machineId: string | undefined;
}

/** The Graph API, as one app sees it. Every method throws a `MetaError` when Meta says no. */
export class GraphClient {
  constructor(
    readonly app: MetaApp,
    private readonly transport: GraphTransport,
    private readonly clock: Clock,
  ) {}

  /** The facts of a live token of this app. Any other token throws. */
  async inspect(token: string): Promise<TokenFacts> {
    const reply = await this.#send({
      path: "/debug_token",
      params: { input_token: token, ...this.#appCredentials() },
      reply: replies.debugTokenReply,
      authorisedBy: "app",
    });
    const facts = readInspection(reply, this.app.id, this.clock());
    if (facts instanceof MetaError) throw facts;
    return facts;
  }

  /** Inspects up to `GRAPH_BATCH_SIZE` tokens in one request. Each succeeds or fails alone. */
  async inspectAll(tokens: string[]): Promise<(TokenFacts | MetaError)[]> {
    if (tokens.length <= 1) return Promise.all(tokens.map((token) => attempt(this.inspect(token))));
    const batch = tokens.map((token) => ({
      method: "GET",
      relative_url: `debug_token?input_token=${encodeURIComponent(token)}`,
    }));
    const params = {
      batch: JSON.stringify(batch),
      include_headers: "false",
      ...this.#appCredentials(),
    };
    const items = await attempt(
      this.#send({
        method: "POST",
        path: "/",
        params,
        // Answers are matched to tokens by position, so a short list cannot be trusted at all.
        reply: replies.batchReply.length(tokens.length),
        authorisedBy: "app",
      }),
    );
    if (items instanceof MetaError) return tokens.map(() => items);
    const now = this.clock();
    return items.map((item) => {
      if (!item) return unavailable("did not finish this part of a batch");
      const expected = { params, reply: replies.debugTokenReply, authorisedBy: "app" } as const;
      const reply = readReply({ status: item.code, text: item.body }, expected, now);
      return reply instanceof MetaError ? reply : readInspection(reply, this.app.id, now);
    });
  }

  /** Trades a valid user token for a long-lived one. */
  exchange(token: string): Promise<IssuedToken> {
    return this.#issueToken({
      grant_type: "fb_exchange_token",
      client_secret: this.app.secret,
      fb_exchange_token: token,
    });
  }

  profile(token: string): Promise<z.infer<typeof replies.profileReply>> {
    return this.#read("/me", token, { fields: "id,name" }, replies.profileReply);
  }

  async createClientCode(token: string, redirectUri: string): Promise<string> {
    const { id, secret } = this.app;
    const params = { client_id: id, client_secret: secret, redirect_uri: redirectUri };
    return (await this.#read("/oauth/client_code", token, params, replies.clientCodeReply)).code;
  }

  /** Made as the device itself would make it: without the app secret. */
  redeemClientCode(code: string, redirectUri: string, machineId?: string): Promise<IssuedToken> {
    return this.#issueToken({
      code,
      redirect_uri: redirectUri,
      ...(machineId && { machine_id: machineId }),
    });
  }

  /** One batch of the Pages on which the token's person has a role. */
  pageBatch(
    token: string,
    limit: number,
    after?: string,
  ): Promise<z.infer<typeof replies.pageListReply>> {
    const params = {
      fields: "id,name,category,access_token,tasks",
      limit: String(limit),
      ...(after && { after }),
    };
    return this.#read("/me/accounts", token, params, replies.pageListReply);
  }

  /** One Page by id. `tasks` exists on the listing only, and would fail this whole call. */
  page(token: string, pageId: string): Promise<replies.PageReply> {
    const reply = replies.pageReply.refine((page) => page.id === pageId);
    return this.#read(`/${pageId}`, token, { fields: "id,name,category,access_token" }, reply);
  }

  async #issueToken(params: Record<string, string>): Promise<IssuedToken> {
    // Counting from before the call errs toward an early expiry, never a late one.
    const askedAt = this.clock();
    const reply = await this.#send({
      path: "/oauth/access_token",
      params: { client_id: this.app.id, ...params },
      reply: replies.tokenReply,
      authorisedBy: "token",
      once: "code" in params,
    });
    const lifetime = reply.expires_in ?? reply.expires;
    return {
      accessToken: reply.access_token,
      expiresAt: lifetime ? later(askedAt, lifetime * SECOND) : undefined,
      machineId: reply.machine_id,
    };
  }

  #read<T>(
    path: string,
    token: string,
    params: Record<string, string>,
    reply: z.ZodType<T>,
  ): Promise<T> {
    return this.#send({
      path,
      params: { ...params, ...this.#credentials(token) },
      reply,
      authorisedBy: "token",
    });
  }

  #send<T>(call: GraphCall<T>): Promise<T> {
    return this.transport.send(call);
  }

  #appCredentials(): Record<string, string> {
    return this.#credentials(`${this.app.id}|${this.app.secret}`);
  }

  /** The only way that a token enters a call, so that none goes without its proof. */
  #credentials(token: string): Record<string, string> {
    const proof = createHmac("sha256", this.app.secret).update(token).digest("hex");
    return { access_token: token, appsecret_proof: proof };
  }
}
