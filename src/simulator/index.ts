import { isIPv6 } from "node:net";
import Fastify from "fastify";
import { Callbacks } from "./callbacks.js";
import { addControlRoutes } from "./control-routes.js";
import { createControls, type Controls } from "./controls.js";
import { addDialogRoutes } from "./dialog/routes.js";
import { parseForm, parseMultipart } from "./graph/call.js";
import { addGraphRoutes } from "./graph/routes.js";
import type { SimulatedApp } from "./state.js";
import { Traffic } from "./traffic.js";
import { World } from "./world.js";

export type { CallbackResult } from "./callbacks.js";
export type { SimulatedApp } from "./state.js";
export type { Switches } from "./switches.js";
export type { Fault, Hold, SeenRequest } from "./traffic.js";

/** The Facebook app that a simulator knows unless it is given others. Meta has never heard of it. */
export const DEMO_APP: SimulatedApp = {
  id: "1000000000000001",
  secret: "demo-app-secret-for-the-simulator",
  redirectUris: ["https://app.example.test/callback"],
};

/** The Instagram app that a simulator knows unless it is given others. */
export const DEMO_INSTAGRAM_APP: SimulatedApp = {
  id: "1000000000000002",
  secret: "demo-instagram-secret-for-the-simulator",
  redirectUris: [...DEMO_APP.redirectUris],
  platform: "instagram",
};

/** The Threads app that a simulator knows unless it is given others. */
export const DEMO_THREADS_APP: SimulatedApp = {
  id: "1000000000000003",
  secret: "demo-threads-secret-for-the-simulator",
  redirectUris: [...DEMO_APP.redirectUris],
  platform: "threads",
};

/** Room for a photo. Bodies are held in memory. */
const MAX_BODY_BYTES = 32 * 1024 * 1024;

const DEMO_APPS = [DEMO_APP, DEMO_INSTAGRAM_APP, DEMO_THREADS_APP];

/** How to start a simulator. */
export interface SimulatorOptions {
  /** 127.0.0.1 by default. */
  host?: string;
  /** Any free port by default. */
  port?: number;
  /** The three demo apps by default, with `DEMO_APP` first. */
  apps?: readonly SimulatedApp[];
  /** Keeps the state, clock included, across restarts. It is saved before each reply, holds the apps' secrets, and has no content, switches or faults. */
  stateFile?: string;
  /** Callbacks go to `/meta/<app id>/…` below this URL. */
  callbackUrl?: string;
}

/** A running stand-in for Meta. */
export interface Simulator extends Controls {
  /** Serves the Graph API, the login dialog and the control API. */
  url: string;
  /** Stands for all of Instagram's hosts. */
  instagramUrl: string;
  /** Stands for all of Threads' hosts. */
  threadsUrl: string;
  /**
   * Starts a second server on the same people, Pages and tokens, for making up a history. It has a
   * clock, faults and usage of its own, and sends no callbacks. Close it before this one.
   */
  openPast: () => Promise<PastSimulator>;
  close: () => Promise<void>;
}

/** A simulator whose clock can be set back without moving that of the one it came from. */
export interface PastSimulator extends Simulator {
  /** Sets how far its clock is behind. That is 0 at first. */
  setLag: (ms: number) => void;
}

/** Starts an HTTP server that behaves like the token endpoints of Meta's Graph API. */
export async function startSimulator(options: SimulatorOptions = {}): Promise<Simulator> {
  const { apps = DEMO_APPS } = options;
  const world = new World(options.stateFile);
  // Given apps come before saved ones, so that "the first app" is the caller's first.
  const savedApps = [...world.state.apps.values()].filter(
    (saved) => !apps.some(({ id }) => id === saved.id),
  );
  world.state.apps = new Map([...apps, ...savedApps].map((app) => [app.id, structuredClone(app)]));
  return serve(world, options);
}

async function serve(
  world: World,
  { host = "127.0.0.1", port = 0, callbackUrl }: SimulatorOptions,
): Promise<Simulator> {
  const traffic = new Traffic();
  const controls = createControls(world, traffic, new Callbacks(world, callbackUrl ?? null));

  // Requests that hang on purpose must not keep `close` waiting.
  const server = Fastify({ forceCloseConnections: true, bodyLimit: MAX_BODY_BYTES });
  server.addContentTypeParser(
    "application/x-www-form-urlencoded",
    { parseAs: "string" },
    (_request, body, done) => {
      done(null, parseForm(body.toString()));
    },
  );
  server.addContentTypeParser(
    "multipart/form-data",
    { parseAs: "string" },
    (request, body, done) => {
      done(null, parseMultipart(body.toString(), request.headers["content-type"] ?? ""));
    },
  );
  server.addContentTypeParser(
    "application/octet-stream",
    { parseAs: "buffer" },
    (_request, body, done) => {
      done(null, { bytes: String(body.length) });
    },
  );
  addControlRoutes(server, controls);
  addDialogRoutes(server, world);
  addGraphRoutes(server, world, traffic);
  const bound = new URL(await server.listen({ host, port }));

  const url = `http://${isIPv6(host) ? `[${host}]` : host}:${bound.port || port}`;
  return {
    ...controls,
    url,
    instagramUrl: `${url}/instagram`,
    threadsUrl: `${url}/threads`,
    async openPast() {
      const view = world.secondView();
      const setLag = (ms: number): void => {
        view.lagMs = ms;
      };
      return { ...(await serve(view, { host })), setLag };
    },
    close: () => server.close(),
  };
}
