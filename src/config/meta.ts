import type { ProxyConfig } from "../outbound.js";
import type { Environment } from "./environment.js";
import { parseMetaApps } from "./meta-apps.js";
import { faultsOf } from "./operator-error.js";
import { parseProxyConfig } from "./outbound.js";
import { parseSettings, plainHttpFaults, settings } from "./settings.js";
import type { MetaApp } from "./values.js";

export interface MetaConfig {
  apps: MetaApp[];
  graphUrl: URL;
  graphVersion: string;
  /** Absent to use the host that goes with `graphUrl`. */
  dialogUrl: URL | undefined;
  /** The hosts that take reels and videos, and that give out WhatsApp's files. Absent as `dialogUrl` is. */
  uploadUrl: URL | undefined;
  mediaUrl: URL | undefined;
  /** Each of these two stands for all of its platform's hosts. Absent to use Meta's own. */
  instagramUrl: URL | undefined;
  threadsUrl: URL | undefined;
  webhookVerifyToken: string | undefined;
  timeoutMs: number;
  proxy: ProxyConfig;
}

const HOSTS = {
  META_GRAPH_URL: true,
  META_DIALOG_URL: true,
  META_UPLOAD_URL: true,
  META_MEDIA_URL: true,
  INSTAGRAM_GRAPH_URL: true,
  THREADS_GRAPH_URL: true,
} as const;

const metaSettings = settings.pick({
  ...HOSTS,
  META_GRAPH_VERSION: true,
  META_WEBHOOK_VERIFY_TOKEN: true,
  META_TIMEOUT_MS: true,
});

/** Checks only what it takes to call Meta. */
export function parseMetaConfig(environment: Environment): MetaConfig {
  const given = parseSettings(metaSettings, environment, [
    ...faultsOf(() => parseMetaApps(environment)),
    ...faultsOf(() => parseProxyConfig(environment)),
    ...plainHttpFaults(environment, Object.keys(HOSTS)),
  ]);
  return {
    apps: parseMetaApps(environment),
    graphUrl: given.META_GRAPH_URL,
    graphVersion: given.META_GRAPH_VERSION,
    dialogUrl: given.META_DIALOG_URL,
    uploadUrl: given.META_UPLOAD_URL,
    mediaUrl: given.META_MEDIA_URL,
    instagramUrl: given.INSTAGRAM_GRAPH_URL,
    threadsUrl: given.THREADS_GRAPH_URL,
    webhookVerifyToken: given.META_WEBHOOK_VERIFY_TOKEN,
    timeoutMs: given.META_TIMEOUT_MS,
    proxy: parseProxyConfig(environment),
  };
}

/** Settings that are allowed, but probably not what the operator meant. */
export function metaWarnings({ apps }: MetaConfig): string[] {
  const ofSecrets = apps
    .filter(({ oldSecret }) => oldSecret !== undefined)
    .map(
      ({ id }) =>
        `App ${id} has a second, old secret, which can still sign Meta's callbacks. Remove it once the reset is over.`,
    );
  const ofUris = apps
    .filter((app) => app.redirectUris.some((uri) => /^https?:\/\/[^/?#]+$/i.test(uri)))
    .map(
      (app) =>
        `A redirect URI of app ${app.id} is a bare origin. Meta compares it letter for letter and tends to expect a trailing slash.`,
    );
  return [...ofSecrets, ...ofUris];
}
