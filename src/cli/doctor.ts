import { type Clock, systemClock } from "../clock.js";
import { parseHttpConfig } from "../config/config.js";
import { parseDatabaseConfig } from "../config/database.js";
import { type Environment, readEnvText } from "../config/environment.js";
import { type MetaConfig, parseMetaConfig } from "../config/meta.js";
import { OperatorError, SettingsError } from "../config/operator-error.js";
import { parseProxyConfig, parseWebhookConfig } from "../config/outbound.js";
import { parseSettings, settings } from "../config/settings.js";
import { parseJwtConfig } from "../config/sign-in.js";
import { commandContext } from "./beside-dev.js";
import { checkDatabase } from "./doctor/database.js";
import { checkMeta, openMeta } from "./doctor/meta.js";
import { readSecret } from "./doctor/read-secret.js";
import { checkReceiver } from "./doctor/receiver.js";
import { fail, type Diagnosis, DoctorOutput, warn } from "./doctor/report.js";
import { checkCallbacks, checkSettings } from "./doctor/settings.js";
import { checkSignIn } from "./doctor/sign-in.js";
import { walkToken } from "./doctor/token-walk.js";

export interface DoctorFlags {
  token?: string;
  jwt?: string;
}

/**
 * `tokenkeep doctor`: checks a set-up and says what to fix. It stores nothing. Each section reads
 * its own settings, so that a fault in one does not hold up the others.
 */
export async function doctor(flags: DoctorFlags): Promise<void> {
  checkFlags(flags);
  const { environment, clock } = await commandContext();
  const token = flags.token && (await readSecret("a token from Meta"));
  const jwt = flags.jwt && (await readSecret("a JWT"));
  const report = new DoctorOutput(console.log);

  const triesSample = (token ?? jwt) !== undefined;
  await report.section("Settings", checkSettings(environment, readEnvText(), triesSample));
  await report.section("Database", databaseFindings(environment));

  const signIn = ifValid(() => ({
    config: parseJwtConfig(environment),
    proxy: parseProxyConfig(environment),
  }));
  await report.section(
    "Sign-in",
    signIn ? checkSignIn(signIn.config, signIn.proxy, jwt) : notChecked(jwt),
  );

  const events = ifValid(() => ({ webhook: parseWebhookConfig(environment) }));
  await report.section("Events", events ? checkReceiver(events.webhook) : notChecked());

  const [meta, http] = [
    ifValid(() => parseMetaConfig(environment)),
    ifValid(() => parseHttpConfig(environment)),
  ];
  if (meta) await reportMeta(report, meta, clock, token);
  else await report.section("Meta", notChecked(token));
  if (meta && http) await report.section("Callbacks", checkCallbacks(http, meta));

  report.summarise();
  if (report.hasFailed) process.exitCode = 1;
}

function checkFlags({ token, jwt }: DoctorFlags): void {
  for (const [name, given] of Object.entries({ token, jwt })) {
    if (given === undefined || given === "-") continue;
    throw new OperatorError(
      `--${name} takes only -, because other users can see a command's arguments. Pass the ${name === "jwt" ? "JWT" : name} on standard input.`,
    );
  }
  if (token && jwt)
    throw new OperatorError(
      "--token and --jwt both read standard input. Run doctor once with each.",
    );
}

function databaseFindings(environment: Environment): AsyncIterable<Diagnosis> | Diagnosis[] {
  const database = ifValid(() => parseDatabaseConfig(environment));
  const keys = ifValid(() => parseSettings(settings.pick({ ENCRYPTION_KEYS: true }), environment));
  return database ? checkDatabase(database, keys?.ENCRYPTION_KEYS, systemClock) : notChecked();
}

async function reportMeta(
  report: DoctorOutput,
  config: MetaConfig,
  clock: Clock,
  token?: string,
): Promise<void> {
  const meta = openMeta(config, clock);
  try {
    await report.section(`Meta, at ${config.graphUrl.origin}`, checkMeta(meta, config));
    if (token !== undefined) await report.section("User token", walkToken(meta.graph, token));
  } finally {
    await meta.close();
  }
}

/** It is a failure when a sample was given and cannot be tried. */
function notChecked(sample?: string): Diagnosis[] {
  return [(sample === undefined ? warn : fail)("Not checked until its settings are right.")];
}

function ifValid<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof SettingsError) return undefined;
    throw error;
  }
}
