import type { World } from "../world.js";
import { authenticate } from "./authenticate.js";
import type { Answer, Call } from "./call.js";

export const ATTACHMENTS = "/whatsapp_business/attachments";

const ADDRESS_SECONDS = 300;

/** `GET /{media-id}`: where a WhatsApp file can be fetched. Undefined if the id is no file's. */
export function describeMedia(world: World, call: Call, id: string): object | undefined {
  const media = world.content.media.get(id);
  return (
    media && {
      id,
      messaging_product: "whatsapp",
      mime_type: media.mimeType,
      file_size: media.bytes.length,
      url: `${call.origin}${ATTACHMENTS}/?mid=${id}&ext=${world.unixTime() + ADDRESS_SECONDS}`,
    }
  );
}

/** The media host. */
export function sendMedia(world: World, call: Call): Answer {
  authenticate(world, call, false);
  const { mid = "", ext } = call.params;
  const media = Number(ext) >= world.unixTime() ? world.content.media.get(mid) : undefined;
  if (!media) return { status: 404, body: { title: "Not Found", status: 404 } };
  return { status: 200, body: media.bytes, headers: { "content-type": media.mimeType } };
}
