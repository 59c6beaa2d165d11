import { createHmac } from "node:crypto";
import type { z } from "zod";
import { type Clock, later, SECOND } from "../clock.js";
import type { MetaConfig } from "../config/meta.js";
import type { MetaApp } from "../config/values.js";
import type { MetaError } from "../meta-error.js";
import type { CallContext } from "./classify.js";
import type { FailureLog } from "./failure-log.js";
import { profileReply, tokenReply } from "./replies.js";
import type { Spender, Subject } from "./subject.js";
import type { Throttle } from "./throttle.js";
import type {
  IssuedToken,
  LonePageToken,
  LongLivedToken,
  OwnedToken,
  TokenFacts,
  Trade,
} from "./tokens.js";
import type { GraphCall, GraphTransport } from "./transport.js";
import { type CallOutline, spendingOfOwnCall } from "./spending.js";

/** The most tokens that are checked at once, which is also the most calls that Meta takes in a batch. */
export const GRAPH_BATCH_SIZE = 50;

/** What all clients share. */
export interface GraphServices {
  config: MetaConfig;
  transport: GraphTransport;
  throttle: Throttle;
  failures: FailureLog;
  clock: Clock;
}

/** Where a platform's API is, and what is peculiar to its answers. */
export interface Site extends Pick<CallContext, "explain">, Pick<CallOutline, "accountIsA"> {
  /** Without the version, and without a trailing slash. */
  base: string;
  version: string;
}

/** A call to the platform's versioned API, unless it gives a `base` of its own. */
export type Call<T> = Omit<GraphCall<T>, "base"> & { base?: string };

/** What a login is to ask of the person. */
export interface DialogRequest {
  redirectUri: string;
  state: string;
  scopes: string[];
  configId?: string;
  authType?: string;
}

export interface AdoptOptions {
  /**
   * Asked once the token's owner is known, and before a renewal that is to prove it long-lived. It gives the token's
   * expiry if that is known already. A caller who stores nothing leaves this out, and no renewal is made.
   */
  beforeRenewal?: (metaUserId: string) => Promise<{ expiresAt: Date | null } | undefined>;
}

/**
 * Meta, as one app sees it. Each platform fills in how its tokens are obtained and checked. Every
 * method throws a `MetaError` when Meta says no.
 */
export abstract class GraphClient {
  constructor(
    readonly app: MetaApp,
    readonly subject: Subject,
    readonly services: GraphServices,
  ) {}

  abstract get site(): Site;

  /** Has Meta confirm the app's id and secret. Undefined where the platform has no call for that. */
  abstract confirmApp(): Promise<{ name?: string } | undefined>;

  /** The address of the platform's login dialog. */
  abstract dialogUrl(request: DialogRequest): string;

  /** Trades a login's code for a long-lived token. A code from Meta's JavaScript SDK has no redirect URI. */
  abstract redeemLoginCode(code: string, redirectUri?: string): Promise<Trade>;

  /** Checks that a token is a person's live token of this app, and trades it for a long-lived one. */
  abstract exchange(token: string): Promise<Trade>;

  /** Proves that a token which is already long-lived works, and describes it. */
  abstract adopt(token: string, options?: AdoptOptions): Promise<LongLivedToken | LonePageToken>;

  /** Whether a token with these facts is for `exchange`. Any other is for `adopt`. */
  abstract needsExchange(facts: TokenFacts): boolean;

  /** The facts of a live token. A dead one throws, and so does another app's where Meta tells. */
  abstract inspect(token: string): Promise<TokenFacts>;

  /** Inspects up to `GRAPH_BATCH_SIZE` tokens. Each succeeds or fails alone. */
  abstract inspectAll<T extends OwnedToken>(tokens: T[]): Promise<Map<T, TokenFacts | MetaError>>;

  /** The same client, for calls about one user or Page, for another purpose, or with another signal. */
  abstract with(
    subject: Pick<
      Subject,
      "userId" | "accountId" | "pageId" | "isBulk" | "followsIssue" | "signal"
    >,
  ): GraphClient;

  /** Makes the least call that any token can authorise. It throws unless Meta accepts the token. */
  async tryToken(token: string): Promise<void> {
    await this.read("/me", token, { fields: "id" }, profileReply);
  }

  profile(token: string): Promise<{ id: string; name?: string }> {
    return this.read("/me", token, { fields: "id,name" }, profileReply);
  }

  send<T>(call: Call<T>): Promise<T> {
    const { base, version, explain } = this.site;
    return this.services.transport.send(
      { base: `${base}/${version}`, explain, ...call },
      this.spenderOf(call),
    );
  }

  /** The subject of one of the gateway's own calls. Only `/me` is ever called with a Page's token. */
  spenderOf({
    path,
    authorisedBy,
  }: Pick<CallContext, "path" | "authorisedBy">): Spender & { endpoint: string } {
    const { pageId } = this.subject;
    const spending = spendingOfOwnCall({
      segments: path.split("/").slice(1),
      token: authorisedBy === "app" ? "app" : pageId && path === "/me" ? "page" : "person",
      pageId,
      accountIsA: this.site.accountIsA,
    });
    return { ...this.subject, spending, endpoint: path.replace(/^\/(act_)?\d+/, "/{id}") };
  }

  read<T>(
    path: string,
    token: string,
    params: Record<string, string>,
    reply: z.ZodType<T>,
  ): Promise<T> {
    return this.send({
      path,
      params: { ...params, ...this.credentials(token) },
      reply,
      authorisedBy: "token",
    });
  }

  /** Makes a call that Meta answers with a token. */
  async issueToken(
    call: Omit<Call<unknown>, "reply" | "authorisedBy" | "batch">,
  ): Promise<IssuedToken> {
    // Counting from before the call errs toward an early expiry, never a late one.
    const askedAt = this.services.clock();
    const reply = await this.send({
      ...call,
      reply: tokenReply,
      authorisedBy: "token",
      once: "code" in call.params,
    });
    const lifetime = reply.expires_in ?? reply.expires;
    return {
      accessToken: reply.access_token,
      expiresAt: lifetime ? later(askedAt, lifetime * SECOND) : undefined,
      machineId: reply.machine_id,
      scopes: reply.permissions,
    };
  }

  appCredentials(): Record<string, string> {
    return this.credentials(`${this.app.id}|${this.app.secret}`);
  }

  /** A token with its proof. Only Instagram's and Threads' exchange and refresh take one without. */
  credentials(token: string): Record<string, string> {
    const proof = createHmac("sha256", this.app.secret).update(token).digest("hex");
    return { access_token: token, appsecret_proof: proof };
  }
}
