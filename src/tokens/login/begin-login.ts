import { randomBytes } from "node:crypto";
import { later, MINUTE } from "../../clock.js";
import type { Platform } from "../../meta/kind.js";
import { platformOf } from "../../meta/kinds.js";
import type { Account } from "../../store/entities/account.js";
import { audit } from "../audit.js";
import { type Dependencies, inTransaction } from "../dependencies.js";
import { checkMetaId, chooseRedirectUri, invalidInput } from "../input.js";
import { hasOwnToken, outlookOf, stateAt } from "../status.js";
import { chooseApp } from "./choose-app.js";
import { type Jobs, scopesForJobs } from "./scopes-for-jobs.js";

const LOGIN_LIFETIME = 30 * MINUTE;
const MAX_SCOPES = 100;

export interface LoginRequest extends Jobs {
  userId: string;
  appId?: string;
  redirectUri?: string;
  scopes?: string[];
  configId?: string;
}

export interface BegunLogin {
  url: string;
  state: string;
  expiresAt: Date;
}

/** The address of Meta's login dialog, with a single-use `state` that only this user can complete. */
export async function beginLogin(deps: Dependencies, request: LoginRequest): Promise<BegunLogin> {
  const { userId, configId } = request;
  const app = chooseApp(deps.graph, request.appId);
  const redirectUri = chooseRedirectUri(app, request.redirectUri);
  const platform = platformOf(app);
  const scopes = [...new Set([...platform.requiredScopes, ...chooseScopes(platform, request)])];
  const accounts = (await deps.store.accounts.ofUsers([userId])).filter(
    (account) =>
      account.appId === app.id && account.kind === platform.loginKind && hasOwnToken(account),
  );
  const authType = chooseAuthType(deps, accounts, scopes);

  const state = randomBytes(32).toString("base64url");
  const expiresAt = later(deps.clock(), LOGIN_LIFETIME);
  await inTransaction(deps, { userId }, async (tx) => {
    await tx.store.loginStates.save(state, {
      userId,
      appId: app.id,
      redirectUri,
      scopes,
      configId: configId ?? null,
      expiresAt,
    });
    await audit(tx, [{ action: "login.begun", userId }]);
  });

  const url = deps.graph
    .client({ appId: app.id })
    .dialogUrl({ redirectUri, state, scopes, configId, authType });
  return { url, state, expiresAt };
}

/** The permissions to ask for. It throws if the request makes no sense on this platform. */
export function chooseScopes(
  platform: Platform,
  { scopes, configId, ...jobs }: Pick<LoginRequest, "scopes" | "configId" | keyof Jobs>,
): string[] {
  const forJobs = scopesForJobs(platform, jobs);
  if (configId !== undefined) {
    if (!platform.hasBusinessLogin)
      throw invalidInput(
        `${platform.label} has no configurations. Give scopes instead of configId.`,
      );
    checkMetaId("configId", configId);
    if (scopes)
      throw invalidInput(
        "Give scopes or configId, not both: a configuration has its own permissions.",
      );
    if (forJobs.length > 0)
      throw invalidInput(
        "This login uses a configuration, which has its own permissions. Add the jobs' permissions to that, and leave abilities and assetKinds out.",
      );
    return [];
  }
  if (!scopes) return forJobs.length > 0 ? forJobs : platform.defaultScopes;
  if (
    scopes.length > 0 &&
    scopes.length <= MAX_SCOPES &&
    scopes.every((scope) => /^[a-z][a-z0-9_]{0,63}$/.test(scope))
  ) {
    return [...scopes, ...forJobs];
  }
  throw invalidInput(
    `scopes must list 1 to ${MAX_SCOPES} of Meta's permissions, such as pages_show_list, with one permission in each item.`,
  );
}

/** A plain login neither offers a declined permission again nor renews data access. */
export function chooseAuthType(
  deps: Dependencies,
  accounts: Account[],
  scopes: string[],
): string | undefined {
  if (accounts.some((account) => scopes.some((scope) => !account.scopes.includes(scope))))
    return "rerequest";
  const { now, horizon } = outlookOf(deps);
  const needsReauthorizing = (account: Account): boolean =>
    stateAt(now, account) === "EXPIRED" ||
    (account.dataAccessExpiresAt !== null && account.dataAccessExpiresAt <= horizon);
  return accounts.some(needsReauthorizing) ? "reauthorize" : undefined;
}
