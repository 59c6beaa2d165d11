import { later } from "../../clock.js";
import { attempt, MetaError } from "../../meta-error.js";
import { unavailable } from "../../meta/failures.js";
import { featureOf, kindOf } from "../../meta/kinds.js";
import {
  LONG_LIFETIME,
  type ScopeTargets,
  type TokenFacts,
  withinLongLifetime,
} from "../../meta/tokens.js";
import type { Account } from "../../store/entities/account.js";
import type { Dependencies } from "../dependencies.js";
import { outlasts } from "../expiry.js";

/** What Meta gave for a token. */
export interface Renewed extends Pick<
  Account,
  "expiresAt" | "expiryIsKnown" | "dataAccessExpiresAt"
> {
  /** Undefined keeps the stored ones. */
  scopes: string[] | undefined;
  targets: ScopeTargets | undefined;
  token: string;
  replaced: string;
  expiryExtended: boolean;
}

/** Asks Meta to renew an account's token. Stores nothing. */
export async function obtainRenewal(deps: Dependencies, account: Account): Promise<Renewed> {
  const hurried = deps.graph.client(account);
  // The old token may end with the renewal's call, so a worker that is stopping still waits for its reply.
  const meta = hurried.with({ signal: undefined });
  const replaced = deps.store.accounts.openToken(account);
  const issued = await featureOf(account, "renewal").renew(meta, replaced);

  // From here on, the new token is given up only for cause.
  const inspect = (): Promise<TokenFacts | MetaError | undefined> =>
    attempt(hurried.with({ followsIssue: true }).inspect(issued.accessToken)).catch(
      () => undefined,
    );
  const first = await inspect();
  // One refusal without a cause is no evidence: Meta's servers may not all know of the renewal yet.
  const isUnsure = first instanceof MetaError && first.details.verdict?.reason === "UNEXPLAINED";
  const inspection = isUnsure ? await inspect() : first;
  const facts = inspection instanceof MetaError ? undefined : inspection;
  const stated = facts?.expiresAt === undefined ? issued.expiresAt : facts.expiresAt;
  const told = stated && withinLongLifetime(deps.clock(), stated);
  const isRefused =
    inspection instanceof MetaError &&
    (inspection.details.verdict ?? inspection.code === "WRONG_APP");
  const isAnothers = ![undefined, account.metaUserId, account.otherMetaUserId].includes(
    facts?.metaUserId,
  );
  const isShorter =
    told !== undefined && account.expiryIsKnown && outlasts(account.expiresAt, told);
  if (isRefused || isAnothers || isShorter) {
    const trial = await attempt(meta.with({ followsIssue: true }).tryToken(replaced));
    // If Meta does not answer, the renewal may have ended the old token, which is worse than a doubt of the new.
    const isOnlyDoubted =
      !isAnothers && (!isRefused || inspection.details.verdict?.reason === "UNEXPLAINED");
    const keepsOld =
      !(trial instanceof MetaError) ||
      (!trial.details.verdict && (!isOnlyDoubted || kindOf(account).revoke !== undefined));
    if (keepsOld) throw unavailable("gave a token that is worse than the stored one", {});
  }

  return {
    token: issued.accessToken,
    replaced,
    expiresAt: told === undefined ? later(deps.clock(), LONG_LIFETIME) : told,
    expiryIsKnown: told !== undefined,
    expiryExtended:
      told === undefined || !account.expiryIsKnown || outlasts(told, account.expiresAt),
    // A date that Meta no longer confirms would warn of an end that this renewal may have put off.
    dataAccessExpiresAt: facts?.dataAccessExpiresAt ?? null,
    scopes: facts?.scopes,
    targets: facts?.targets,
  };
}
