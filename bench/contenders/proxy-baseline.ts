// The pass-through with only the floor's audited read added. It checks, cleans and logs nothing.
import { createServer, type ServerResponse } from "node:http";
import { Pool } from "undici";
import { openToken } from "../fixture.js";
import { findGrant } from "./batched-grants.js";
import { listenAndTell } from "./listen.js";

const graph = new Pool(process.env.META_GRAPH_URL ?? "");

async function forward(url: string, response: ServerResponse): Promise<void> {
  const grant = await findGrant(url.split("/")[2] ?? "");
  if (!grant) throw new Error("The Page has no token.");
  await graph.stream(
    { method: "GET", path: `${url}&access_token=${openToken(grant)}` },
    ({ statusCode, headers }) => response.writeHead(statusCode, headers),
  );
}

listenAndTell(
  createServer((request, response) => {
    forward(request.url ?? "/", response).catch(() => response.destroy());
  }),
);
