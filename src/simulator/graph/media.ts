import type { Media } from "../content.js";
import type { Session } from "../credentials.js";
import type { World } from "../world.js";
import { assignmentOf } from "./assets/listing.js";
import { authenticate } from "./authenticate.js";
import type { Answer, Call } from "./call.js";
import { errors } from "./errors.js";
import { JOBS, requireJob } from "./jobs.js";

export const ATTACHMENTS = "/whatsapp_business/attachments";

const ADDRESS_SECONDS = 300;

/** `GET /{media-id}`: where a WhatsApp file can be fetched. Undefined if the id is no file's. */
export function describeMedia(
  world: World,
  call: Call,
  session: Session,
  id: string,
): object | undefined {
  const media = world.content.media.get(id);
  if (!media) return undefined;
  authorise(world, session, media);
  return {
    id,
    messaging_product: "whatsapp",
    mime_type: media.mimeType,
    file_size: media.bytes.length,
    url: `${call.origin}${ATTACHMENTS}/?mid=${id}&ext=${world.unixTime() + ADDRESS_SECONDS}`,
  };
}

/** The media host. */
export function sendMedia(world: World, call: Call): Answer {
  const { session } = authenticate(world, call, false);
  if (!session) throw errors.noCurrentUser();
  const { mid = "", ext } = call.params;
  const media = Number(ext) >= world.unixTime() ? world.content.media.get(mid) : undefined;
  if (!media) return { status: 404, body: { title: "Not Found", status: 404 } };
  authorise(world, session, media);
  return { status: 200, body: media.bytes, headers: { "content-type": media.mimeType } };
}

function authorise(world: World, session: Session, { accountId }: Media): void {
  if (accountId !== undefined && !assignmentOf(session, accountId)) throw errors.unsupported("GET");
  requireJob(world, session.grant, JOBS.whatsAppMessage, { whatsapp: accountId });
}
