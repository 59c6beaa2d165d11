import type { z } from "zod";
import type { Environment } from "./environment.js";
import { parseSettings, settings } from "./settings.js";
import { hasDistinctIds, type MetaApp } from "./values.js";

/** The start of the three settings that name one app of each platform. */
const PREFIXES = [
  ["facebook", "META"],
  ["instagram", "INSTAGRAM"],
  ["threads", "THREADS"],
] as const;

const appSettings = settings.pick({
  META_APPS: true,
  META_APP_ID: true,
  META_APP_SECRET: true,
  META_REDIRECT_URIS: true,
  INSTAGRAM_APP_ID: true,
  INSTAGRAM_APP_SECRET: true,
  INSTAGRAM_REDIRECT_URIS: true,
  THREADS_APP_ID: true,
  THREADS_APP_SECRET: true,
  THREADS_REDIRECT_URIS: true,
});

/** Whether the settings name an app of any platform. */
export function namesAnApp(environment: Environment): boolean {
  return PREFIXES.some(([, prefix]) => environment[`${prefix}_APP_ID`]) || !!environment.META_APPS;
}

/** The apps that the settings name. One platform never borrows another's id, secret or URIs. */
export function parseMetaApps(environment: Environment): MetaApp[] {
  return appsOf(parseSettings(appSettings, environment, metaAppFaults(environment)));
}

/** What is wrong with these settings taken together. */
function metaAppFaults(environment: Environment): string[] {
  const faults: string[] = [];
  for (const [, prefix] of PREFIXES) {
    const required = [`${prefix}_APP_ID`, `${prefix}_APP_SECRET`];
    const given = [...required, `${prefix}_REDIRECT_URIS`].filter((name) => environment[name]);
    const missing = required.filter((name) => !environment[name]);
    if (prefix === "META" && environment.META_APPS) {
      faults.push(...given.map((name) => `${name} cannot be set together with META_APPS`));
    } else if (given.length > 0 || (prefix === "META" && !namesAnApp(environment))) {
      const remedy =
        given[0] === undefined
          ? "copy it from Meta's App Dashboard, or set META_APPS, INSTAGRAM_APP_ID or THREADS_APP_ID"
          : `${given[0]} needs it, from Meta's App Dashboard`;
      faults.push(...missing.map((name) => `${name} is not set; ${remedy}`));
    }
  }

  const given = appSettings.safeParse(environment).data;
  if (given && !hasDistinctIds(appsOf(given))) {
    faults.push(
      "INSTAGRAM_APP_ID and THREADS_APP_ID must differ from every other app's id; the App Dashboard shows them apart from the Facebook app's",
    );
  }
  return faults;
}

function appsOf(given: z.infer<typeof appSettings>): MetaApp[] {
  const single = PREFIXES.flatMap(([platform, prefix]): MetaApp[] => {
    const id = given[`${prefix}_APP_ID`];
    const secret = given[`${prefix}_APP_SECRET`];
    return id && secret
      ? [{ platform, id, ...secret, redirectUris: given[`${prefix}_REDIRECT_URIS`] }]
      : [];
  });
  return [...(given.META_APPS ?? []), ...single];
}

/** The setting that holds the redirect URIs of a platform's app, unless META_APPS does. */
export function redirectUriSetting({ platform }: MetaApp): string {
  return `${new Map(PREFIXES).get(platform) ?? ""}_REDIRECT_URIS`;
}
