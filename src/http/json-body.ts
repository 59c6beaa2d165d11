import type { FastifyInstance } from "fastify";

const MAX_JSON_DEPTH = 32;

/** A request that is turned away with a message of our own, which is therefore safe to show. */
export class RefusedRequest extends Error {
  readonly statusCode = 400;
}

/** Reads JSON bodies as Fastify does, but first refuses nesting that could overflow a stack later on. */
export function addJsonParser(http: FastifyInstance): void {
  const parse = http.getDefaultJsonParser("error", "error");
  http.decorateRequest("bodyBytes", 0);
  http.removeContentTypeParser("application/json");
  http.addContentTypeParser<string>(
    "application/json",
    { parseAs: "string" },
    (request, body, done) => {
      request.bodyBytes = body.length;
      if (nestsDeeperThan(MAX_JSON_DEPTH, body)) done(tooDeep());
      else void parse(request, body, done);
    },
  );
}

/** The same limit for the JSON that a GET request carries in its URL. */
export function checkUrlNesting(url: string): void {
  const params = URL.parse(url, "http://localhost")?.searchParams;
  if (
    [params?.get("variables"), params?.get("extensions")].some(
      (json) => json && nestsDeeperThan(MAX_JSON_DEPTH, json),
    )
  )
    throw tooDeep();
}

function tooDeep(): RefusedRequest {
  return new RefusedRequest(`The JSON is nested more than ${MAX_JSON_DEPTH} levels deep.`);
}

/** Counts brackets outside strings, without building anything. */
export function nestsDeeperThan(limit: number, json: string): boolean {
  if (!hasMoreOpenings(limit, json)) return false;
  let depth = 0;
  let isInString = false;
  for (let at = 0; at < json.length; at++) {
    const character = json[at];
    if (character === '"') isInString = !isInString;
    else if (isInString) at += character === "\\" ? 1 : 0;
    else if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > limit) return true;
  }
  return false;
}

/** Searching is far quicker than stepping through the text, and settles most cases. */
function hasMoreOpenings(limit: number, json: string): boolean {
  let count = 0;
  for (const bracket of ["{", "["])
    for (let at = json.indexOf(bracket); at >= 0; at = json.indexOf(bracket, at + 1))
      if (++count > limit) return true;
  return false;
}

declare module "fastify" {
  interface FastifyRequest {
    /** The size of a JSON body. Content-Length may be absent. */
    bodyBytes: number;
  }
}
