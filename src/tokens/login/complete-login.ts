import { attempt, MetaError } from "../../meta-error.js";
import type { GraphClient } from "../../meta/graph-client.js";
import { platformOf } from "../../meta/kinds.js";
import type { LongLivedToken, Trade } from "../../meta/tokens.js";
import type { LoginState } from "../../store/entities/login-state.js";
import type { Dependencies } from "../dependencies.js";
import { outlasts } from "../expiry.js";
import { cleanSecret, invalidInput } from "../input.js";
import { chooseApp } from "./choose-app.js";
import type { Exchanged } from "./exchange-token.js";
import { storeLogin } from "./store-login.js";

/** The query parameters with which Meta sent the browser back. */
export interface LoginReturn {
  userId: string;
  state: string;
  code?: string;
  error?: string;
}

/** Trades the dialog's code for a token, and stores that as an exchange would. */
export async function completeLogin(deps: Dependencies, request: LoginReturn): Promise<Exchanged> {
  const { userId } = request;
  const state = cleanParameter("state", request.state);
  if (request.code === undefined && request.error === undefined) {
    throw invalidInput("Give the code that Meta put in the redirect URL, or else its error.");
  }
  const code = request.code === undefined ? undefined : cleanParameter("code", request.code);

  const login = await deps.store.loginStates.take(state, userId);
  if (!login || login.expiresAt <= deps.clock()) {
    throw new MetaError(
      "LOGIN_STATE_INVALID",
      "This login was not begun by this user, has expired, or is already complete. Begin a new one.",
    );
  }
  if (code === undefined) {
    throw new MetaError(
      "LOGIN_CANCELLED",
      "The person cancelled the login, or Meta's dialog ended it. Nothing has changed.",
    );
  }

  return connect(deps, login, code);
}

/** The same for a code from Meta's JavaScript SDK, which has neither a state nor a redirect URI. */
export function redeemLoginCode(
  deps: Dependencies,
  { userId, code, appId }: { userId: string; code: string; appId?: string },
): Promise<Exchanged> {
  const app = chooseApp(deps.graph, appId);
  const { hasBusinessLogin, label } = platformOf(app);
  if (!hasBusinessLogin)
    throw invalidInput(`The JavaScript SDK has no login for ${label}. Use beginLogin.`);
  return connect(deps, { userId, appId: app.id, scopes: [] }, cleanParameter("code", code));
}

/** Meta ends its redirects with a fragment, which comes along when the address is cut by hand. */
function cleanParameter(name: string, pasted: string): string {
  return cleanSecret(name, pasted).replace(/#_(=_)?$/, "");
}

/** What the dialog was asked for. */
type Asked = Pick<LoginState, "userId" | "appId" | "scopes"> & Partial<LoginState>;

async function connect(
  deps: Dependencies,
  { userId, appId, redirectUri, scopes, configId }: Asked,
  code: string,
): Promise<Exchanged> {
  const version = await deps.store.nextVersion();
  const { obtained } = await trade(deps.graph.client({ userId, appId }), code, redirectUri);
  const missingScopes = declinedOf(scopes, obtained);
  const handsOver = missingScopes.length === 0;
  const { account, accessToken, previous } = await storeLogin(deps, userId, obtained, version, {
    handsOver,
    configId,
  });
  if (!handsOver) {
    throw new MetaError(
      "PERMISSION_MISSING",
      "The account is connected, but without the permissions in missingScopes. A new login asks for them again.",
      { missingScopes },
    );
  }
  return {
    account,
    accessToken,
    expiryExtended: !previous || outlasts(account.expiresAt, previous.expiresAt),
  };
}

/** Those of the permissions that were asked for which the token lacks, as far as Meta has said. */
function declinedOf(asked: string[], { scopes: granted = asked }: LongLivedToken): string[] {
  return asked.filter((scope) => !granted.includes(scope));
}

async function trade(meta: GraphClient, code: string, redirectUri?: string): Promise<Trade> {
  const outcome = await attempt(meta.redeemLoginCode(code, redirectUri));
  if (!(outcome instanceof MetaError)) return outcome;
  // The code is spent by now, so neither a retry nor a new client code can help.
  const needsNewLogin = outcome.action === "RETRY_LATER" || outcome.action === "GENERATE_NEW_CODE";
  throw needsNewLogin
    ? outcome.with(
        { action: "LOG_IN_AGAIN" },
        `${outcome.message} This login cannot be tried again, so begin a new one.`,
      )
    : outcome;
}
