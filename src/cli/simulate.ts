import { z } from "zod";
import { type Environment, readEnvironment } from "../config/environment.js";
import { parseSettings, settings } from "../config/settings.js";
import { httpUrl, type MetaApp, metaAppId, metaApps, metaAppSecret } from "../config/values.js";
import { DEMO_APP } from "../simulator/index.js";
import { openSimulator } from "./open-simulator.js";
import { stopSignal } from "./stop-signal.js";

/** The flags of `tokenkeep simulate`, as typed. */
export interface SimulateFlags {
  port: string;
  host: string;
  callbackUrl?: string;
  stateFile?: string;
}

const flagForms = z.object({
  "--port": settings.shape.PORT,
  "--host": settings.shape.HOST,
  "--callback-url": httpUrl.optional(),
});

const oneApp = z.object({
  META_APP_ID: metaAppId,
  META_APP_SECRET: metaAppSecret,
  META_REDIRECT_URIS: settings.shape.META_REDIRECT_URIS,
});

/** `tokenkeep simulate` */
export async function simulate({
  port,
  host,
  callbackUrl,
  stateFile,
}: SimulateFlags): Promise<void> {
  const flags = parseSettings(flagForms, {
    "--port": port,
    "--host": host,
    ...(callbackUrl !== undefined && { "--callback-url": callbackUrl }),
  });
  const apps = ownApps(readEnvironment());
  const stopped = stopSignal();
  const simulator = await openSimulator({
    host,
    port: flags["--port"],
    callbackUrl,
    stateFile,
    apps,
  });

  const appSettings = apps
    ? `Keep the META_ settings of your app (${apps.map(({ id }) => id).join(", ")}) as they are here.`
    : `META_APP_ID=${DEMO_APP.id}
META_APP_SECRET=${DEMO_APP.secret}
META_REDIRECT_URIS=${DEMO_APP.redirectUris.join()}`;
  console.log(`The Meta simulator is at ${simulator.url}. To point a gateway at it, set:

META_GRAPH_URL=${simulator.url}
${appSettings}

Press Ctrl-C to stop.`);

  await stopped;
  await simulator.close();
}

function ownApps(environment: Environment): MetaApp[] | undefined {
  if (environment.META_APPS) {
    return parseSettings(z.object({ META_APPS: metaApps }), environment).META_APPS;
  }
  if (!environment.META_APP_ID && !environment.META_APP_SECRET) return undefined;
  const app = parseSettings(oneApp, environment);
  return [
    { id: app.META_APP_ID, secret: app.META_APP_SECRET, redirectUris: app.META_REDIRECT_URIS },
  ];
}
