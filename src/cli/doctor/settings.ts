import { type HttpConfig, parseConfig } from "../../config/config.js";
import type { Environment } from "../../config/environment.js";
import { redirectUriSetting } from "../../config/meta-apps.js";
import { type MetaConfig, metaWarnings, parseMetaConfig } from "../../config/meta.js";
import { findMistakes } from "../../config/mistakes.js";
import { faultsOf } from "../../config/operator-error.js";
import { isLoopback } from "../../config/values.js";
import { linkCallback } from "../../tokens/links/addresses.js";
import { fail, type Diagnosis, ok, warn } from "./report.js";

/** What is wrong or doubtful in the settings. To try a sample, it is no fault that `serve` would need more of them. */
export function* checkSettings(
  environment: Environment,
  envFile: string,
  triesSample: boolean,
): Generator<Diagnosis> {
  const faults = faultsOf(() => parseConfig(environment));
  const lines = faults.map((fault) => `  - ${fault}`);
  if (faults.length === 0) yield ok("Every setting is valid.");
  else if (triesSample && faults.every((fault) => fault.includes(" is not set")))
    yield warn("`tokenkeep serve` will need more settings:", ...lines);
  else yield fail("These settings need attention:", ...lines);

  for (const mistake of findMistakes(environment, envFile)) yield warn(mistake);
  if (faultsOf(() => parseMetaConfig(environment)).length === 0)
    yield* checkMetaSettings(parseMetaConfig(environment));
}

function* checkMetaSettings(meta: MetaConfig): Generator<Diagnosis> {
  const { httpsProxy, httpProxy } = meta.proxy;
  // Only the host, since a proxy's URL may hold a password.
  const proxy = URL.parse(httpsProxy || httpProxy)?.host;
  if (proxy)
    yield ok(`Outgoing https calls go through the proxy at ${proxy}, except to hosts in NO_PROXY.`);
  for (const warning of metaWarnings(meta)) yield warn(warning);
  for (const app of meta.apps.filter(({ redirectUris }) => redirectUris.length === 0)) {
    yield warn(
      `App ${app.id} has no redirect URI, so client codes and the login flow are unavailable.`,
      `Set ${redirectUriSetting(app)}, or redirectUris in META_APPS.`,
    );
  }
}

/** The URLs for Meta's App Dashboard, and whether Meta could use them. */
export function* checkCallbacks(http: HttpConfig, meta: MetaConfig): Generator<Diagnosis> {
  const fault = publicUrlFault(http.publicUrl);
  if (fault) yield warn(fault, "Set it to the https address at which Meta reaches the gateway.");
  if (!meta.webhookVerifyToken) {
    yield warn(
      "META_WEBHOOK_VERIFY_TOKEN is not set, so Meta cannot verify the webhook URL.",
      "Set it to a random text, and give Meta the same.",
    );
  }
  const base = http.publicUrl?.href.replace(/\/$/, "") ?? "<PUBLIC_URL>";
  const callback = linkCallback(base);
  for (const app of meta.apps) {
    const { id, platform } = app;
    yield (fault ? warn : ok)(
      `The URLs to paste into Meta's App Dashboard for app ${id}:`,
      `Deauthorize callback   ${base}/meta/${id}/deauthorize`,
      `Data deletion request  ${base}/meta/${id}/data-deletion`,
      ...(platform === "facebook" ? [`Permissions webhook    ${base}/meta/${id}/webhook`] : []),
      `OAuth redirect URI     ${callback}`,
      ...(app.redirectUris.includes(callback)
        ? []
        : [
            `To use connect and reconnect links, also add that last one at the end of ${redirectUriSetting(app)}.`,
          ]),
    );
  }
}

function publicUrlFault(url: URL | undefined): string | undefined {
  if (!url) return "PUBLIC_URL is not set.";
  if (isLoopback(url.hostname)) return "PUBLIC_URL is loopback, which Meta cannot reach.";
  return url.protocol === "https:" ? undefined : "PUBLIC_URL is not https, which Meta demands.";
}
