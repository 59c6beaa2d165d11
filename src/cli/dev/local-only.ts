import type { FastifyInstance, FastifyRequest } from "fastify";
import { isLoopback } from "../../config/values.js";
import { errorBody } from "../../http/server.js";

/**
 * Keeps the demo's credentials from websites open in the developer's browser, which can reach
 * loopback too. A site that points its own name at 127.0.0.1 shows in Host; one that calls us by our
 * name shows in Origin or Sec-Fetch-Site. Both are refused outright, so no CORS setting can let them read.
 */
export function addLocalOnlyGuard(http: FastifyInstance): void {
  http.addHook("onRequest", (request, reply, done) => {
    const refuse = (message: string): void => {
      void reply.code(403).send(errorBody("FORBIDDEN", message));
    };
    if (!isLoopback((request.headers.host ?? "").replace(/:\d+$/, ""))) {
      refuse("tokenkeep dev answers only to a loopback name, such as 127.0.0.1 or localhost.");
    } else if (!mayHoldCredential(request)) {
      done();
    } else if (isFromAnotherOrigin(request)) {
      refuse("The demo's credentials are not given to pages of another origin.");
    } else {
      void reply.headers({
        "cross-origin-resource-policy": "same-origin",
        "x-frame-options": "DENY",
      });
      done();
    }
  });
}

// Goes by the matched route, since a URL has many spellings. Any GET of /graphql may yield Sandbox.
function mayHoldCredential({ method, routeOptions: { url = "" } }: FastifyRequest): boolean {
  return url.startsWith("/demo") || (url === "/graphql" && ["GET", "HEAD"].includes(method));
}

function isFromAnotherOrigin({ method, headers }: FastifyRequest): boolean {
  if (headers.origin !== undefined && headers.origin !== `http://${headers.host ?? ""}`)
    return true;
  const site = headers["sec-fetch-site"] ?? "none";
  // A followed link opens a page that the site behind the link cannot read.
  const followsLink = method === "GET" && headers["sec-fetch-dest"] === "document";
  return site !== "none" && site !== "same-origin" && !followsLink;
}
