// Usage: npm run bench -- [--quick] [measure…]. docs/performance.md explains the method.
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir, totalmem } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { startSimulator } from "#built/simulator/index";
import { FULL, QUICK } from "./bench.js";
import { Databases, query } from "./databases.js";
import { assets, assetSearch } from "./measures/assets.js";
import { audit, upgrade } from "./measures/audit.js";
import { events } from "./measures/events.js";
import { limits } from "./measures/limits.js";
import { mutations } from "./measures/mutations.js";
import { operator } from "./measures/operator.js";
import { proxyLimits } from "./measures/proxy-limits.js";
import { proxy } from "./measures/proxy.js";
import { plans, reads, scale, soak } from "./measures/reads.js";
import { renewals } from "./measures/renewals.js";
import { watcher } from "./measures/watcher.js";
import { Processes } from "./processes.js";

const MEASURES = new Map(
  Object.entries({
    reads,
    plans,
    scale,
    operator,
    assets,
    "asset-search": assetSearch,
    proxy,
    "proxy-limits": proxyLimits,
    audit,
    upgrade,
    mutations,
    limits,
    watcher,
    renewals,
    events,
    soak,
  }),
);

const { values, positionals } = parseArgs({
  options: { quick: { type: "boolean" } },
  allowPositionals: true,
});
const chosen = (positionals.length > 0 ? positionals : [...MEASURES.keys()]).map((name) => {
  const measure = MEASURES.get(name);
  if (!measure) throw new Error(`The measures are ${[...MEASURES.keys()].join(", ")}.`);
  return measure;
});

const scratchDir = mkdtempSync(join(tmpdir(), "tokenkeep-bench-"));
const databases = await Databases.open(scratchDir);
const meta = await startSimulator();
const processes = new Processes(scratchDir, meta.url);
try {
  const [server] = await query<{ version: string }>(
    databases.serverUrl,
    `SELECT format('%s, shared_buffers %s, fsync %s', split_part(current_setting('server_version'), ' ', 1),
       current_setting('shared_buffers'), current_setting('fsync')) AS version`,
  );
  console.log(
    `${availableParallelism()} cores of ${cpus()[0]?.model ?? "an unknown CPU"}, ${Math.round(totalmem() / 2 ** 30)} GiB`,
  );
  console.log(`Node ${process.version}, PostgreSQL ${server?.version ?? ""}`);
  if (values.quick)
    console.log("A quick run only shows that the benchmark works. Its figures mean nothing.");

  for (const measure of chosen) {
    await measure({ size: values.quick ? QUICK : FULL, databases, processes, meta });
    await processes.stopAll();
  }
} finally {
  await processes.stopAll();
  await meta.close();
  await databases.close();
  rmSync(scratchDir, { recursive: true, force: true });
}
