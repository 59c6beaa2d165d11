import { z } from "zod";
import { DAY, later } from "../../clock.js";
import { chunks } from "../../lists.js";
import { attempt, MetaError } from "../../meta-error.js";
import { isPassing } from "../failures.js";
import { type AdoptOptions, type DialogRequest, GraphClient, type Site } from "../graph-client.js";
import type { Renewal } from "../kind.js";
import { incidental, metaId, storableText, unwrapped } from "../replies.js";
import type { Subject } from "../subject.js";
import {
  type AccountKind,
  isFresh,
  type IssuedToken,
  LONG_LIFETIME,
  type LongLivedToken,
  type OwnedToken,
  type TokenFacts,
  type Trade,
  withinLongLifetime,
} from "../tokens.js";
import { CODE_PATH, EXCHANGE_PATH, explainError, REFRESH_PATH } from "./errors.js";

const CHECKS_AT_ONCE = 10;

const accountReply = unwrapped(
  z.object({
    id: metaId,
    user_id: metaId.optional(),
    username: incidental(storableText),
  }),
);

/** What sets one of the two platforms apart from the other. */
export interface Dialect {
  label: string;
  kind: AccountKind;
  exchangeGrant: string;
  refreshGrant: string;
  profileFields: string;
  version: string;
  /** Without a trailing slash. */
  hosts: { api: string; code: string; dialog: string };
}

/** What a platform can tell of a token besides whose it is. */
export type Details = Pick<TokenFacts, "issuedAt" | "expiresAt" | "dataAccessExpiresAt" | "scopes">;

/** Instagram Login's way with tokens, which Threads shares. */
export abstract class InstagramFamilyClient extends GraphClient {
  protected abstract get dialect(): Dialect;

  get site(): Site {
    const { label, kind, hosts, version } = this.dialect;
    return {
      base: hosts.api,
      version,
      explain: (error, path) => explainError(label, error, path),
      accountIsA: kind === "THREADS" ? "THREADS_PROFILE" : "INSTAGRAM_ACCOUNT",
    };
  }

  dialogUrl({ redirectUri, state, scopes }: DialogRequest): string {
    const params = {
      client_id: this.app.id,
      redirect_uri: redirectUri,
      state,
      response_type: "code",
      scope: scopes.join(","),
    };
    return `${this.dialect.hosts.dialog}/oauth/authorize?${new URLSearchParams(params).toString()}`;
  }

  async redeemLoginCode(code: string, redirectUri = ""): Promise<Trade> {
    const { id, secret } = this.app;
    const { accessToken, scopes } = await this.issueToken({
      method: "POST",
      base: this.dialect.hosts.code,
      path: CODE_PATH,
      params: {
        client_id: id,
        client_secret: secret,
        grant_type: "authorization_code",
        redirect_uri: redirectUri,
        code,
      },
    });
    // On Instagram, only this reply names the granted scopes.
    const { obtained } = await this.with({ followsIssue: true }).exchange(accessToken);
    return { obtained: { ...obtained, scopes: scopes ?? obtained.scopes } };
  }

