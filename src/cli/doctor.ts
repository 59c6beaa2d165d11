import { type Clock, systemClock } from "../clock.js";
import { parseHttpConfig } from "../config/config.js";
import { parseDatabaseConfig } from "../config/database.js";
import { readEnvText } from "../config/environment.js";
import { type KeysConfig, parseKeysConfig } from "../config/keys.js";
import { type MetaConfig, parseMetaConfig } from "../config/meta.js";
import { OperatorError, SettingsError } from "../config/operator-error.js";
import { parseProxyConfig, parseWebhookConfig } from "../config/outbound.js";
import { parseJwtConfig } from "../config/sign-in.js";
import type { EncryptionKey } from "../config/values.js";
import { unwrapKeys } from "../sealing/vault.js";
import { commandContext } from "./beside-dev.js";
import { checkDatabase } from "./doctor/database.js";
import { checkMeta, openMeta } from "./doctor/meta.js";
import { readSecret } from "./doctor/read-secret.js";
import { checkReceiver } from "./doctor/receiver.js";
import { fail, type Diagnosis, DoctorOutput, ok, warn } from "./doctor/report.js";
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
  const keys = await reportVault(
    report,
    ifValid(() => parseKeysConfig(environment)),
  );
  const database = ifValid(() => parseDatabaseConfig(environment));
  await report.section(
    "Database",
    database ? checkDatabase(database, keys, systemClock) : notChecked(),
  );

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

/** Reports on Vault if a key needs it. Returns the keys, if they can be had. */
async function reportVault(
  report: DoctorOutput,
  config: KeysConfig | undefined,
): Promise<EncryptionKey[] | undefined> {
  if (!config?.vault) return config && unwrapKeys(config);
  const keys = await unwrapKeys(config).catch((error: unknown) => {
    if (error instanceof OperatorError) return error;
    throw error;
  });
  if (keys instanceof OperatorError) {
    await report.section("Vault", [fail(keys.message)]);
    return undefined;
  }
  await report.section(
    "Vault",
    config.entries.map((entry) =>
      "bytes" in entry
        ? warn(
            `Key "${entry.id}" is not wrapped.`,
            "Rotate it out, so that no setting holds a key.",
          )
        : ok(`Vault unwraps key "${entry.id}".`),
    ),
  );
  return keys;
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
