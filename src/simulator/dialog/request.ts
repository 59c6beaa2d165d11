import { DEFAULT_SCOPES } from "../grants.js";
import { parseTarget, type Params } from "../graph/call.js";
import { clientApp, registeredRedirectUri } from "../graph/client.js";
import { errors } from "../graph/errors.js";
import { splitPlatform } from "../kinds/registry.js";
import type { Platform } from "../platforms/platform.js";
import type { Configuration } from "../state.js";
import type { World } from "../world.js";

const BASIC_SCOPE = "public_profile";

/** What a login asks a person for. */
export interface ConsentRequest {
  appId: string;
  /** Absent for Facebook. */
  platform?: Platform;
  configuration?: Configuration;
  scopes: string[];
  /** Those of the scopes that cannot be declined. */
  fixedScopes: string[];
  authTypes: string[];
  codeChallenge?: string;
}

/** What a dialog URL asks for. */
export interface DialogRequest extends ConsentRequest {
  redirectUri: string;
  state: string | undefined;
}

/** Checks the path and query of a dialog URL. A bad one is never redirected anywhere. */
export function readDialogRequest(world: World, url: string): DialogRequest {
  const { platform, target } = splitPlatform(url);
  const { path, params } = parseTarget(target, world.now());
  if (path !== (platform ? "/oauth/authorize" : "/dialog/oauth")) throw errors.unknownPath(path);
  const request = platform
    ? platformRequest(world, platform, params)
    : facebookRequest(world, clientApp(world, params).id, params);
  const redirectUri = registeredRedirectUri(world.app(request.appId), params);
  if ((params.response_type ?? "code") !== "code") {
    throw errors.badParameter("The simulator supports only response_type=code");
  }
  return { ...request, redirectUri, state: params.state };
}

/** What these parameters ask for, in Facebook's dialog or its JavaScript SDK. */
export function facebookRequest(
  world: World,
  appId: string,
  params: Partial<Params>,
): ConsentRequest {
  const configuration = world.state.configurations.get(params.config_id ?? "");
  const asked =
    configuration?.scopes ?? (params.config_id ? DEFAULT_SCOPES : splitList(params.scope));
  const scopes = [...new Set([BASIC_SCOPE, ...asked])];
  return {
    appId,
    configuration,
    scopes,
    // A configuration's permissions are granted all or none.
    fixedScopes: configuration ? scopes : [BASIC_SCOPE],
    authTypes: splitList(params.auth_type),
    codeChallenge: params.code_challenge,
  };
}

function platformRequest(world: World, platform: Platform, params: Params): ConsentRequest {
  const app = world.appOn(platform.name, params.client_id);
  if (!app) throw platform.unknownAppInDialog();
  return {
    appId: app.id,
    platform,
    scopes: [...new Set([platform.basicScope, ...splitList(params.scope)])],
    fixedScopes: [platform.basicScope],
    // These dialogs have no `auth_type`: each login asks for everything afresh.
    authTypes: ["rerequest", "reauthorize"],
  };
}

/** The items of a list that has commas or spaces between them. */
export function splitList(text = ""): string[] {
  return text.split(/[\s,]+/).filter((item) => item !== "");
}
