import { MINUTE } from "../clock.js";
import { attempt, MetaError, type Verdict } from "../meta/meta-error.js";
import { UnsealError } from "../sealing/key-ring.js";
import type { Account } from "../store/entities/account.js";
import type { Dependencies } from "./dependencies.js";
import { fetchPageTokens } from "./fetch-page-tokens.js";
import { checkAppId, cleanUserToken } from "./input.js";
import {
  findIssuingApp,
  type LongLivedToken,
  obtainLongLivedToken,
} from "./obtain-long-lived-token.js";
import { refusalFor, stateAt } from "./status.js";
import { judgeAccount } from "./verdicts.js";

/** Lifetimes arrive as counts of seconds, so one and the same expiry wanders a little. */
const SAME_EXPIRY_WITHIN = MINUTE;

export interface ExchangeRequest {
  userId: string;
  accessToken: string;
  appId?: string;
}

export interface Exchanged {
  account: Account;
  accessToken: string;
  /** False when this exchange bought no time, as happens to a token that is already long-lived. */
  expiryExtended: boolean;
}

/** Trades a user token for a long-lived one, which replaces the account's stored token. */
export async function exchangeToken(
  deps: Dependencies,
  request: ExchangeRequest,
): Promise<Exchanged> {
  const { graph, store } = deps;
  const input = cleanUserToken(request.accessToken);
  const appIds =
    request.appId === undefined
      ? graph.apps.map((app) => app.id)
      : [checkAppId(graph.apps, request.appId)];

  const version = await store.nextVersion();
  const candidates = appIds.map((appId) => graph.client(appId));
  const obtained = await attempt(
    findIssuingApp(candidates, input).then((meta) => obtainLongLivedToken(meta, input)),
  );
  if (obtained instanceof MetaError) {
    const { verdict } = obtained.details;
    if (verdict) await judgeIfStored(deps, request.userId, input, verdict, version);
    throw obtained;
  }
  const exchanged = await storeLogin(deps, request.userId, obtained, version);
  await resyncPages(deps, exchanged.account);
  return exchanged;
}

/**
 * A login can untick a Page or bring a dead one back, so an account that holds Page tokens lists
 * them again. The login stands even if that fails, unless Meta calls the new token itself dead.
 */
async function resyncPages(deps: Dependencies, { id, userId }: Account): Promise<void> {
  if ((await deps.store.grants.ofAccount(id)).length === 0) return;
  const outcome = await attempt(fetchPageTokens(deps, { userId, accountId: id }));
  if (outcome instanceof MetaError && outcome.details.verdict) throw outcome;
}

function storeLogin(
  deps: Dependencies,
  userId: string,
  { inputExpiresAt, ...obtained }: LongLivedToken,
  version: bigint,
): Promise<Exchanged> {
  const key = { userId, appId: obtained.appId, metaUserId: obtained.metaUserId };
  return deps.store.transaction(async (store) => {
    await store.accounts.lockPerson(key);
    const existing = await store.accounts.lock(key);
    const now = deps.clock();

    if (existing && BigInt(existing.version) > version) {
      // Something newer happened while Meta was answering us, and it stands.
      const state = stateAt(now, existing);
      if (state !== "LIVE") throw refusalFor(state);
      return {
        account: existing,
        accessToken: store.accounts.openToken(existing),
        expiryExtended: false,
      };
    }

    const account = await store.accounts.save(
      { ...obtained, userId, version, loggedInAt: now },
      existing,
    );
    const expiryExtended =
      inputExpiresAt === undefined || outlasts(obtained.expiresAt, inputExpiresAt);
    return { account, accessToken: obtained.token, expiryExtended };
  });
}

/** Whether one expiry is clearly later than another, where null is never. */
function outlasts(expiry: Date | null, other: Date | null): boolean {
  return (expiry?.getTime() ?? Infinity) > (other?.getTime() ?? Infinity) + SAME_EXPIRY_WITHIN;
}

/** A refused token says nothing about the stored one, unless it is the stored one. */
async function judgeIfStored(
  deps: Dependencies,
  userId: string,
  token: string,
  verdict: Verdict,
  askedAtVersion: bigint,
): Promise<void> {
  for (const account of await deps.store.accounts.ofUsers([userId])) {
    // A newer login can yield the very same string, and still outranks the verdict.
    if (BigInt(account.version) > askedAtVersion) continue;
    try {
      if (deps.store.accounts.openToken(account) === token)
        await judgeAccount(deps, account, verdict);
    } catch (error) {
      if (!(error instanceof UnsealError)) throw error;
    }
  }
}