  async exchange(token: string): Promise<Trade> {
    return { obtained: await this.#describeIssued(await this.#requestExchange(token)) };
  }

  /** A token that lasts an hour looks like any other here, and is exchanged rather than trusted for 60 days. */
  async adopt(token: string, { beforeRenewal }: AdoptOptions = {}): Promise<LongLivedToken> {
    const facts = await this.inspect(token);
    // Asked at once too, because a holder's renewal may replace the token during any later call.
    await beforeRenewal?.(facts.metaUserId);
    const now = this.services.clock();
    const asItIs = (expiresAt: Date | null | undefined): LongLivedToken => ({
      ...this.#describe(token, { ...facts, expiresAt }),
      issuedAt: undefined,
      expiryIsKnown: false,
    });
    if (facts.expiresAt && facts.expiresAt > later(facts.issuedAt ?? now, DAY))
      return asItIs(facts.expiresAt);

    const exchanged = await attempt(this.#requestExchange(token, true));
    // An exchange that buys no time shows that the token was long-lived already.
    if (!(exchanged instanceof MetaError))
      return isFresh(now, exchanged)
        ? this.#describeIssued(exchanged, facts)
        : asItIs(exchanged.expiresAt);
    if (exchanged.code === "WRONG_TOKEN_TYPE") return asItIs(facts.expiresAt);
    if (!beforeRenewal || !mayMeanLongLived(exchanged)) throw exchanged;
    const known = await beforeRenewal(facts.metaUserId);
    if (known) return asItIs(known.expiresAt);

    // Only a long-lived token can be refreshed.
    const refreshed = await attempt(refreshWith(this.dialect.refreshGrant).renew(this, token));
    if (refreshed instanceof MetaError) throw exchanged;
    return this.#describeIssued(refreshed, facts);
  }

  needsExchange(): boolean {
    return false;
  }

  async inspect(token: string): Promise<TokenFacts & { metaUserId: string }> {
    const fields = this.dialect.profileFields;
    const {
      id,
      user_id: accountId = id,
      username,
    } = await this.read("/me", token, { fields }, accountReply);
    return {
      ...(await this.askForDetails(token)),
      type: "USER",
      metaUserId: accountId,
      otherMetaUserId: id === accountId ? undefined : id,
      username,
    };
  }

  /** Neither platform is known to take batches. */
  async inspectAll<T extends OwnedToken>(tokens: T[]): Promise<Map<T, TokenFacts | MetaError>> {
    const outcomes = new Map<T, TokenFacts | MetaError>();
    for (const some of chunks(tokens, CHECKS_AT_ONCE)) {
      const checks = some.map(async (each) =>
        outcomes.set(each, await attempt(this.with(each.owner).inspect(each.token))),
      );
      await Promise.all(checks);
    }
    return outcomes;
  }

  override profile(token: string): Promise<{ id: string }> {
    return this.read("/me", token, { fields: "id,username" }, accountReply);
  }

  abstract override with(subject: Partial<Subject>): InstagramFamilyClient;

  protected abstract askForDetails(token: string): Promise<Details>;

  #requestExchange(token: string, isProbe = false): Promise<IssuedToken> {
    const { hosts, exchangeGrant } = this.dialect;
    const params = {
      grant_type: exchangeGrant,
      client_secret: this.app.secret,
      access_token: token,
    };
    return this.issueToken({ base: hosts.api, path: EXCHANGE_PATH, params, isProbe });
  }

  /** `known` is what Meta has said of the token that was traded in. It serves unless Meta names a fault of the new one. */
  async #describeIssued(
    { accessToken, expiresAt }: IssuedToken,
    known?: TokenFacts & { metaUserId: string },
  ): Promise<LongLivedToken> {
    const inspection = await attempt(this.with({ followsIssue: true }).inspect(accessToken));
    let facts;
    if (!(inspection instanceof MetaError)) facts = inspection;
    else if (known && (inspection.details.verdict?.reason ?? "UNEXPLAINED") === "UNEXPLAINED")
      facts = { ...known, expiresAt };
    else throw inspection;
    const issuedAt = this.services.clock();
    return this.#describe(accessToken, {
      ...facts,
      issuedAt,
      expiresAt: expiresAt ?? facts.expiresAt,
    });
  }

  #describe(token: string, facts: TokenFacts & { metaUserId: string }): LongLivedToken {
    const {
      metaUserId,
      otherMetaUserId,
      username,
      issuedAt,
      expiresAt,
      dataAccessExpiresAt,
      scopes,
    } = facts;
    const now = this.services.clock();
    return {
      kind: this.dialect.kind,
      appId: this.app.id,
      metaUserId,
      otherMetaUserId,
      username,
      token,
      issuedAt,
      expiresAt: expiresAt ? withinLongLifetime(now, expiresAt) : later(now, LONG_LIFETIME),
      expiryIsKnown: Boolean(expiresAt),
      dataAccessExpiresAt,
      scopes,
    };
  }
}

/** The exchange of a long-lived token can be refused in the very words that a non-tester gets. */
function mayMeanLongLived(refusal: MetaError): boolean {
  if (isPassing(refusal) || refusal.code === "WRONG_APP") return false;
  return refusal.code !== "APP_MISCONFIGURED" || refusal.details.concernsOnePerson === true;
}

/** The token renews itself, without the app's secret, once it is a day old. */
export function refreshWith(grantType: string): Renewal {
  return {
    minimumAge: DAY,
    renew: (meta, token) =>
      meta.issueToken({
        base: meta.site.base,
        path: REFRESH_PATH,
        params: { grant_type: grantType, access_token: token },
        isProbe: true,
      }),
  };
}
