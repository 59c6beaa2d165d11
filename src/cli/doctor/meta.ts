import type { Clock } from "../../clock.js";
import type { MetaConfig } from "../../config/meta.js";
import { Limits } from "../../limits/limits.js";
import type { PauseKey } from "../../limits/pause-keys.js";
import { attempt, MetaError } from "../../meta-error.js";
import { FailureLog } from "../../meta/failure-log.js";
import { GraphApi } from "../../meta/graph-api.js";
import { PLATFORMS } from "../../meta/kinds.js";
import { type PauseStore, Throttle } from "../../meta/throttle.js";
import { GraphTransport } from "../../meta/transport.js";
import { createLogger } from "../../telemetry/logger.js";
import { compareClocks } from "./clock.js";
import { explain, named } from "./meta-text.js";
import { fail, type Diagnosis, ok, warn } from "./report.js";

interface SeenReply {
  headers: Record<string, unknown>;
  at: Date;
}

/** The gateway's own way to Meta, cut off from the database. */
export interface MetaLink {
  graph: GraphApi;
  latestReply: () => SeenReply | undefined;
  close: () => Promise<void>;
}

export function openMeta(config: MetaConfig, clock: Clock): MetaLink {
  const logger = createLogger("silent");
  const throttle = new Throttle(pausesInMemory(), clock, logger);
  const failures = new FailureLog(logger);
  const transport = new GraphTransport(config, throttle, failures, new Limits());
  const graph = new GraphApi({ config, transport, throttle, failures, clock });
  let latest: SeenReply | undefined;
  transport.onHeaders = (headers) => {
    latest = { headers, at: clock() };
  };
  return {
    graph,
    latestReply: () => latest,
    close: () => transport.close(),
  };
}

/** Checks each app's credentials, and the version and time that Meta's replies carry. */
export async function* checkMeta(meta: MetaLink, config: MetaConfig): AsyncGenerator<Diagnosis> {
  let accepted: SeenReply | undefined;
  for (const { id, platform } of config.apps) {
    const app = await attempt(meta.graph.client({ appId: id }).confirmApp());
    if (!app) {
      yield warn(
        `${PLATFORMS[platform].label} has no call that confirms the id and secret of app ${id}.`,
        "A login tries them both.",
      );
      continue;
    }
    if (app instanceof MetaError) {
      yield fail(`The id and secret of app ${id} could not be confirmed.`, ...explain(app));
      continue;
    }
    yield ok(`Meta accepts the id and secret of app ${named(id, app.name)}.`);
    if (platform !== "facebook") continue;
    // Which versions an app may use depends on the app.
    accepted = meta.latestReply();
    yield checkVersion(id, config.graphVersion, accepted?.headers["facebook-api-version"]);
  }
  yield checkClock(accepted ?? meta.latestReply());
}

function checkVersion(appId: string, wanted: string, answered: unknown): Diagnosis {
  if (typeof answered !== "string" || !/^v\d{1,3}\.\d{1,3}$/.test(answered)) {
    return warn(
      `The reply to app ${appId} names no Graph version.`,
      "Check that META_GRAPH_URL is Meta's, and that no proxy drops facebook-api-version.",
    );
  }
  if (answered === wanted) return ok(`Meta answers app ${appId} with Graph ${wanted}, as asked.`);
  return warn(
    `Meta answers app ${appId} with Graph ${answered}, not ${wanted}, which it may have retired.`,
    `Set META_GRAPH_VERSION to ${answered} or later.`,
  );
}

function checkClock(reply: SeenReply | undefined): Diagnosis {
  const theirs = new Date(String(reply?.headers.date));
  return reply && !Number.isNaN(theirs.getTime())
    ? compareClocks("Meta's", theirs, reply.at)
    : warn("The clock is not compared with Meta's, since no reply carried a date.");
}

/** Doctor keeps to a rate limit that it meets, without pausing the running gateways. */
function pausesInMemory(): PauseStore {
  const ends = new Map<PauseKey, Date>();
  return {
    running: (keys, now) =>
      Promise.resolve(new Map([...ends].filter(([key, end]) => keys.includes(key) && end > now))),
    // Doctor calls for no user, so no users can agree.
    countRunning: () => Promise.resolve(0),
    extend(pauses) {
      for (const [key, end] of pauses) if (end > (ends.get(key) ?? 0)) ends.set(key, end);
      return Promise.resolve();
    },
  };
}
