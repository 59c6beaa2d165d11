import { createHmac, randomBytes } from "node:crypto";
import { coversPage } from "./grants.js";
import { errors, type GraphError } from "./graph/errors.js";
import type { Code, Grant, Person, Role, SimulatedApp, Token } from "./state.js";
import type { World } from "./world.js";

const HOUR_SECONDS = 3600;
const CODE_SECONDS = 600;

/** A live token with the person and grant behind it. */
export interface Session {
  token: Token;
  person: Person;
  grant: Grant;
}

/** Describes the short-lived token of a login that has just happened. */
export function shortLivedToken(
  world: World,
  login: { appId: string; person: Person; grant: Grant; neverExpires: boolean },
): Token {
  const now = world.unixTime();
  return {
    appId: login.appId,
    personId: login.person.id,
    passwordSerial: login.person.passwordSerial,
    grantSerial: login.grant.serial,
    longLived: false,
    neverExpires: login.neverExpires,
    issuedAt: now,
    // Meta ends these on the hour, one to two hours ahead.
    expiresAt: (Math.floor(now / HOUR_SECONDS) + 2) * HOUR_SECONDS,
  };
}

/** Makes a new token string that stands for these facts. */
export function issueToken(world: World, token: Token): string {
  const text = `EAA${randomText(48)}`;
  world.state.tokens.set(text, { ...token, issuedAt: world.unixTime() });
  world.markChanged();
  return text;
}

/** The Page's token: lasting and stable from a long-lived session, short from a short one. */
export function pageToken(world: World, session: Session, pageId: string, role: Role): string {
  const { token, grant } = session;
  const page = { id: pageId, roleSerial: role.serial };
  if (!token.longLived) return issueToken(world, { ...token, page });

  const known = grant.pageTokens.get(pageId) ?? "";
  const facts = world.state.tokens.get(known);
  if (facts && "grant" in openSession(world, facts)) return known;
  const issued = issueToken(world, { ...token, page, expiresAt: null });
  grant.pageTokens.set(pageId, issued);
  return issued;
}

/** Makes a single-use code that lasts ten minutes. */
export function issueCode(world: World, code: Omit<Code, "expiresAt" | "used">): string {
  const text = `AQ${randomText(48)}`;
  world.state.codes.set(text, { ...code, expiresAt: world.unixTime() + CODE_SECONDS, used: false });
  world.markChanged();
  return text;
}

/** Keeps a device's machine id if it was issued here, and otherwise issues one. */
export function machineIdFor(world: World, presented: string | undefined): string {
  if (presented !== undefined && world.state.machineIds.has(presented)) return presented;
  const machineId = randomText(12);
  world.state.machineIds.add(machineId);
  world.markChanged();
  return machineId;
}

/** The app token of the `client_credentials` grant. It dies when the secret changes. */
export function appToken(app: SimulatedApp): string {
  return `${app.id}|${createHmac("sha256", app.secret).update(app.id).digest("base64url")}`;
}

/** The session behind a token, or Meta's reason for refusing the token. */
export function openSession(world: World, token: Token): Session | GraphError {
  const person = world.person(token.personId);
  const grant = person.grants.get(token.appId);
  if (grant?.serial !== token.grantSerial) return errors.appRemoved(token.appId);
  if (person.passwordSerial !== token.passwordSerial) return errors.passwordChanged();
  if (token.expiresAt !== null && token.expiresAt <= world.unixTime()) {
    return errors.tokenExpired(new Date(token.expiresAt * 1000), world.now());
  }
  if (token.page) {
    if (person.roles.get(token.page.id)?.serial !== token.page.roleSerial) return errors.roleLost();
    if (!coversPage(grant, token.page.id)) return errors.pageNotGranted();
  }
  if (person.checkpointed) return errors.checkpointed();
  return { token, person, grant };
}

/** Every token, code, machine id and app secret. */
export function allSecrets({ state }: World): string[] {
  const ofApps = [...state.apps.values()].flatMap((app) => [app.secret, appToken(app)]);
  return [...ofApps, ...state.tokens.keys(), ...state.codes.keys(), ...state.machineIds];
}

function randomText(bytes: number): string {
  return randomBytes(bytes).toString("hex");
}
