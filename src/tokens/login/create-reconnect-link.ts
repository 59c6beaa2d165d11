import { randomBytes } from "node:crypto";
import { DAY, later } from "../../clock.js";
import { redirectUriSetting } from "../../config/meta-apps.js";
import type { MetaApp } from "../../config/values.js";
import { MetaError } from "../../meta-error.js";
import type { Platform } from "../../meta/kind.js";
import { platformOf } from "../../meta/kinds.js";
import type { Account } from "../../store/entities/account.js";
import { isUuid } from "../../text.js";
import { audit, ownerOf } from "../audit.js";
import { type Dependencies, inTransaction } from "../dependencies.js";
import { chooseScopes } from "./begin-login.js";
import type { Jobs } from "./scopes-for-jobs.js";

const LINK_LIFETIME = 14 * DAY;

export interface LinkRequest extends Jobs {
  accountId: string;
  scopes: string[] | undefined;
  configId: string | undefined;
  publicUrl: string;
}

/** The secret at the end of a link's address, without what a mail program has added, such as a full stop. */
export const readLinkSecret = (text: string): string | undefined =>
  /^tkr_[\w-]{43}(?![\w-])/.exec(text)?.[0];

export const linkUrl = (publicUrl: string, secret: string): string =>
  `${publicUrl}/reconnect/${secret}`;

/** Where Meta's dialog sends the browser back to. */
export const reconnectCallback = (publicUrl: string): string => `${publicUrl}/reconnect/callback`;

/** Makes a link that leads the account's own person through a new login. */
export async function createReconnectLink(
  deps: Dependencies,
  request: LinkRequest,
): Promise<{ url: string; expiresAt: Date }> {
  const { accountId, publicUrl } = request;
  const [account] = isUuid(accountId) ? await deps.store.accounts.withIds([accountId]) : [];
  if (!account) throw noSuchAccount();
  const app = deps.graph.app(account.appId);
  const configId = request.configId ?? account.configId;
  const scopes = await scopesToNeed(deps, account, platformOf(app), {
    ...request,
    configId: configId ?? undefined,
  });
  requireCallback(app, publicUrl);

  const secret = `tkr_${randomBytes(32).toString("base64url")}`;
  const expiresAt = later(deps.clock(), LINK_LIFETIME);
  await inTransaction(deps, account, async (tx) => {
    if (!(await tx.store.accounts.lock({ id: accountId }))) throw noSuchAccount();
    await tx.store.reconnectLinks.add(secret, { accountId, scopes, configId, expiresAt });
    await audit(tx, [{ action: "reconnect_link.created", ...ownerOf(account) }]);
  });
  return { url: linkUrl(publicUrl, secret), expiresAt };
}

/** The callback's address. It throws unless the app has that among its redirect URIs. */
export function requireCallback(app: MetaApp, publicUrl: string): string {
  const callback = reconnectCallback(publicUrl);
  if (app.redirectUris.includes(callback)) return callback;
  throw new MetaError(
    "APP_MISCONFIGURED",
    `Reconnect links need the redirect URI ${callback} for Meta app ${app.id}. The gateway's operator must add it at the end of ${redirectUriSetting(app)}, and in Meta's App Dashboard. It begins with PUBLIC_URL.`,
  );
}

/** The permissions without which a login is not whole. A dialog that has no configuration asks for them. */
async function scopesToNeed(
  { store, clock }: Dependencies,
  account: Account,
  platform: Platform,
  request: Pick<LinkRequest, "scopes" | "configId" | keyof Jobs>,
): Promise<string[]> {
  const { scopes, configId, abilities, assetKinds } = request;
  const wanted =
    (scopes ?? configId ?? abilities ?? assetKinds) ? chooseScopes(platform, request) : [];
  if (account.kind !== platform.loginKind) {
    if (request.configId !== undefined) return [];
    throw new MetaError(
      "WRONG_TOKEN_TYPE",
      "No known dialog gives this system user's token. If it came from Login for Business, give that configId. If not, make a new token in Business Manager and store it with adoptToken.",
    );
  }
  // The permission that lists Pages may be the very one that the person has withdrawn.
  const forPages = (await store.grants.existFor(account.id)) ? platform.defaultScopes : [];
  if (request.configId !== undefined) return forPages;

  const own = account.scopes.length > 0 ? account.scopes : platform.defaultScopes;
  const stillAsked = await store.reconnectLinks.scopesStillAsked(account.id, clock());
  return [...new Set([...platform.requiredScopes, ...own, ...forPages, ...stillAsked, ...wanted])];
}

function noSuchAccount(): MetaError {
  return new MetaError(
    "NOT_CONNECTED",
    "No account has this accountId. It may have been deleted.",
    {
      action: "FIX_REQUEST",
    },
  );
}
