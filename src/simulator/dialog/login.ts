import { readTargets, type Targets } from "../assets/targets.js";
import { HOUR_SECONDS, issueCode, issueToken, shortLivedToken } from "../credentials.js";
import { DEFAULT_SCOPES, recordConsent, replaceConsent } from "../grants.js";
import { businessLoginToken } from "../kinds/business/login.js";
import { platformOf } from "../kinds/registry.js";
import { oneHourToken } from "../platforms/code-step.js";
import type { SimulatedApp, Token } from "../state.js";
import type { World } from "../world.js";
import { facebookRequest, type ConsentRequest, type DialogRequest } from "./request.js";

const SDK_CODE_SECONDS = 30;

/** A login without a browser, as a client SDK would finish it. */
export interface Login {
  personId: string;
  /** The first app when absent. */
  appId?: string;
  /** Exactly what is granted afterwards. */
  scopes?: readonly string[];
  /** The ticked Pages; all when absent. Tokens of the others stop working. */
  pageIds?: readonly string[];
  /** Narrows single permissions to some assets. */
  targets?: Targets;
  /** Whether the long-lived token that it is exchanged for never expires. */
  neverExpires?: boolean;
  /** Whether Instagram or Threads refuses to refresh that token, which still works. */
  refreshFails?: boolean;
}

/** A login through Facebook's JavaScript SDK that asks for a code. */
export interface SdkLogin {
  personId: string;
  configId?: string;
  /** The first Facebook app when absent. */
  appId?: string;
  /** Narrows single permissions to some assets. */
  targets?: Targets;
}

/** What the person does in the dialog. */
export interface DialogChoice {
  personId: string;
  decline?: readonly string[];
  /** Narrows single permissions to some assets. */
  targets?: Targets;
  cancel?: boolean;
}

/** Logs a person in and returns the short-lived token. */
export function logIn(world: World, app: SimulatedApp, login: Login): string {
  const platform = platformOf(app);
  const { scopes = platform ? [platform.basicScope] : DEFAULT_SCOPES, neverExpires = false } =
    login;
  const person = world.human(login.personId);
  const grant = replaceConsent(world, person, app.id, {
    granted: scopes,
    pageIds: login.pageIds?.map((id) => world.page(id).id),
    targets: readTargets(world, login.targets),
  });
  const token = {
    ...shortLivedToken(world, { appId: app.id, person, grant, neverExpires }),
    refreshFails: login.refreshFails,
  };
  return issueToken(world, platform ? oneHourToken(token) : token, platform?.tokenPrefix);
}

/** Logs a person in and returns the code that the JavaScript SDK would hand to the page. */
export function sdkCode(world: World, { configId, appId, ...choice }: SdkLogin): string {
  const params = { config_id: configId, scope: DEFAULT_SCOPES.join() };
  const request = facebookRequest(world, world.facebookApp(appId).id, params);
  const parent = consent(world, request, choice);
  return issueCode(world, { origin: "sdk", parent }, SDK_CODE_SECONDS);
}

/** The scopes that this person is not asked for: Meta repeats a declined one only on rerequest. */
export function withheldScopes(world: World, request: ConsentRequest, personId: string): string[] {
  const { appId, scopes, fixedScopes, authTypes } = request;
  if (authTypes.includes("rerequest")) return [];
  const earlier = world.human(personId).grants.get(appId)?.permissions;
  return scopes.filter(
    (scope) => !fixedScopes.includes(scope) && earlier?.get(scope) === "declined",
  );
}

/**
 * Applies the person's choice and returns the URL that the browser is sent to. A page gives the
 * scopes that it `withheld`, because they may have changed since it was drawn.
 */
export function finishDialog(
  world: World,
  request: DialogRequest,
  choice: DialogChoice,
  withheld?: string[],
): string {
  if (choice.cancel) {
    return redirect(request, {
      error: "access_denied",
      error_code: "200",
      error_description: "Permissions error",
      error_reason: "user_denied",
    });
  }
  const { platform, redirectUri, codeChallenge } = request;
  const parent = consent(world, request, choice, withheld);
  const seconds = platform ? HOUR_SECONDS : undefined;
  const code = issueCode(world, { origin: "dialog", parent, redirectUri, codeChallenge }, seconds);
  return redirect(request, { code });
}

/** Records what the person allowed, and describes the token that their code will yield. */
function consent(
  world: World,
  request: ConsentRequest,
  choice: DialogChoice,
  withheld = withheldScopes(world, request, choice.personId),
): Token {
  const { appId, configuration, scopes, fixedScopes, authTypes } = request;
  const person = world.human(choice.personId);
  if (configuration?.tokenKind === "system-user") {
    return businessLoginToken(world, person, {
      appId,
      scopes,
      expires: configuration.expires,
      targets: choice.targets,
    });
  }
  const offered = scopes.filter((scope) => !withheld.includes(scope));
  const declined = offered.filter(
    (scope) => !fixedScopes.includes(scope) && choice.decline?.includes(scope),
  );
  const grant = recordConsent(world, person, appId, {
    granted: [...fixedScopes, ...offered.filter((scope) => !declined.includes(scope))],
    declined,
    targets: readTargets(world, choice.targets),
    reauthorize: authTypes.includes("reauthorize"),
  });
  return shortLivedToken(world, { appId, person, grant, neverExpires: false });
}

function redirect(
  { platform, redirectUri, state }: DialogRequest,
  params: Record<string, string>,
): string {
  const url = new URL(redirectUri);
  for (const [name, value] of Object.entries(params)) url.searchParams.set(name, value);
  if (state !== undefined) url.searchParams.set("state", state);
  // Meta adds a fragment to every redirect.
  url.hash = platform ? "_" : "_=_";
  return url.href;
}
