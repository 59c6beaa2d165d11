import type { Call } from "../graph/call.js";
import { createContainer, publishContainer, publishedCount } from "../graph/containers.js";
import { errors } from "../graph/errors.js";
import { insights } from "../graph/insights.js";
import { requireJob } from "../graph/jobs.js";
import type { World } from "../world.js";
import { checkLapse, provenSession } from "./authenticate.js";
import type { Platform } from "./platform.js";

/** Publishing and insights below `/me` or the account's own id. Any other call is refused. */
export function answerPlatformContent(world: World, platform: Platform, call: Call): object {
  const { postsEdge, insightsEdge, publishScope, insightsScope } = platform.content;
  const [node, ...rest] = call.path.slice(1).split("/");
  const edge = rest.join("/");
  const reads = call.method === "GET" && edge === insightsEdge;
  const writes = call.method === "POST" && [postsEdge, `${postsEdge}_publish`].includes(edge);
  if (!reads && !writes) throw errors.unsupported(call.method);

  const session = provenSession(world, platform.name, call);
  checkLapse(world, platform, session);
  const { id } = session.person;
  if (node !== "me" && node !== id && node !== platform.scopedId?.(id)) {
    throw errors.unsupported(call.method);
  }
  const scopes = [platform.basicScope, reads ? insightsScope : publishScope];
  requireJob(world, session.grant, { scopes });

  // A person's two accounts have the same id. Facebook's host also knows the one on Instagram.
  const ownerId = platform.name === "instagram" ? id : `${platform.name} ${id}`;
  if (reads) return insights(call, publishedCount(world, ownerId));
  return (edge === postsEdge ? createContainer : publishContainer)(world, call, ownerId);
}
