import { DAY, later } from "../../clock.js";
import { attempt, MetaError } from "../../meta-error.js";
import { unavailable, wrongTokenType } from "../../meta/failures.js";
import { kindOf } from "../../meta/kinds.js";
import type { TokenFacts } from "../../meta/tokens.js";
import type { Account } from "../../store/entities/account.js";
import type { Dependencies } from "../../tokens/dependencies.js";
import { invalidInput } from "../../tokens/input.js";
import { adoptToken } from "../../tokens/login/adopt-token.js";
import { type ExchangeRequest, exchangeToken } from "../../tokens/login/exchange-token.js";
import { findIssuingApp } from "../../tokens/login/find-issuing-app.js";
import { isWorthKeeping } from "../../tokens/login/store-login.js";
import { lastsAsLong } from "../../tokens/login/store-page-token.js";
import { syncPages } from "../../tokens/pages/sync-pages.js";
import { type ExportedAccount, restoreLogin } from "../../tokens/restore/restore-login.js";
import type { Outcome } from "./report.js";

/** What became of a token. */
export interface Imported {
  outcome: Outcome;
  /** Absent if a dry run would have stored the token. */
  account?: Account;
  /** The account, if the token can list its Pages and this is no dry run. */
  lister?: Account;
}

/** Exchanges or adopts a token, as its kind needs, unless one that is as good is stored already. */
export async function importToken(
  deps: Dependencies,
  given: ExchangeRequest,
  dryRun: boolean,
  exported?: ExportedAccount,
): Promise<Imported> {
  const meta = await findIssuingApp(deps.graph, given);
  const request = { ...given, appId: meta.app.id };
  const facts = await meta.inspect(request.accessToken);
  if (!["USER", "SYSTEM_USER", "PAGE"].includes(facts.type))
    throw wrongTokenType("not a token that can be stored");
  if (exported && !isTokenOf(exported, facts))
    throw invalidInput("Meta says that this is not the account's own token.");
  const listerOf = (account: Account): Account | undefined =>
    !dryRun && facts.type !== "PAGE" && kindOf(account).pages ? account : undefined;

  const keeper = await findWorthKeeping(deps, request, facts);
  const replacesDead = keeper && facts.type !== "PAGE" && (await hasDied(deps, keeper, request));
  if (keeper && !replacesDead)
    return { outcome: "kept", account: keeper, lister: listerOf(keeper) };
  if (dryRun) return { outcome: "imported" };
  const bringIn = meta.needsExchange(facts) ? exchangeToken : adoptToken;
  const options = { handsOver: false, onlyIfLonger: !replacesDead };
  const { account, kept } = await (exported
    ? restoreLogin(deps, exported, request.accessToken, options)
    : bringIn(deps, request, options));
  return { outcome: kept ? "kept" : "imported", account, lister: listerOf(account) };
}

function isTokenOf({ kind, metaUserId }: ExportedAccount, facts: TokenFacts): boolean {
  const type = kind === "SYSTEM_USER" ? kind : "USER";
  // Meta does not promise that an inspection names a system user.
  return facts.type === type && (facts.metaUserId ?? metaUserId) === metaUserId;
}

/** Spares a rerun the exchange. It only ever keeps: replacing is decided under the account's lock. */
async function findWorthKeeping(
  { store, clock }: Dependencies,
  { userId, appId }: ExchangeRequest,
  { type, metaUserId, pageId = "", expiresAt }: TokenFacts,
): Promise<Account | undefined> {
  const accounts = await store.accounts.ofUsers([userId]);
  const account = accounts.find((each) => each.appId === appId && each.metaUserId === metaUserId);
  if (!account) return undefined;

  const now = clock();
  if (type === "PAGE") {
    const [grant] = await store.grants.ofPages(account.id, [pageId]);
    return grant && lastsAsLong(now, grant, expiresAt ?? null) ? account : undefined;
  }
  // Only an exchange tells what a short-lived token is worth.
  const isShortLived = expiresAt && expiresAt < later(now, DAY);
  return isWorthKeeping(now, account, isShortLived ? undefined : expiresAt) ? account : undefined;
}

/** A renewed token outranks any other, so it must be known to work. */
async function hasDied(
  { store, graph }: Dependencies,
  account: Account,
  offered: ExchangeRequest,
): Promise<boolean> {
  if (!kindOf(account).renewal || store.accounts.holds(account, offered.accessToken)) return false;
  if (!store.accounts.opens(account)) return true;
  const refusal = await attempt(graph.client(account).tryToken(store.accounts.openToken(account)));
  if (refusal instanceof MetaError && !refusal.details.verdict) throw refusal;
  return refusal instanceof MetaError;
}

/** Stores the tokens of all an account's Pages. Doing so again announces nothing twice. */
export async function importPages(deps: Dependencies, account: Account): Promise<void> {
  const { complete, skipped } = await syncPages(deps, account);
  if (!complete) throw unavailable("listed only some of the Pages");
  const [first] = skipped;
  if (!first) return;
  // The old column may be dropped next, so a Page without a token must not pass in silence.
  const pageIds = skipped.map(({ pageId }) => pageId).join(", ");
  throw first.error.with({}, `No token for Page ${pageIds}. ${first.error.message}`);
}
