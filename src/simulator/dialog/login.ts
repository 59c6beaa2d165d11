import { issueCode, issueToken, shortLivedToken } from "../credentials.js";
import { DEFAULT_SCOPES, grantedScopes, recordConsent } from "../grants.js";
import { parseTarget } from "../graph/call.js";
import { errors } from "../graph/errors.js";
import { clientApp, registeredRedirectUri } from "../graph/oauth.js";
import type { World } from "../world.js";

/** The one permission that cannot be declined. */
export const BASIC_SCOPE = "public_profile";

/** A login without a browser, as a client SDK would finish it. */
export interface Login {
  personId: string;
  /** The first app when absent. */
  appId?: string;
  /** Exactly what is granted afterwards. */
  scopes?: readonly string[];
  /** The ticked Pages; all when absent. Tokens of the others stop working. */
  pageIds?: readonly string[];
  /** Whether the long-lived token that it is exchanged for never expires. */
  neverExpires?: boolean;
}

/** What a dialog URL asks for. */
export interface DialogRequest {
  appId: string;
  redirectUri: string;
  state: string;
  scopes: string[];
  authTypes: string[];
  codeChallenge: string | undefined;
}

/** What the person does in the dialog. */
export interface DialogChoice {
  personId: string;
  decline?: readonly string[];
  cancel?: boolean;
}

/** Logs a person in and returns the short-lived token. */
export function logIn(world: World, appId: string, login: Login): string {
  const { scopes = DEFAULT_SCOPES, neverExpires = false } = login;
  const person = world.person(login.personId);
  const earlier = person.grants.get(appId);
  const grant = recordConsent(world, person, appId, {
    granted: scopes,
    declined: earlier ? grantedScopes(earlier) : [],
    pageIds: login.pageIds?.map((id) => world.page(id).id),
    reauthorize: true,
  });
  return issueToken(world, shortLivedToken(world, { appId, person, grant, neverExpires }));
}

/** Checks the path and query of a dialog URL. A bad one is never redirected anywhere. */
export function readDialogRequest(world: World, target: string): DialogRequest {
  const { path, params } = parseTarget(target, world.now());
  if (path !== "/dialog/oauth") throw errors.unknownPath(path);
  const app = clientApp(world, params);
  const redirectUri = registeredRedirectUri(app, params);
  if (!params.state) throw errors.badParameter("The parameter state is required");
  if ((params.response_type ?? "code") !== "code") {
    throw errors.badParameter("The simulator supports only response_type=code");
  }
  const scopes = params.config_id ? DEFAULT_SCOPES : splitList(params.scope);
  return {
    appId: app.id,
    redirectUri,
    state: params.state,
    scopes: [...new Set([BASIC_SCOPE, ...scopes])],
    authTypes: splitList(params.auth_type),
    codeChallenge: params.code_challenge,
  };
}

/** Applies the person's choice and returns the URL that the browser is sent to. */
export function finishDialog(world: World, request: DialogRequest, choice: DialogChoice): string {
  if (choice.cancel) {
    return redirect(request, {
      error: "access_denied",
      error_code: "200",
      error_description: "Permissions error",
      error_reason: "user_denied",
    });
  }
  const { appId, redirectUri, codeChallenge, authTypes } = request;
  const person = world.person(choice.personId);
  const earlier = person.grants.get(appId)?.permissions;
  const offered = request.scopes.filter(
    (scope) => authTypes.includes("rerequest") || earlier?.get(scope) !== "declined",
  );
  const declined = offered.filter((scope) => choice.decline?.includes(scope));
  const grant = recordConsent(world, person, appId, {
    granted: [BASIC_SCOPE, ...offered.filter((scope) => !declined.includes(scope))],
    declined,
    reauthorize: authTypes.includes("reauthorize"),
  });
  const parent = shortLivedToken(world, { appId, person, grant, neverExpires: false });
  const code = issueCode(world, { origin: "dialog", parent, redirectUri, codeChallenge });
  return redirect(request, { code });
}

function redirect({ redirectUri, state }: DialogRequest, params: Record<string, string>): string {
  const url = new URL(redirectUri);
  for (const [name, value] of Object.entries({ ...params, state })) {
    url.searchParams.set(name, value);
  }
  // Meta adds this fragment to every redirect.
  url.hash = "_=_";
  return url.href;
}

function splitList(text = ""): string[] {
  return text.split(/[\s,]+/).filter((item) => item !== "");
}
