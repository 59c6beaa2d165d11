import { readTargets, type Targets } from "../../assets/targets.js";
import { shortLivedToken, sixtyDayToken, storeToken, type Session } from "../../credentials.js";
import { DEFAULT_SCOPES, replaceConsent } from "../../grants.js";
import type { Params } from "../../graph/call.js";
import { errors } from "../../graph/errors.js";
import type { Token } from "../../state.js";
import { ControlError, type World } from "../../world.js";

/** What a system user's token has when no scopes are named. */
export const SYSTEM_USER_SCOPES = [...DEFAULT_SCOPES, "business_management"];

/** A token as Business Settings would generate it. */
export interface SystemUserToken {
  systemUserId: string;
  /** The first Facebook app when absent. */
  appId?: string;
  /** Exactly what is granted afterwards, to all of the system user's tokens for this app. */
  scopes?: readonly string[];
  /** Narrows single permissions to some assets. */
  targets?: Targets;
  /** Whether it lasts 60 days, as it does by default, or for ever. */
  expires?: boolean;
  /** How long ago it was issued: 0 by default. */
  ageMs?: number;
}

/** Issues a system user's token. */
export function systemUserToken(world: World, request: SystemUserToken): string {
  return storeToken(world, grantSystemToken(world, request));
}

/** Installs the app for a system user, and describes the token that results. */
export function grantSystemToken(world: World, request: SystemUserToken): Token {
  const { systemUserId, scopes = SYSTEM_USER_SCOPES, expires = true, ageMs } = request;
  const appId = world.facebookApp(request.appId).id;
  const person = world.state.people.get(systemUserId);
  if (!person?.systemUser) {
    throw new ControlError(`The simulator has no system user with id ${systemUserId}.`);
  }
  const targets = readTargets(world, request.targets);
  const grant = replaceConsent(world, person, appId, { granted: scopes, targets });
  const login = shortLivedToken(world, { appId, person, grant, neverExpires: !expires });
  const token = sixtyDayToken(world, login, ageMs);
  return expires ? token : { ...token, expiresAt: null };
}

/** What `fb_exchange_token` makes of a system user's token. */
export function refreshedSystemToken(
  world: World,
  { token, person }: Session,
  params: Params,
): Token {
  const ofBusiness = person.systemUser?.clientBusinessId !== undefined;
  if (ofBusiness && world.switches.businessRenewal !== "refresh") {
    throw errors.badParameter("A business integration system user token cannot be exchanged");
  }
  return successorOf(world, token, params);
}

/** A further token of the same system user: 60 new days with the flag, the old expiry without. */
export function successorOf(world: World, token: Token, params: Params): Token {
  const next = sixtyDayToken(world, token);
  return params.set_token_expires_in_60_days === "true"
    ? next
    : { ...next, expiresAt: token.expiresAt };
}
