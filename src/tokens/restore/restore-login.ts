import { DAY, later } from "../../clock.js";
import { unavailable } from "../../meta/failures.js";
import type { LongLivedToken } from "../../meta/tokens.js";
import type { Account } from "../../store/entities/account.js";
import type { Dependencies } from "../dependencies.js";
import { type Adopted, adoptToken } from "../login/adopt-token.js";
import { type LoginOptions, storeLogin } from "../login/store-login.js";
import { type ExportedChoice, takeChoice } from "./restore-choice.js";

/** What another gateway knew of an account. It counts only where Meta does not say. */
export type ExportedAccount = Pick<
  Account,
  | "userId"
  | "appId"
  | "metaUserId"
  | "kind"
  | "name"
  | "scopes"
  | "configId"
  | "expiresAt"
  | "expiryIsKnown"
> & { choice: ExportedChoice };

/** Stores the token of an exported account as it is, once Meta has shown that it works. */
export async function restoreLogin(
  deps: Dependencies,
  exported: ExportedAccount,
  accessToken: string,
  given: LoginOptions,
): Promise<Adopted> {
  const { userId, appId, kind, configId, choice } = exported;
  const options: LoginOptions = {
    ...given,
    bringsPages: true,
    configId: configId ?? undefined,
    async beforeCommit(tx, { account }) {
      await takeChoice(tx, account, choice);
    },
  };
  if (kind !== "FACEBOOK_USER") {
    const complete = (proven: LongLivedToken): LongLivedToken => completed(proven, exported);
    return adoptToken(deps, { userId, appId, accessToken }, { ...options, complete });
  }

  // The token is long-lived already, so an exchange would gain nothing.
  const version = await deps.store.nextVersion();
  const facts = await deps.graph.client({ appId, userId }).inspect(accessToken);
  const { metaUserId, expiresAt, dataAccessExpiresAt, scopes, targets = {} } = facts;
  if (metaUserId === undefined || expiresAt === undefined)
    throw unavailable("did not say whose token this is, or when it expires");
  const obtained = {
    kind,
    appId,
    metaUserId,
    name: exported.name ?? undefined,
    token: accessToken,
    expiresAt,
    expiryIsKnown: true,
    dataAccessExpiresAt,
    scopes,
    targets,
  };
  return storeLogin(deps, userId, obtained, version, options);
}

/**
 * Instagram tells a token's scopes and expiry only as it issues the token. Without the expiry, the token
 * would be renewed at once, which can end it in the gateway that it came from.
 */
function completed(proven: LongLivedToken, exported: ExportedAccount): LongLivedToken {
  const { expiresAt, expiryIsKnown } = exported;
  const isPossible = expiresAt && proven.expiresAt && expiresAt <= later(proven.expiresAt, DAY);
  return {
    ...proven,
    scopes: proven.scopes ?? exported.scopes,
    ...(!proven.expiryIsKnown && expiryIsKnown && isPossible && { expiresAt, expiryIsKnown }),
  };
}
