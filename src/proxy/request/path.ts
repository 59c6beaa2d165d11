import { malformed, notProxied, Refusal } from "../refusal.js";

export type Method = "GET" | "POST" | "DELETE";

/** The proxy's own limit on a request's address and headers. Meta's is lower. */
export const MAX_ADDRESS = 64 * 1024;

/** An upload's id makes the longest path, with a few hundred characters. */
const MAX_PATH = 2048;

/** Nothing here needs escaping, or means anything but itself, so Meta reads the path that the rules read. */
const SEGMENT = /^(?!\.+$)[\w.:=@+$~-]+$/;
const VERSION = /^v\d+\.\d+$/i;

/** These issue, inspect or revoke tokens, or run calls that the rules cannot see. */
const ALWAYS_REFUSED =
  /^(oauth|dialog|device|debug_token|\w*access_?tokens?|test[-_]users|method|restserver|fql|graphql\w*|async_?batch\w*)$/;

/** Writing to these revokes a token's permissions, or makes a test user with a password. */
const READ_ONLY = new Set(["permissions", "applications", "accounts"]);

/** Splits a request's target into its decoded, normalised path and its query. */
export function readTarget(
  target: string,
  isAlsoAllowed?: (segment: string) => boolean,
): { path: string; query: string } {
  const cut = target.includes("?") ? target.indexOf("?") : target.length;
  if (cut > MAX_PATH) throw new Refusal("TOO_LARGE", "The path is too long.");
  const segments = target.slice(0, cut).split("/").filter(Boolean).map(decode);
  if (
    !target.startsWith("/") ||
    !segments.every((segment) => SEGMENT.test(segment) || isAlsoAllowed?.(segment))
  )
    throw malformed("The path holds characters that no Graph path has, or a dot segment.");
  return { path: `/${segments.join("/")}`, query: target.slice(cut + 1) };
}

/** The path's object and edges, without its version. */
export function segmentsOf(path: string): string[] {
  const segments = path.split("/").filter(Boolean);
  return VERSION.test(segments[0] ?? "") ? segments.slice(1) : segments;
}

/** Which of Meta's hosts a path is for, or that it is a file's upload to Graph. */
export function routeOf(path: string): "graph" | "resumable upload" | "upload host" | "media" {
  if (/^\/(video-upload|ig-api-upload)\//.test(path)) return "upload host";
  if (path.startsWith("/whatsapp-media/")) return "media";
  return /^(\/v\d+\.\d+)?\/upload:/i.test(path) ? "resumable upload" : "graph";
}

export function checkPath(method: Method, path: string): void {
  // A suffix such as .json need not make another edge.
  const words = segmentsOf(path).map((segment) =>
    segment.toLowerCase().replace(/\.(json|xml|php|query)$/, ""),
  );
  if (words.some((word) => ALWAYS_REFUSED.test(word) || (method !== "GET" && READ_ONLY.has(word))))
    throw notProxied("calls that issue, inspect or revoke credentials");
  if (routeOf(path) === "media" && (method !== "GET" || !/^\/whatsapp-media\/\d{1,64}$/.test(path)))
    throw malformed("A download is GET /whatsapp-media/<media id>.");
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}
