import { assignAsset } from "../../assets/directory.js";
import { linkedInstagramIds, type Targets } from "../../assets/targets.js";
import { DEFAULT_SCOPES } from "../../grants.js";
import { derivedId, newId } from "../../ids.js";
import type { Configuration, Person, Token } from "../../state.js";
import type { World } from "../../world.js";
import { addSystemUser } from "../system-user/directory.js";
import { grantSystemToken, SYSTEM_USER_SCOPES } from "../system-user/tokens.js";

/** A Login for Business configuration to add. */
export interface NewConfiguration {
  id: string;
  tokenKind: Configuration["tokenKind"];
  scopes?: readonly string[];
  /** Whether its system-user tokens last 60 days. By default they never expire. */
  expires?: boolean;
}

/** Adds a configuration, or replaces the one with its id. */
export function addConfiguration(world: World, configuration: NewConfiguration): void {
  const { id, tokenKind, expires = false } = configuration;
  const { scopes = tokenKind === "user" ? DEFAULT_SCOPES : SYSTEM_USER_SCOPES } = configuration;
  world.state.configurations.set(id, { tokenKind, scopes: [...scopes], expires });
}

/** Gives the person's assets to a system user of their business, and describes its token. */
export function businessLoginToken(
  world: World,
  person: Person,
  login: { appId: string; scopes: readonly string[]; expires: boolean; targets?: Targets },
): Token {
  const id = world.switches.businessLoginKeepsId
    ? derivedId("system-user", person.id, login.appId)
    : newId();
  const name = `System User of ${person.name}`;
  addSystemUser(
    world,
    { id, name, pageIds: [...person.roles.keys()] },
    derivedId("business", person.id),
  );
  // Each login chooses the assets afresh.
  const systemUser = world.person(id);
  const { roles } = systemUser;
  for (const pageId of roles.keys()) if (!person.roles.has(pageId)) roles.delete(pageId);
  shareAssets(world, person, systemUser);
  return grantSystemToken(world, { ...login, systemUserId: id });
}

function shareAssets(world: World, person: Person, systemUser: Person): void {
  // Unified Login involves no Page, so an account that is linked to one is shared directly too.
  const linked = linkedInstagramIds(world, [...person.roles.keys()]);
  const shared = new Set([...person.assignments.keys(), ...linked]);
  const { id: personId, assignments } = systemUser;
  for (const assetId of assignments.keys()) if (!shared.has(assetId)) assignments.delete(assetId);
  for (const assetId of shared) {
    assignAsset(world, { personId, assetId, tasks: person.assignments.get(assetId)?.tasks });
  }
}
