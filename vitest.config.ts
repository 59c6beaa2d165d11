import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** The suites of `npm run test:faults`, which start real processes. */
const WITH_PROCESSES = ["test/faults/**/*.test.ts", "test/processes/**/*.test.ts"];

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
      {
        test: {
          ...shared,
          name: "features",
          include: ["test/**/*.test.ts"],
          exclude: WITH_PROCESSES,
        },
      },
      { test: { ...shared, name: "faults", include: WITH_PROCESSES } },
    ],
  },
});
