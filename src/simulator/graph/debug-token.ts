import { openSession, type Session } from "../credentials.js";
import { grantedScopes } from "../grants.js";
import type { World } from "../world.js";
import { appOfToken, authenticate, tokenOn } from "./authenticate.js";
import { required, type Call } from "./call.js";
import { errors, GraphError } from "./errors.js";
import { granularScopes } from "./granular-scopes.js";

/** The name that every simulated app goes by. */
export const APP_NAME = "Demo App";

/** `debug_token`. A bad input token is an answer inside `data`, not a failed call. */
export function debugToken(world: World, call: Call): object {
  const caller = call.params.access_token ? authenticate(world, call) : undefined;
  if (!caller || caller.session) {
    throw errors.badParameter(
      "You must provide an app access token, or a user access token that is an owner or developer of the app",
    );
  }
  const input = required(call, "input_token");
  const token = tokenOn(world, "facebook", input);
  const appId = token?.appId ?? appOfToken(world, input)?.id;
  if (appId === undefined) return { data: refusal(errors.unparsableToken()) };
  if (appId !== caller.app.id) throw errors.foreignInputToken();

  const app = { app_id: appId, application: APP_NAME };
  if (!token) return { data: { ...app, type: "APP", is_valid: true, scopes: [] } };

  const session = openSession(world, token);
  const { grants, systemUser } = world.person(token.personId);
  const type = token.page ? "PAGE" : systemUser ? "SYSTEM_USER" : "USER";
  const hidesId = type === "SYSTEM_USER" && !world.switches.systemUserIdInInspection;
  return {
    data: {
      ...app,
      type,
      user_id: hidesId ? undefined : token.personId,
      profile_id: token.page?.id,
      issued_at: token.longLived ? token.issuedAt : undefined,
      expires_at: token.expiresAt ?? 0,
      data_access_expires_at: systemUser ? 0 : (grants.get(appId)?.dataAccessExpiresAt ?? 0),
      ...verdictOn(world, session),
    },
  };
}

function verdictOn(world: World, session: Session | GraphError): object {
  if (session instanceof GraphError) return refusal(session);
  return world.misjudged.has(session.person.id)
    ? { is_valid: false, scopes: [] }
    : approval(world, session);
}

function refusal({ code, message, details }: GraphError): object {
  return { is_valid: false, scopes: [], error: { code, message, subcode: details.subcode } };
}

function approval(world: World, session: Session): object {
  return {
    is_valid: true,
    scopes: grantedScopes(session.grant),
    granular_scopes: granularScopes(world, session),
  };
}
