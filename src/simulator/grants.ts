import type { Grant, Person } from "./state.js";
import type { World } from "./world.js";

/** How long a login opens access to a person's data. */
export const DATA_ACCESS_SECONDS = 90 * 24 * 3600;

/** What a login asks for when it names nothing. */
export const DEFAULT_SCOPES = ["public_profile", "pages_show_list", "pages_read_engagement"];

/** What a person chose while logging in. */
export interface Consent {
  granted: readonly string[];
  declined: readonly string[];
  /** Every Page when absent. */
  pageIds?: readonly string[];
  /** The permissions that are narrowed to some assets. None when absent. */
  targets?: Grant["targets"];
  /** Reopens data access that has already lapsed. */
  reauthorize: boolean;
}

/** Records a login's choices. They apply to all of the person's tokens for that app. */
export function recordConsent(
  world: World,
  person: Person,
  appId: string,
  consent: Consent,
): Grant {
  const now = world.unixTime();
  const grant: Grant = person.grants.get(appId) ?? {
    serial: world.nextSerial(),
    permissions: new Map(),
    tickedPageIds: null,
    targets: new Map(),
    dataAccessExpiresAt: now,
    pageTokens: new Map(),
  };
  for (const scope of consent.declined) grant.permissions.set(scope, "declined");
  for (const scope of consent.granted) grant.permissions.set(scope, "granted");
  grant.tickedPageIds = consent.pageIds ? new Set(consent.pageIds) : null;
  grant.targets = new Map(consent.targets);
  if (consent.reauthorize || grant.dataAccessExpiresAt >= now) {
    grant.dataAccessExpiresAt = now + DATA_ACCESS_SECONDS;
  }
  person.grants.set(appId, grant);
  return grant;
}

/** Grants exactly these scopes, and withdraws the others. */
export function replaceConsent(
  world: World,
  person: Person,
  appId: string,
  consent: Pick<Consent, "granted" | "pageIds" | "targets">,
): Grant {
  const earlier = person.grants.get(appId);
  const declined = earlier ? grantedScopes(earlier) : [];
  return recordConsent(world, person, appId, { ...consent, declined, reauthorize: true });
}

/** The permissions that are granted now. */
export function grantedScopes(grant: Grant): string[] {
  return [...grant.permissions.keys()].filter((scope) => hasScope(grant, scope));
}

/** Whether one permission is granted now. */
export function hasScope(grant: Grant, scope: string): boolean {
  return grant.permissions.get(scope) === "granted";
}

/** Whether one permission is granted for this asset or, when none is named, at all. */
export function allows(grant: Grant, scope: string, assetId?: string): boolean {
  if (!hasScope(grant, scope)) return false;
  return assetId === undefined || (grant.targets.get(scope)?.has(assetId) ?? true);
}

/** Whether a permission is given Page by Page. */
export function isPageScope(scope: string): boolean {
  return scope.startsWith("pages_");
}

/** Whether the person ticked this Page. */
export function isTicked(grant: Grant, pageId: string): boolean {
  return grant.tickedPageIds?.has(pageId) ?? true;
}

/** Whether the app may act as this Page: it is ticked, and some Page permission targets it. */
export function coversPage(grant: Grant, pageId: string): boolean {
  return (
    isTicked(grant, pageId) &&
    grantedScopes(grant).some((scope) => isPageScope(scope) && allows(grant, scope, pageId))
  );
}

/** The ticked Pages on which the person still has a role. */
export function tickedPageIds(person: Person, grant: Grant): string[] {
  return [...person.roles.keys()].filter((pageId) => isTicked(grant, pageId));
}
