import { readFileSync } from "node:fs";
import { parse } from "dotenv";
import { errorCode } from "../system-error.js";
import { markedEncoding } from "../text-encoding.js";
import { OperatorError, SettingsError } from "./operator-error.js";

/** Settings as text, by name. A blank setting is absent. */
export type Environment = Readonly<Record<string, string>>;

/** The settings that can also come from the file that `<name>_FILE` names. */
export const SECRET_SETTINGS = [
  "META_APP_SECRET",
  "META_APPS",
  "INSTAGRAM_APP_SECRET",
  "THREADS_APP_SECRET",
  "META_WEBHOOK_VERIFY_TOKEN",
  "DATABASE_URL",
  "ENCRYPTION_KEYS",
  "VAULT_TOKEN",
  "AUTH_JWT_SECRET",
  "WEBHOOK_URL",
  "WEBHOOK_SECRET",
  "METRICS_TOKEN",
];

/** The process's environment, laid over the `.env` file of the working directory if it has one. Only these secrets' files are read. */
export function readEnvironment(secretNames = SECRET_SETTINGS): Environment {
  const foreign = kubernetesPorts();
  const own = Object.entries(tidy(process.env)).filter(([name]) => !foreign.includes(name));
  return withSecretFiles(
    { ...parseEnvFile(readEnvFile()), ...Object.fromEntries(own) },
    secretNames,
  );
}

/** The settings that Kubernetes has filled with an address, as it does in every pod for a Service named "worker" or "proxy". */
export function kubernetesPorts(): string[] {
  return ["WORKER_PORT", "PROXY_PORT"].filter((name) =>
    /^(tcp|udp|sctp):\/\//.test(process.env[name] ?? ""),
  );
}

function withSecretFiles(environment: Environment, names: string[]): Environment {
  const faults: string[] = [];
  const secrets: Record<string, string> = {};
  for (const name of names) {
    const path = environment[`${name}_FILE`];
    const isAnotherPrograms = name === "VAULT_TOKEN" && !environment.VAULT_TRANSIT_KEY;
    if (path === undefined || isAnotherPrograms) continue;
    if (name in environment) faults.push(`${name} and ${name}_FILE cannot both be set`);
    try {
      secrets[name] = decode(readFileSync(path));
    } catch (error) {
      faults.push(`${name}_FILE cannot be read (${errorCode(error) ?? "unknown"})`);
    }
  }
  if (faults.length > 0) throw new SettingsError(faults);
  return { ...environment, ...tidy(secrets) };
}

/** The settings in a `.env` file, whichever editor saved it. */
export function parseEnvFile(bytes: Buffer): Environment {
  const environment = tidy(parse(decode(bytes)));
  // A legacy code page cannot be guessed, and a secret that is misread fails far from its cause.
  const garbled = Object.keys(environment).filter((name) => environment[name]?.includes("\uFFFD"));
  if (garbled.length > 0) {
    throw new OperatorError(`Save the .env file as UTF-8: ${garbled.join(", ")} cannot be read.`);
  }
  return environment;
}

/** The text of the working directory's `.env` file, which is empty if there is none. */
export function readEnvText(): string {
  return decode(readEnvFile());
}

function readEnvFile(): Buffer {
  try {
    return readFileSync(".env");
  } catch (error) {
    const code = errorCode(error) ?? "unknown";
    if (code === "ENOENT") return Buffer.alloc(0);
    throw new OperatorError(`The .env file cannot be read (${code}).`);
  }
}

function decode(bytes: Buffer): string {
  return new TextDecoder(markedEncoding(bytes)).decode(bytes);
}

function tidy(values: Record<string, string | undefined>): Environment {
  const entries = Object.entries(values).map(
    ([name, value = ""]) => [name, unquote(value)] as const,
  );
  return Object.fromEntries(entries.filter(([, value]) => value !== ""));
}

// `docker run --env-file` and cmd.exe keep quotes, and word processors curl them.
function unquote(value: string): string {
  return value
    .trim()
    .replace(/^(?:"(.*)"|'(.*)'|“(.*)”|‘(.*)’)$/s, "$1$2$3$4")
    .trim();
}
