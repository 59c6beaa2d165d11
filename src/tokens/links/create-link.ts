import { HOUR, later } from "../../clock.js";
import { MetaError } from "../../meta-error.js";
import { ASSET_KINDS, type AssetKind } from "../../meta/asset-kinds.js";
import type { Platform } from "../../meta/kind.js";
import { platformOf } from "../../meta/kinds.js";
import type { Account } from "../../store/entities/account.js";
import type { NewLink } from "../../store/login/links.js";
import { isLegible, isUuid } from "../../text.js";
import { audit } from "../audit.js";
import { type Dependencies, inTransaction, type Transaction } from "../dependencies.js";
import { checkName, invalidInput } from "../input.js";
import { chooseScopes } from "../login/begin-login.js";
import { chooseApp } from "../login/choose-app.js";
import { type Jobs, kindsForJobs, reachableKinds } from "../login/scopes-for-jobs.js";
import { checkReturnUrl, linkUrl, newLinkSecret, requireCallback } from "./addresses.js";

/** A reconnect link lasts the longest. A connect link accepts anyone, and so lasts less unless told. */
export const LINK_HOURS = { connect: 72, longest: 336 };

export interface LinkRequest extends Jobs {
  scopes?: string[];
  configId?: string;
  returnUrl?: string;
  publicUrl: string;
}

export interface ConnectLinkRequest extends LinkRequest {
  userId: string;
  label: string;
  appId?: string;
  expiresInHours?: number;
}

export interface CreatedLink {
  id: string;
  url: string;
  expiresAt: Date;
}

/** Makes a link that leads whoever opens it through a first login and a choice of assets. */
export function createConnectLink(
  deps: Dependencies,
  request: ConnectLinkRequest,
): Promise<CreatedLink> {
  const { userId, configId, abilities = [], expiresInHours = LINK_HOURS.connect } = request;
  if (expiresInHours < 1 || expiresInHours > LINK_HOURS.longest)
    throw invalidInput(`expiresInHours must be from 1 to ${LINK_HOURS.longest}.`);
  const label = checkName("label", request.label).trim();
  if (!isLegible(label)) throw invalidInput("label must hold something that a person can read.");

  const app = chooseApp(deps.graph, request.appId);
  const platform = platformOf(app);
  // Beside a configuration, the jobs only tell the person what it is for.
  const asked = chooseScopes(
    platform,
    configId === undefined ? request : { configId, scopes: request.scopes },
  );
  const link: NewLink = {
    kind: "connect",
    userId,
    appId: app.id,
    label,
    abilities: [...new Set(abilities)],
    assetKinds: kindsToOffer(platform, request),
    scopes: [...new Set([...platform.requiredScopes, ...asked])],
    configId,
    returnUrl: checkReturnUrl(request.returnUrl),
    expiresAt: later(deps.clock(), expiresInHours * HOUR),
  };
  requirePublicName(deps);
  requireCallback(app, request.publicUrl);
  return inTransaction(deps, { userId }, (tx) => addLink(tx, link, userId, request.publicUrl));
}

/** Makes a link that leads the account's own person through a new login. */
export async function createReconnectLink(
  deps: Dependencies,
  request: LinkRequest & { accountId: string },
): Promise<CreatedLink> {
  const { accountId, publicUrl } = request;
  const [account] = isUuid(accountId) ? await deps.store.accounts.withIds([accountId]) : [];
  if (!account) throw noSuchAccount();
  const app = deps.graph.app(account.appId);
  const link: NewLink = {
    kind: "reconnect",
    accountId,
    scopes: await scopesToNeed(deps, account, platformOf(app), request),
    configId: request.configId ?? account.configId,
    returnUrl: checkReturnUrl(request.returnUrl),
    expiresAt: later(deps.clock(), LINK_HOURS.longest * HOUR),
  };
  requireCallback(app, publicUrl);
  return inTransaction(deps, account, async (tx) => {
    if (!(await tx.store.accounts.lock({ id: accountId }))) throw noSuchAccount();
    return addLink(tx, link, account.userId, publicUrl);
  });
}

/** A person must be told whom they connect to. */
export function requirePublicName({ policy }: Dependencies): void {
  if (policy.publicName !== undefined) return;
  throw new MetaError(
    "APP_MISCONFIGURED",
    "Connect links name the company. The gateway's operator must set PUBLIC_NAME.",
  );
}

async function addLink(
  tx: Transaction,
  link: NewLink,
  userId: string,
  publicUrl: string,
): Promise<CreatedLink> {
  const { kind, accountId, expiresAt } = link;
  const secret = newLinkSecret();
  const id = await tx.store.links.add(secret, link);
  await audit(tx, [
    { action: `${kind}_link.created`, userId, accountId: accountId ?? undefined, target: id },
  ]);
  return { id, url: linkUrl(publicUrl, kind, secret), expiresAt };
}

/** Permissions and configurations do not say what they are for, so all that they reach is offered. */
function kindsToOffer(platform: Platform, request: LinkRequest): AssetKind[] {
  const { assetKinds, abilities = [], scopes, configId } = request;
  const named = kindsForJobs(platform, request);
  if (named.length > 0 && (assetKinds ?? !configId)) return named;
  const reachable = reachableKinds(platform);
  if (!scopes && !configId) return reachable.slice(0, 1);
  return reachable.filter(
    (kind) => abilities.length === 0 || abilities.some((each) => ASSET_KINDS[kind].jobs[each]),
  );
}

/** The permissions without which a login is not whole. A dialog that has no configuration asks for them. */
async function scopesToNeed(
  { store }: Dependencies,
  account: Account,
  platform: Platform,
  request: LinkRequest,
): Promise<string[]> {
  const { scopes, abilities, assetKinds } = request;
  const configId = request.configId ?? account.configId ?? undefined;
  const wanted =
    (scopes ?? configId ?? abilities ?? assetKinds)
      ? chooseScopes(platform, { ...request, configId })
      : [];
  if (account.kind !== platform.loginKind) {
    if (configId !== undefined) return [];
    throw new MetaError(
      "WRONG_TOKEN_TYPE",
      "No known dialog gives this system user's token. If it came from Login for Business, give that configId. If not, make a new token in Business Manager and store it with adoptToken.",
    );
  }
  // The permission that lists Pages may be the very one that the person has withdrawn.
  const forPages = (await store.grants.existFor(account.id)) ? platform.defaultScopes : [];
  if (configId !== undefined) return forPages;

  const own = account.scopes.length > 0 ? account.scopes : platform.defaultScopes;
  return [...new Set([...platform.requiredScopes, ...own, ...forPages, ...wanted])];
}

function noSuchAccount(): MetaError {
  return new MetaError(
    "NOT_CONNECTED",
    "No account has this accountId. It may have been deleted.",
    { action: "FIX_REQUEST" },
  );
}
