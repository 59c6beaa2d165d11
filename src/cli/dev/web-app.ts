import { readdir, readFile } from "node:fs/promises";
import { extname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { FastifyInstance } from "fastify";

// Where `npm run build` puts examples/web.
const BUILT = fileURLToPath(new URL("../../../web", import.meta.url));

const CONTENT_TYPES = new Map([
  [".html", "text/html; charset=utf-8"],
  [".js", "text/javascript; charset=utf-8"],
  [".css", "text/css; charset=utf-8"],
  [".svg", "image/svg+xml"],
]);

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join("; ");

// After a login the page's address holds a code, which must not travel on as a Referer.
const REFERRER_POLICY = "strict-origin";

/** The addresses by which a browser on this machine opens the example app. */
export function webAppAddresses(gatewayUrl: string): string[] {
  const { hostname, port } = new URL(gatewayUrl);
  const names = new Set([hostname, "localhost", "127.0.0.1", "[::1]"]);
  return [...names].map((name) => new URL(`http://${name}:${port}/`).href);
}

/** Serves the example app at `/`. Each file gets its own route, so no URL ever becomes a path. */
export async function addWebApp(http: FastifyInstance): Promise<void> {
  for (const file of await readdir(BUILT, { recursive: true })) {
    const type = CONTENT_TYPES.get(extname(file));
    if (!type) continue;
    const content = await readFile(join(BUILT, file));
    const url = file === "index.html" ? "/" : `/${file.replaceAll(sep, "/")}`;
    http.get(url, { config: { quiet: true } }, (_request, reply) =>
      reply
        .type(type)
        .headers({ "content-security-policy": POLICY, "referrer-policy": REFERRER_POLICY })
        .send(content),
    );
  }
}
