import type { World } from "../world.js";
import { required, type Call } from "./call.js";
import { errors } from "./errors.js";

/** The first step of publishing on Instagram or Threads. The content itself is not kept. */
export function createContainer(world: World, call: Call, ownerId: string): object {
  if (!["image_url", "video_url", "children", "text"].some((name) => call.params[name])) {
    required(call, "media_type");
  }
  const id = String(world.nextSerial());
  world.content.containers.set(id, ownerId);
  return { id };
}

/** The second step, which uses the container up. */
export function publishContainer(world: World, call: Call, ownerId: string): object {
  const { containers, published } = world.content;
  const id = required(call, "creation_id");
  if (containers.get(id) !== ownerId) throw errors.badParameter("There is no such container");
  containers.delete(id);
  published.set(ownerId, publishedCount(world, ownerId) + 1);
  return { id: String(world.nextSerial()) };
}

/** How many containers an account has published. */
export function publishedCount(world: World, ownerId: string): number {
  return world.content.published.get(ownerId) ?? 0;
}
