import { DEMO_KEY_NAME } from "../../auth/api-keys.js";
import { type Config, parseConfig } from "../../config/config.js";
import type { Environment } from "../../config/environment.js";
import { namesAnApp } from "../../config/meta-apps.js";
import { OperatorError } from "../../config/operator-error.js";
import { withLoopbackUnproxied } from "../../config/outbound.js";
import { SIGN_IN_SETTINGS } from "../../config/sign-in.js";
import { isLoopback, splitList } from "../../config/values.js";
import { DEMO_APP_SETTINGS } from "../open-simulator.js";
import { DEMO_AUDIENCE, DEMO_ISSUER } from "./credentials.js";
import type { DevSecrets } from "./data-dir.js";

const REAL_APP_SETTINGS = ["META", "INSTAGRAM", "THREADS"].flatMap((prefix) => [
  `${prefix}_APP_SECRET`,
  `${prefix}_GRAPH_URL`,
]);

/** Whether `dev` runs its own simulator, as it does until it is given a Meta app. */
export function usesSimulator(environment: Environment): boolean {
  return !namesAnApp(environment);
}

/** The settings of the demo's own sign-in. It never borrows the operator's secret, which opens their other services. */
export function demoSignIn({ jwtSecret }: DevSecrets): Environment {
  return { AUTH_JWT_SECRET: jwtSecret, AUTH_ISSUER: DEMO_ISSUER, AUTH_AUDIENCE: DEMO_AUDIENCE };
}

/**
 * Checks the operator's settings, laid over those of the demo, before anything starts. The caller
 * fills in the addresses of the simulator and the embedded PostgreSQL once they are known.
 */
export function devConfig(environment: Environment, secrets: DevSecrets): Config {
  const simulated = usesSimulator(environment);
  const ignored = [...SIGN_IN_SETTINGS, ...(simulated ? REAL_APP_SETTINGS : [])];
  const merged = {
    DATABASE_URL: "postgres://embedded.invalid",
    GRAPHQL_SANDBOX: "true",
    CONSOLE: "true",
    PUBLIC_NAME: "Tokenkeep Demo",
    ...demoSignIn(secrets),
    ...(simulated && DEMO_APP_SETTINGS),
    ...Object.fromEntries(Object.entries(environment).filter(([name]) => !ignored.includes(name))),
    // The operator's keys come first and so seal. The generated one still opens what it sealed.
    ENCRYPTION_KEYS: [
      ...new Set([...splitList(environment.ENCRYPTION_KEYS ?? ""), secrets.encryptionKey]),
    ].join(),
  };
  if (!environment.HOST || isLoopback(environment.HOST))
    return parseConfig(simulated ? withLoopbackUnproxied(merged) : merged);

  throw new OperatorError(
    `${otherFaults(merged)}\n  - HOST must be loopback, such as 127.0.0.1, because dev gives a ` +
      "credential to whoever reaches it; use `tokenkeep serve` for other machines",
  );
}

/** What the operator should know about how `dev` treats their settings. */
export function settingNotes(environment: Environment, isGuest: boolean): string[] {
  const ignoring = (names: string[], reason: string): string[] => {
    const given = names.filter((name) => environment[name]);
    return given.length > 0 ? [`Ignoring ${given.join(", ")}: ${reason}.`] : [];
  };
  const notes = ignoring(SIGN_IN_SETTINGS, "dev has its own sign-in; `tokenkeep serve` uses yours");
  if (usesSimulator(environment)) {
    notes.push(...ignoring(REAL_APP_SETTINGS, "META_APP_ID is not set"));
  }
  if (isGuest) {
    notes.push(
      "The database at DATABASE_URL holds real data, so dev offers no time travel and runs no background work.",
      "It has added an API key with every scope, which ends when dev stops, or after a day.",
    );
  } else if (environment.DATABASE_URL) {
    notes.push(
      `The database at DATABASE_URL holds an API key with every scope. To end it: tokenkeep api-key revoke ${DEMO_KEY_NAME}`,
    );
  }
  return notes;
}

function otherFaults(environment: Environment): string {
  try {
    parseConfig(environment);
    return "These settings need attention:";
  } catch (error) {
    if (error instanceof OperatorError) return error.message;
    throw error;
  }
}
