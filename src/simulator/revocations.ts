import { readTargetIds, targetsOf } from "./assets/targets.js";
import type { CallbackResult, Callbacks } from "./callbacks.js";
import { isPageScope, tickedPageIds } from "./grants.js";
import type { Grant, Person, SimulatedApp } from "./state.js";
import { ControlError, type World } from "./world.js";

/** A person removes an app in their settings. */
export interface AppRemoval {
  personId: string;
  appId?: string;
  requestDeletion?: boolean;
}

/** A person withdraws a permission or, with `pageIds`, unticks those Pages and keeps it. */
export interface PermissionRevocation {
  personId: string;
  appId?: string;
  permission: string;
  pageIds?: readonly string[];
}

/** A permission ends or, with `assetIds`, stops covering those assets. The app is not told. */
export interface PermissionWithdrawal {
  personId: string;
  appId?: string;
  scope: string;
  assetIds?: readonly string[];
}

/** Ends the grant, and with it every token, then tells the app. */
export async function removeApp(
  world: World,
  callbacks: Callbacks,
  app: SimulatedApp,
  { personId, requestDeletion }: AppRemoval,
): Promise<CallbackResult[]> {
  world.person(personId).grants.delete(app.id);
  world.markChanged();
  world.save();
  return [
    ...(await callbacks.signedRequest("deauthorize", app, personId)),
    ...(requestDeletion ? await callbacks.signedRequest("data-deletion", app, personId) : []),
    ...(await callbacks.permissionsWebhook(app, personId, { field: "connected", verb: "revoked" })),
  ];
}

/** Narrows the grant, then tells the app. */
export async function revokePermission(
  world: World,
  callbacks: Callbacks,
  app: SimulatedApp,
  { personId, permission, pageIds }: PermissionRevocation,
): Promise<CallbackResult[]> {
  const person = world.person(personId);
  const grant = grantOf(person, app);
  if (pageIds) {
    const unticked = new Set(pageIds.map((id) => world.page(id).id));
    grant.tickedPageIds = new Set(tickedPageIds(person, grant).filter((id) => !unticked.has(id)));
  } else {
    grant.permissions.set(permission, "declined");
  }
  world.markChanged();
  world.save();

  return callbacks.permissionsWebhook(
    app,
    personId,
    pageIds || isPageScope(permission)
      ? { field: permission, value: { verb: "revoked", target_ids: pageIds } }
      : { field: permission, verb: "revoked" },
  );
}

/** Narrows one permission, and leaves the others and the ticked Pages alone. */
export function withdrawPermission(
  world: World,
  app: SimulatedApp,
  { personId, scope, assetIds }: PermissionWithdrawal,
): void {
  const person = world.person(personId);
  const grant = grantOf(person, app);
  if (!grant.permissions.has(scope)) {
    throw new ControlError(`Person ${personId} has never granted ${scope} to app ${app.id}.`);
  }
  if (assetIds) {
    const withdrawn = readTargetIds(world, scope, assetIds);
    const kept = targetsOf(world, person, grant, scope).filter((id) => !withdrawn.has(id));
    grant.targets.set(scope, new Set(kept));
  } else {
    grant.permissions.set(scope, "declined");
  }
}

function grantOf(person: Person, app: SimulatedApp): Grant {
  const grant = person.grants.get(app.id);
  if (!grant) throw new ControlError(`Person ${person.id} has not logged in to app ${app.id}.`);
  return grant;
}
