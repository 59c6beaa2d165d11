import { type Ability, type AssetKind, JOBS, KINDS } from "./assets";
import type { Account } from "./overview";
import { FACEBOOK, instagramApp, type LoginTarget } from "./platform";

// A login leaves the page, and the page may be reloaded as it finishes. So the tab keeps a record
// of it, which holds no secret.

const TARGET_KEY = "tokenkeep.login.target";
const OUTCOME_KEY = "tokenkeep.login.outcome";

/** The tab's last login. */
export interface LastLogin {
  target: LoginTarget;
  /** Absent if it is known to have stored nothing. */
  outcome?: LoginOutcome;
  /** Whether an account is as it was when the login began. */
  isUntouched: (account: Account) => boolean;
}

/** What is known of a login that went to the gateway. */
export interface LoginOutcome {
  /** When it was sent, for as long as no answer has come. */
  unansweredSince?: number;
  /** The account that it stored, if the answer named one. */
  accountId?: string;
}

export function rememberLogin(target: LoginTarget, accounts: Account[]): void {
  const { platform, accountId, jobs, missingScopes } = target;
  write(TARGET_KEY, {
    appId: platform.appId,
    accountId,
    abilities: jobs?.abilities,
    assetKinds: jobs?.assetKinds,
    missingScopes,
    before: accounts.map(fingerprint),
  });
  rememberOutcome(undefined);
}

export function rememberOutcome(outcome: LoginOutcome | undefined): void {
  if (outcome) write(OUTCOME_KEY, { ...outcome });
  else sessionStorage.removeItem(OUTCOME_KEY);
}

export function recallLogin(): LastLogin {
  const target = new URLSearchParams(sessionStorage.getItem(TARGET_KEY) ?? "");
  const appId = target.get("appId");
  const abilities = target.getAll("abilities").filter((name): name is Ability => name in JOBS);
  const assetKinds = target.getAll("assetKinds").filter((name): name is AssetKind => name in KINDS);
  return {
    target: {
      platform: appId === null ? FACEBOOK : instagramApp(appId),
      accountId: target.get("accountId") ?? undefined,
      jobs: assetKinds.length > 0 ? { abilities, assetKinds } : undefined,
      missingScopes: target.getAll("missingScopes"),
    },
    outcome: recallOutcome(),
    isUntouched: (account) => target.getAll("before").includes(fingerprint(account)),
  };
}

function recallOutcome(): LoginOutcome | undefined {
  const stored = sessionStorage.getItem(OUTCOME_KEY);
  if (stored === null) return undefined;
  const outcome = new URLSearchParams(stored);
  return {
    unansweredSince: Number(outcome.get("unansweredSince")) || undefined,
    accountId: outcome.get("accountId") ?? undefined,
  };
}

/** What a login changes, and the passing of time does not. */
function fingerprint({ id, expiresAt, scopes }: Account): string {
  return [id, expiresAt, ...scopes].join();
}

function write(key: string, fields: Record<string, string[] | string | number | undefined>): void {
  const pairs = Object.entries(fields).flatMap(([name, values = []]) =>
    [values].flat().map((value) => [name, String(value)]),
  );
  sessionStorage.setItem(key, new URLSearchParams(pairs).toString());
}
