import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

const cleanups = [];
let unwinding;

/** Has `cleanup` run when the check ends. The last one given runs first. */
export function defer(cleanup) {
  cleanups.push(cleanup);
}

/** Runs a check, and cleans up whether it passes, fails or is interrupted. */
export async function withCleanup(check) {
  const cleanUp = () => (unwinding ??= unwind());
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    process.on(signal, () => cleanUp().then(() => process.exit(1)));
  }
  try {
    await check();
  } finally {
    await cleanUp();
  }
}

/** An empty folder outside the checkout, where nothing can resolve to the checkout's packages. */
export async function emptyFolder() {
  const folder = await mkdtemp(join(tmpdir(), "tokenkeep-ci-"));
  defer(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

async function unwind() {
  while (cleanups.length > 0) {
    try {
      await cleanups.pop()();
    } catch (error) {
      console.error(error);
      process.exitCode = 1;
    }
  }
}
