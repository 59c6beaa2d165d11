import pretty from "pino-pretty";
import { type Gateway, startGateway } from "../app.js";
import { systemClock } from "../clock.js";
import { type Environment, readEnvironment } from "../config/environment.js";
import { parseSettings, settings } from "../config/settings.js";
import { lockDataDir } from "../embedded-postgres/data-dir-lock.js";
import { startEmbeddedPostgres } from "../embedded-postgres/embedded-postgres.js";
import { digest } from "../sealing/digest.js";
import { createLogger } from "../telemetry/logger.js";
import { linkCallback } from "../tokens/links/addresses.js";
import { banner } from "./dev/banner.js";
import { demoSignIn, devConfig, settingNotes, usesSimulator } from "./dev/config.js";
import { addGuestKey, ensureApiKey, signDemoJwt } from "./dev/credentials.js";
import { hideFromGit, loadSecrets } from "./dev/data-dir.js";
import { isGuestIn } from "./dev/database-guard.js";
import { startDemoMeta } from "./dev/demo-meta.js";
import { addLocalOnlyGuard } from "./dev/local-only.js";
import {
  addConsoleKeyRoute,
  addDemoRoutes,
  CONSOLE_KEY_URL,
  type DemoSession,
} from "./dev/routes.js";
import { chooseProxyPort } from "./dev/proxy-port.js";
import { announceDev, withdrawDev } from "./dev/running.js";
import { SampleData } from "./dev/sample/sample-data.js";
import { sandboxContent } from "./dev/sandbox.js";
import { addSimulatorRoutes } from "./dev/simulator-routes.js";
import { addWebApp, webAppAddresses } from "./dev/web-app.js";
import { DEMO_APP_SETTINGS, simulatorAddresses } from "./open-simulator.js";
import { stopSignal } from "./stop-signal.js";

export interface DevFlags {
  useExistingDatabase?: boolean;
}

type Cleanup = () => Promise<void>;

/** `tokenkeep dev` */
export async function dev(flags: DevFlags): Promise<void> {
  const stopped = stopSignal();
  const cleanups: Cleanup[] = [];
  try {
    console.log(await start(readEnvironment(), flags, (cleanup) => cleanups.push(cleanup)));
    await stopped;
  } finally {
    await unwind(cleanups);
  }
}

/** Starts every part, handing `defer` the way to stop each, and returns what to tell the user. */
async function start(
  environment: Environment,
  { useExistingDatabase = false }: DevFlags,
  defer: (cleanup: Cleanup) => void,
): Promise<string> {
  const { DATA_DIR: dataDir } = parseSettings(settings.pick({ DATA_DIR: true }), environment);
  const lock = await lockDataDir(dataDir);
  defer(() => lock.release());
  await withdrawDev(dataDir);
  await hideFromGit(dataDir);
  const secrets = await loadSecrets(dataDir);
  const config = devConfig(environment, secrets);
  config.graphProxy ??= { port: await chooseProxyPort(config.http), url: undefined };

  const simulated = usesSimulator(environment);
  const { DATABASE_URL: givenDatabase } = environment;
  const isGuest =
    !!givenDatabase &&
    (await isGuestIn(config.database, { simulated, isInvited: useExistingDatabase, dataDir }));
  if (isGuest) config.runsWorker = false;

  // A guest gets a new simulator, because the kept one's clock may have jumped.
  const meta = simulated
    ? await startDemoMeta(isGuest ? undefined : dataDir, config.meta.apps)
    : undefined;
  if (meta) {
    defer(meta.close);
    config.meta.graphUrl = new URL(meta.url);
    config.meta.instagramUrl = new URL(meta.instagramUrl);
    config.meta.threadsUrl = new URL(meta.threadsUrl);
  }

  if (!givenDatabase) {
    const postgres = await startEmbeddedPostgres({ dataDir });
    defer(() => postgres.stop());
    config.database.url = postgres.url;
  }

  const guestKey = isGuest ? await addGuestKey(config.database) : undefined;
  if (guestKey) defer(guestKey.revoke);

  const timeTravel = meta !== undefined && !isGuest;
  const clock = timeTravel ? meta.now : systemClock;
  // A user for each mode, so that a real account never becomes the second account of a demo user.
  const userId = meta ? "demo-user" : "local-user";
  const session: DemoSession = {
    userId,
    jwt: await signDemoJwt(userId, secrets.jwtSecret, clock),
    apiKey: guestKey?.key ?? (await ensureApiKey(dataDir, config.database)),
  };

  const logger = createLogger(
    config.logLevel,
    pretty({
      sync: true,
      singleLine: true,
      ignore: "pid,hostname",
      translateTime: "SYS:HH:MM:ss",
      // pino-pretty expects this key to hold a text.
      customPrettifiers: { caller: (caller) => Object.values(caller).join(" ") },
    }),
  );
  const sample = timeTravel
    ? new SampleData({ dataDir, config, meta, apiKey: session.apiKey, gatewayOf: () => gateway })
    : undefined;
  const gateway: Gateway = await startGateway(
    config,
    { clock, logger },
    {
      async addRoutes(http) {
        addLocalOnlyGuard(http);
        addDemoRoutes(http, session, meta, { clock, apps: config.meta.apps, timeTravel });
        if (meta) addSimulatorRoutes(http, meta, timeTravel ? () => gateway : undefined);
        if (config.servesConsole) addConsoleKeyRoute(http, session, sample);
        await addWebApp(http);
      },
      sandboxContent: () => sandboxContent(session, meta),
      consoleKeyUrl: CONSOLE_KEY_URL,
    },
  );
  defer(gateway.close);
  if (sample) defer(() => sample.close());
  if (meta) {
    meta.setCallbackUrl(gateway.url);
    // Only now is the port known. The gateway reads these same app objects at each login.
    for (const app of config.meta.apps) {
      app.redirectUris = [
        ...app.redirectUris,
        ...webAppAddresses(gateway.url),
        linkCallback(gateway.publicUrl),
      ];
      meta.addApp(app);
    }
  }

  // Other commands must not take a guest's simulator or key to a real database.
  if (!isGuest) {
    defer(() => withdrawDev(dataDir));
    await announceDev(dataDir, {
      url: gateway.url,
      databaseDigest: givenDatabase && digest(givenDatabase),
      settings: {
        ...(!givenDatabase && { DATABASE_URL: config.database.url }),
        ENCRYPTION_KEYS: secrets.encryptionKey,
        ...demoSignIn(secrets),
      },
      simulator: meta && { ...DEMO_APP_SETTINGS, ...simulatorAddresses(meta) },
    });
  }

  const { graphUrl } = config.meta;
  return banner({
    url: gateway.url,
    proxyUrl: gateway.proxyUrl,
    graphUrl,
    session,
    meta,
    servesConsole: config.servesConsole,
    notes: settingNotes(environment, isGuest),
  });
}

/** Runs the cleanups, last first. One that fails does not keep the others from running. */
async function unwind([first, ...later]: Cleanup[]): Promise<void> {
  if (!first) return;
  try {
    await unwind(later);
  } finally {
    await first();
  }
}
