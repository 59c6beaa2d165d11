import { join } from "node:path";
import { type Gateway, openCore } from "../../../app.js";
import type { CoreConfig } from "../../../config/config.js";
import { digest } from "../../../sealing/digest.js";
import type { Simulator } from "../../../simulator/index.js";
import { createLogger } from "../../../telemetry/logger.js";
import { readLine, writePrivately } from "../data-dir.js";
import { replayHistory } from "./replay.js";

/** Too little for Tokenkeep to hold any call back. */
const USAGE_PERCENT = 34;

/** The running demo that the sample goes into. */
export interface SampleSite {
  dataDir: string;
  config: CoreConfig;
  meta: Simulator;
  apiKey: string;
  gatewayOf: () => Gateway;
}

/** Accounts and Pages in every state, for the console to show. They are added once to a database. */
export class SampleData {
  #adding: Promise<void> | undefined;

  constructor(private readonly site: SampleSite) {}

  /** Adds the sample unless it has been added. Callers share one attempt, and a failed one is made anew. */
  ensure(): Promise<void> {
    return (this.#adding ??= this.#addUnlessMarked().catch((error: unknown) => {
      this.#adding = undefined;
      throw error;
    }));
  }

  /** Waits for an attempt that is under way, and lets no other begin. */
  async close(): Promise<void> {
    await (this.#adding ??= Promise.resolve()).catch(() => undefined);
  }

  async #addUnlessMarked(): Promise<void> {
    const { dataDir, apiKey, gatewayOf } = this.site;
    // Each database gets a key of its own, so the key tells which one has the sample.
    const [file, mark] = [join(dataDir, "sample-data"), digest(apiKey)];
    if ((await readLine(file)) === mark) return;
    // The worker lives in the present, and would expire an account in the middle of its story.
    await gatewayOf().withWorkerStopped(async () => {
      await replayBeside(this.site);
      await writePrivately(file, mark);
    });
  }
}

/** Replays on a clock of its own, so that the demo's does not move. Events are off until the replay wants them. */
async function replayBeside({ config, meta }: SampleSite): Promise<void> {
  const past = await meta.openPast();
  try {
    const core = await openCore(
      {
        ...config,
        meta: {
          ...config.meta,
          graphUrl: new URL(past.url),
          instagramUrl: new URL(past.instagramUrl),
          threadsUrl: new URL(past.threadsUrl),
        },
        policy: { ...config.policy, sendsEvents: false },
      },
      { clock: past.now, logger: createLogger("silent") },
    );
    for (const simulator of [past, meta]) simulator.setUsage(USAGE_PERCENT);
    await replayHistory(past, core.deps).finally(core.close);
  } finally {
    await past.close();
  }
}
