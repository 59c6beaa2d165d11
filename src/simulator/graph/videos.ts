import type { Video } from "../content.js";
import type { World } from "../world.js";
import { authenticate } from "./authenticate.js";
import { type Answer, type Call, required } from "./call.js";
import { errors } from "./errors.js";
import { JOBS, requireJob } from "./jobs.js";

/** `upload_phase` at a Page's `videos` or an ad account's `advideos`. One transfer takes the whole file. */
export function uploadInPhases(world: World, call: Call, ownerId: string): object {
  const phase = required(call, "upload_phase");
  if (phase === "start") {
    const size = required(call, "file_size");
    const id = begin(world, ownerId, Number(size));
    return { video_id: id, upload_session_id: id, start_offset: "0", end_offset: size };
  }
  const video = videoOf(world, required(call, "upload_session_id"), ownerId);
  if (phase !== "transfer") return finish(video);
  required(call, "video_file_chunk");
  video.received = video.size;
  return { start_offset: String(video.size), end_offset: String(video.size) };
}

/** `{page-id}/video_reels`, before and after the bytes go to the upload host. */
export function uploadReel(world: World, call: Call, pageId: string): object {
  if (required(call, "upload_phase") !== "start")
    return finish(videoOf(world, required(call, "video_id"), pageId));
  const id = begin(world, pageId, Infinity);
  return { video_id: id, upload_url: `${call.origin}/video-upload/${call.version}/${id}` };
}

export function describeVideo(id: string, { size, received }: Video): object {
  const isWhole = received >= size;
  // The spelling is Meta's.
  const phase = { status: isWhole ? "complete" : "in_progress", bytes_transfered: received };
  return { id, status: { video_status: isWhole ? "ready" : "uploading", uploading_phase: phase } };
}

/** The upload host, whose errors about an upload are not Graph's. Its headers are among the parameters. */
export function receiveVideo(world: World, call: Call): Answer {
  const { session } = authenticate(world, call, false);
  const video = world.content.videos.get(call.path.split("/").at(-1) ?? "");
  const { offset, file_size: size, file_url: url, bytes = "0" } = call.params;
  const failure = (type: string, message: string): Answer => ({
    status: 400,
    body: { debug_info: { retriable: false, type, message } },
  });

  if (!video || session?.token.page?.id !== video.ownerId)
    return failure("NotAuthorizedError", "This token has begun no such upload");
  const role = session.person.roles.get(video.ownerId);
  requireJob(world, session.grant, JOBS.publish, { page: video.ownerId, role });
  if (url) video.size = 0;
  else if (Number(offset) !== video.received)
    return failure("OffsetInvalidError", "The offset is not where the upload stands");
  else Object.assign(video, { size: Number(size), received: video.received + Number(bytes) });
  if (video.received >= video.size) return { status: 200, body: { success: true } };
  return failure("PartialRequestError", "Fewer bytes have arrived than file_size names");
}

function begin(world: World, ownerId: string, size: number): string {
  const id = String(world.nextSerial());
  world.content.videos.set(id, { ownerId, size, received: 0 });
  return id;
}

function videoOf(world: World, id: string, ownerId: string): Video {
  const video = world.content.videos.get(id);
  if (video?.ownerId !== ownerId) throw errors.badParameter("There is no such upload");
  return video;
}

function finish({ size, received }: Video): object {
  if (received >= size) return { success: true };
  throw errors.badParameter("The video has not been uploaded whole");
}
