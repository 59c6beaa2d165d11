import { z } from "zod";
import { DAY } from "../clock.js";
import { type DatabaseConfig, parseDatabaseConfig } from "./database.js";
import type { Environment } from "./environment.js";
import { type KeysConfig, parseKeysConfig } from "./keys.js";
import { type MetaConfig, parseMetaConfig } from "./meta.js";
import { faultsOf, SettingsError } from "./operator-error.js";
import { parseWebhookConfig, type WebhookConfig } from "./outbound.js";
import { parseSettings, settings } from "./settings.js";
import { type JwtConfig, parseJwtConfig } from "./sign-in.js";
import { httpUrl, type KeyField } from "./values.js";

export interface HttpConfig {
  host: string;
  port: number;
  /** Absent when the address that the server listens on is also its public one. */
  publicUrl: URL | undefined;
  corsOrigins: string[];
  metricsToken: string | undefined;
  /** Where a worker on its own serves health and metrics, if anywhere. */
  workerPort: number | undefined;
}

export interface GraphProxyConfig {
  port: number;
  /** Absent when callers use the address that the proxy listens on. */
  url: URL | undefined;
}

/** What the company's graph calls its user entity. */
export interface UserEntity {
  typeName: string;
  key: KeyField;
}

/** What the settings change about the schema. */
export interface SchemaShape {
  userEntity: UserEntity;
  hasNullableQueries: boolean;
}

export interface GraphQLConfig extends SchemaShape {
  introspection: boolean;
  sandbox: boolean;
}

/** How tokens are treated, whoever asks. */
export interface Policy {
  serverOnlyTokens: boolean;
  expiryWarningMs: number;
  sendsEvents: boolean;
  auditRetentionMs: number;
  /** Zero is no limit. */
  callsPerMinute: { person: number; service: number };
  /** The company's name, on the pages that links open. */
  publicName: string | undefined;
}

/** What the use cases need, in whichever command. */
export interface CoreConfig {
  meta: MetaConfig;
  database: DatabaseConfig;
  keys: KeysConfig;
  policy: Policy;
  logLevel: string;
}

export interface WorkerConfig extends CoreConfig {
  http: HttpConfig;
  webhook: WebhookConfig | undefined;
}

/** All that a running gateway needs to know. */
export interface Config extends WorkerConfig {
  /** Absent for a gateway that takes API keys alone. */
  jwt: JwtConfig | undefined;
  graphql: GraphQLConfig;
  runsWorker: boolean;
  servesConsole: boolean;
  /** Absent when there is no Graph proxy. */
  graphProxy: GraphProxyConfig | undefined;
}

type Parser = (environment: Environment) => unknown;

/** Checks every setting of a gateway, and throws one `SettingsError` for all the faults. */
export function parseConfig(environment: Environment): Config {
  checkTogether(environment, parseJwtConfig, parseWorkerConfig, parseGraphProxyConfig, (all) =>
    parseSettings(settings, all),
  );
  const given = parseSettings(settings, environment);
  return {
    ...parseWorkerConfig(environment),
    jwt: parseJwtConfig(environment),
    graphql: {
      ...parseSchemaShape(environment),
      introspection: given.GRAPHQL_INTROSPECTION || given.GRAPHQL_SANDBOX,
      sandbox: given.GRAPHQL_SANDBOX,
    },
    runsWorker: given.RUN_WORKER,
    servesConsole: given.CONSOLE,
    graphProxy: parseGraphProxyConfig(environment),
  };
}

export function parseWorkerConfig(environment: Environment): WorkerConfig {
  checkTogether(environment, parseCoreConfig, parseWebhookConfig, parseHttpConfig);
  return {
    ...parseCoreConfig(environment),
    http: parseHttpConfig(environment),
    webhook: parseWebhookConfig(environment),
  };
}

const coreSettings = settings.pick({
  SERVER_ONLY_TOKENS: true,
  EXPIRY_WARNING_DAYS: true,
  WEBHOOK_URL: true,
  AUDIT_RETENTION_DAYS: true,
  PERSON_CALLS_PER_MINUTE: true,
  SERVICE_CALLS_PER_MINUTE: true,
  PUBLIC_NAME: true,
  LOG_LEVEL: true,
});

export function parseCoreConfig(environment: Environment): CoreConfig {
  checkTogether(environment, parseMetaConfig, parseDatabaseConfig, parseKeysConfig, (all) =>
    parseSettings(coreSettings, all),
  );
  const given = parseSettings(coreSettings, environment);
  return {
    meta: parseMetaConfig(environment),
    database: parseDatabaseConfig(environment),
    keys: parseKeysConfig(environment),
    policy: {
      serverOnlyTokens: given.SERVER_ONLY_TOKENS,
      expiryWarningMs: given.EXPIRY_WARNING_DAYS * DAY,
      sendsEvents: given.WEBHOOK_URL !== undefined,
      auditRetentionMs: given.AUDIT_RETENTION_DAYS * DAY,
      callsPerMinute: {
        person: given.PERSON_CALLS_PER_MINUTE,
        service: given.SERVICE_CALLS_PER_MINUTE,
      },
      publicName: given.PUBLIC_NAME,
    },
    logLevel: given.LOG_LEVEL,
  };
}

export function parseHttpConfig(environment: Environment): HttpConfig {
  const given = parseSettings(
    settings.pick({
      HOST: true,
      PORT: true,
      PUBLIC_URL: true,
      CORS_ORIGINS: true,
      METRICS_TOKEN: true,
      WORKER_PORT: true,
    }),
    environment,
  );
  return {
    host: given.HOST,
    port: given.PORT,
    publicUrl: given.PUBLIC_URL,
    corsOrigins: given.CORS_ORIGINS,
    metricsToken: given.METRICS_TOKEN,
    workerPort: given.WORKER_PORT,
  };
}

/** Other programs use the name PROXY_URL too, so it is read only beside PROXY_PORT. */
function parseGraphProxyConfig(environment: Environment): GraphProxyConfig | undefined {
  const { PROXY_PORT: port } = parseSettings(settings.pick({ PROXY_PORT: true }), environment);
  if (port === undefined) return undefined;
  return {
    port,
    url: parseSettings(z.object({ PROXY_URL: httpUrl.optional() }), environment).PROXY_URL,
  };
}

export function parseSchemaShape(environment: Environment): SchemaShape {
  const given = parseSettings(
    settings.pick({
      FEDERATION_USER_TYPE: true,
      FEDERATION_USER_KEY: true,
      FEDERATION_NULLABLE_QUERIES: true,
    }),
    environment,
  );
  return {
    userEntity: { typeName: given.FEDERATION_USER_TYPE, key: given.FEDERATION_USER_KEY },
    hasNullableQueries: given.FEDERATION_NULLABLE_QUERIES,
  };
}

/** Throws one error with the faults that any of these parts finds. */
function checkTogether(environment: Environment, ...parts: Parser[]): void {
  const faults = parts.flatMap((parse) => faultsOf(() => parse(environment)));
  if (faults.length > 0) throw new SettingsError([...new Set(faults)]);
}
