import { onTestFinished } from "vitest";
import { proxyTo } from "./database-proxy.js";
import type { World } from "./world.js";

/** A replica whose way to the database can be cut. It is closed when the test ends. */
export async function fragileReplica(world: World) {
  const database = await proxyTo(world.database.url);
  const replica = await world.addReplica({ DATABASE_URL: database.url });
  let closed: Promise<void> | undefined;
  const close = () => (closed ??= replica.close());
  onTestFinished(close);
  return { ...replica, database, close };
}
