import type { MetaConfig } from "../config/meta.js";

export const META_MEDIA_URL = "https://lookaside.fbsbx.com";

/** The addresses of the upload host and the media host, without a trailing slash. */
export function hostsOf({ graphUrl, uploadUrl, mediaUrl }: MetaConfig): {
  upload: string;
  media: string;
} {
  // Whatever stands in for Graph must get these calls too, or its tokens would go to Meta.
  const standIn = graphUrl.hostname === "graph.facebook.com" ? undefined : graphUrl;
  const baseOf = (url: URL | undefined, metas: string): string =>
    (url ?? standIn)?.href.replace(/\/$/, "") ?? metas;
  return {
    upload: baseOf(uploadUrl, "https://rupload.facebook.com"),
    media: baseOf(mediaUrl, META_MEDIA_URL),
  };
}
