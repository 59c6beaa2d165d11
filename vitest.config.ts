import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: ["test/support/global-setup.ts"],
    // Far from UTC, and not by whole hours, so that a time read in the local zone shows.
    env: { TZ: "Asia/Kathmandu" },
    // Every file has a database and ports of its own, so they can share a process and its imports.
    isolate: false,
    maxWorkers: Math.min(availableParallelism(), 4),
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Node loads the built code itself, just as it does in production.
    server: { deps: { external: [/\/dist\//] } },
  },
});
