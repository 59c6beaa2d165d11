import { z } from "zod";
import type { Environment } from "./environment.js";
import { SettingsError } from "./operator-error.js";
import * as values from "./values.js";

/** Every setting, with its form and its default. docs/configuration.md explains them. */
export const settings = z.object({
  META_APP_ID: values.metaAppId.optional(),
  META_APP_SECRET: values.metaAppSecret.optional(),
  META_REDIRECT_URIS: values.redirectUris.default([]),
  META_APPS: values.metaApps.optional(),
  META_GRAPH_URL: values.httpUrl.prefault("https://graph.facebook.com"),
  META_GRAPH_VERSION: values.matching("a version such as v27.0", /^v\d+\.\d+$/).default("v27.0"),
  META_DIALOG_URL: values.httpUrl.optional(),
  META_UPLOAD_URL: values.httpUrl.optional(),
  META_MEDIA_URL: values.httpUrl.optional(),
  META_WEBHOOK_VERIFY_TOKEN: z.string().optional(),
  META_TIMEOUT_MS: values.wholeNumber(100, 60_000).default(10_000),

  INSTAGRAM_APP_ID: values.metaAppId.optional(),
  INSTAGRAM_APP_SECRET: values.metaAppSecret.optional(),
  INSTAGRAM_REDIRECT_URIS: values.redirectUris.default([]),
  INSTAGRAM_GRAPH_URL: values.httpUrl.optional(),
  THREADS_APP_ID: values.metaAppId.optional(),
  THREADS_APP_SECRET: values.metaAppSecret.optional(),
  THREADS_REDIRECT_URIS: values.redirectUris.default([]),
  THREADS_GRAPH_URL: values.httpUrl.optional(),

  DATABASE_URL: values.databaseUrl,
  DATABASE_TLS: values.oneOf("verify", "require").optional(),
  DATABASE_PREPARED_STATEMENTS: values.flag.default(true),
  ENCRYPTION_KEYS: values.encryptionKeys,
  VAULT_TRANSIT_KEY: values.transitKey.optional(),
  VAULT_ADDR: z.string().optional(),
  VAULT_TOKEN: z.string().optional(),
  VAULT_NAMESPACE: z.string().optional(),
  AUDIT_RETENTION_DAYS: values.wholeNumber(1, 36_500).default(90),

  AUTH_JWKS_URL: values.httpUrl.optional(),
  AUTH_JWT_SECRET: values.matching("at least 32 characters long", /^.{32,}$/s).optional(),
  AUTH_ISSUER: z.string().optional(),
  AUTH_AUDIENCE: z.string().optional(),
  AUTH_AUDIENCE_CLAIM: z.string().default("aud"),
  AUTH_USER_CLAIM: z.string().default("sub"),
  SERVER_ONLY_TOKENS: values.flag.default(false),
  PERSON_CALLS_PER_MINUTE: values.wholeNumber(0, 1_000_000).default(120),
  SERVICE_CALLS_PER_MINUTE: values.wholeNumber(0, 1_000_000).default(0),

  EXPIRY_WARNING_DAYS: values.wholeNumber(1, 59).default(7),
  RUN_WORKER: values.flag.default(true),
  WORKER_PORT: values.wholeNumber(0, 65_535).optional(),
  WEBHOOK_URL: values.httpUrl.optional(),
  WEBHOOK_SECRET: values.webhookSecrets.optional(),

  FEDERATION_USER_TYPE: values.typeName.default("User"),
  FEDERATION_USER_KEY: values.keyField.prefault("id"),
  FEDERATION_NULLABLE_QUERIES: values.flag.default(false),

  HTTPS_PROXY: values.proxyUrl.optional(),
  HTTP_PROXY: values.proxyUrl.optional(),
  NO_PROXY: z.string().optional(),

  HOST: values.matching("a host name or an IP address", /^[\w.:-]+$/).default("127.0.0.1"),
  PORT: values.wholeNumber(0, 65_535).default(4000),
  PUBLIC_URL: values.httpUrl.optional(),
  PUBLIC_NAME: values.matching("one line of at most 100 characters", /^\P{Cc}{1,100}$/u).optional(),
  CORS_ORIGINS: values.origins.default([]),
  GRAPHQL_INTROSPECTION: values.flag.default(false),
  GRAPHQL_SANDBOX: values.flag.default(false),
  // Some init systems give every daemon a CONSOLE that names a terminal.
  CONSOLE: z
    .string()
    .transform((text) => (text.startsWith("/dev/") ? "false" : text))
    .pipe(values.flag)
    .default(false),
  PROXY_PORT: values.wholeNumber(0, 65_535).optional(),
  PROXY_URL: z.string().optional(),
  ALLOW_INSECURE_HTTP: values.flag.default(false),
  METRICS_TOKEN: values
    .matching("at least 16 characters long, without spaces", /^[!-~]{16,}$/)
    .optional(),
  LOG_LEVEL: values
    .oneOf("trace", "debug", "info", "warn", "error", "fatal", "silent")
    .default("info"),
  DATA_DIR: z.string().default(".tokenkeep"),
});

/** Reads the settings of `schema`, or throws one error that names every fault. */
export function parseSettings<T>(
  schema: z.ZodType<T>,
  environment: Environment,
  otherFaults: string[] = [],
): T {
  const result = schema.safeParse(environment);
  const issues = result.error?.issues ?? [];
  const faults = [
    ...otherFaults,
    ...issues.map(({ path, message }) => `${path.join()} ${message}`),
  ];
  if (result.success && faults.length === 0) return result.data;
  throw new SettingsError(faults);
}

/** Faults for those of these URLs that would carry secrets to another machine in the clear. */
export function plainHttpFaults(environment: Environment, names: string[]): string[] {
  if (settings.shape.ALLOW_INSECURE_HTTP.safeParse(environment.ALLOW_INSECURE_HTTP).data) return [];
  return names
    .filter((name) => {
      const url = URL.parse(environment[name] ?? "");
      return url?.protocol === "http:" && !values.isLoopback(url.hostname);
    })
    .map((name) => `${name} must use https, unless it is loopback or ALLOW_INSECURE_HTTP is true`);
}
