import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** The suites of `npm run test:faults`: those that start real processes or wait for real timeouts, and the longest others. */
const SLOW = [
  "test/faults/**/*.test.ts",
  "test/processes/**/*.test.ts",
  "test/graphql/federation.test.ts",
  "test/leave/callbacks.test.ts",
  "test/meta/allowance.test.ts",
  "test/pages/health.test.ts",
  "test/proxy/keeper.test.ts",
  "test/renew/on-demand.test.ts",
  "test/renew/schedule.test.ts",
  "test/serve/performance.test.ts",
  "test/serve/plans.test.ts",
  "test/store/audit-partitions.test.ts",
  "test/store/audit-scale.test.ts",
  "test/watch/events.test.ts",
  "test/watch/evidence.test.ts",
  "test/watch/watcher.test.ts",
];

// `extends: true` would also copy the global set-up, and start a second database server.
const shared = {
  // Far from UTC, and not by whole hours, so that a time read in the local zone shows.
  env: { TZ: "Asia/Kathmandu" },
  // Every file has a database and ports of its own, so they can share a process and its imports.
  isolate: false,
  maxWorkers: Math.min(availableParallelism(), 4),
  testTimeout: 60_000,
  hookTimeout: 60_000,
  // Node loads the built code itself, just as it does in production.
  server: { deps: { external: [/\/dist\//] } },
};

export default defineConfig({
  test: {
    globalSetup: ["test/support/global-setup.ts"],
    projects: [
      { test: { ...shared, name: "quick", include: ["test/**/*.test.ts"], exclude: SLOW } },
      { test: { ...shared, name: "faults", include: SLOW } },
    ],
  },
});
