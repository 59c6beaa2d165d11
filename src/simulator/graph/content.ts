import { randomBytes } from "node:crypto";
import type { Session } from "../credentials.js";
import { coversPage } from "../grants.js";
import type { World } from "../world.js";
import { type Call, required } from "./call.js";
import { errors } from "./errors.js";
import { insights } from "./insights.js";
import { JOBS, requireJob, type Job } from "./jobs.js";
import { paginate } from "./paging.js";
import { uploadInPhases, uploadReel } from "./videos.js";

const POSTS_KEPT = 200;

const JOB_OF_EDGE: Partial<Record<string, Job>> = {
  "GET feed": JOBS.readPosts,
  "GET insights": JOBS.pageInsights,
  "GET conversations": JOBS.conversations,
  "GET leadgen_forms": JOBS.leads,
  "POST feed": JOBS.publish,
  "POST photos": JOBS.publish,
  "POST videos": JOBS.publish,
  "POST video_reels": JOBS.publish,
  "POST live_videos": JOBS.publish,
  "POST messages": JOBS.message,
};

/** The edges of a Page that hold content. */
export function answerContent(
  world: World,
  call: Call,
  session: Session,
  pageId: string,
  edge: string,
): object {
  authorise(world, call, session, pageId, edge);
  const posts = world.content.posts.get(pageId) ?? [];
  const serial = world.nextSerial();
  const id = String(serial);

  switch (`${call.method} ${edge}`) {
    case "GET feed": {
      const { batch, paging } = paginate(call, `/${pageId}/feed`, posts);
      return {
        data: batch.map(([postId, { message, time }]) => ({
          id: postId,
          message,
          created_time: time,
        })),
        paging,
      };
    }
    case "GET insights":
      return insights(call, posts.length);
    case "GET conversations":
    case "GET leadgen_forms":
      return { data: [] };
    case "POST feed": {
      if (!call.params.link) required(call, "message");
      const post = {
        serial,
        message: call.params.message,
        time: `${world.now().toISOString().slice(0, 19)}+0000`,
      };
      world.content.posts.set(pageId, [...posts.slice(1 - POSTS_KEPT), [`${pageId}_${id}`, post]]);
      return { id: `${pageId}_${id}` };
    }
    case "POST photos":
      if (!call.params.url) required(call, "source");
      return { id, post_id: `${pageId}_${id}` };
    case "POST videos":
      if (call.params.upload_phase) return uploadInPhases(world, call, pageId);
      if (!call.params.file_url) required(call, "source");
      return { id };
    case "POST video_reels":
      return uploadReel(world, call, pageId);
    case "POST live_videos": {
      const address = `live.example.test/rtmp/${id}?a=${randomBytes(12).toString("base64url")}`;
      return { id, stream_url: `rtmp://${address}`, secure_stream_url: `rtmps://${address}` };
    }
    case "POST messages":
      required(call, "message");
      return {
        recipient_id: /\d+/.exec(required(call, "recipient"))?.[0],
        message_id: `m_${randomBytes(64).toString("base64url")}`,
      };
    default:
      throw errors.unsupported(call.method);
  }
}

function authorise(world: World, call: Call, session: Session, pageId: string, edge: string): void {
  const { token, person, grant } = session;
  const job = JOB_OF_EDGE[`${call.method} ${edge}`];
  if (!job && call.method === "GET") throw errors.unknownField(edge, "Page");
  const role = person.roles.get(pageId);
  // Leads alone can be read without the Page's own token.
  if (job === JOBS.leads && !token.page) {
    if (!role || !coversPage(grant, pageId)) throw errors.unsupported(call.method);
  } else if (token.page?.id !== pageId) throw errors.noPermission();
  if (!job) throw errors.unsupported(call.method);

  const place = { page: pageId, instagram: world.page(pageId).instagramAccountId, role };
  requireJob(world, grant, job, place);
  if (job === JOBS.conversations && call.params.platform === "instagram") {
    requireJob(world, grant, JOBS.instagramMessages, place);
  }
}
