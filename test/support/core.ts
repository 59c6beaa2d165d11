import { onTestFinished } from "vitest";
import { openCore } from "#built/app";
import { parseConfig } from "#built/config/config";
import { createLogger } from "#built/telemetry/logger";
import type { World } from "./world.js";

/** The use cases' dependencies in a world, for a test that takes a job's steps itself. */
export async function depsOf(world: World) {
  return (await coreOf(world)).deps;
}

/** The same with the way to end them, as a process ends. */
export async function coreOf({ settings, meta, logs }: World, changes = {}) {
  const { deps, close } = await openCore(
    parseConfig({ ...settings, ...changes } as Record<string, string>),
    {
      clock: meta.now,
      logger: createLogger("info", { write: (line) => void logs.push(line) }),
    },
  );
  let closed: Promise<void> | undefined;
  const closeOnce = () => (closed ??= close());
  onTestFinished(closeOnce);
  return { deps, close: closeOnce };
}

/** The tokens that each request to the simulator asked about, singly or in a batch. */
export function inspections({ meta }: World): string[][] {
  return meta.requests.flatMap(({ path, params }) => {
    if (path === "/debug_token") return [[params.input_token]];
    if (path !== "/") return [];
    const tokenOf = (item) => decodeURIComponent(item.relative_url.split("input_token=")[1]);
    return [JSON.parse(params.batch).map(tokenOf)];
  });
}
