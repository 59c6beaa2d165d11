// The proxy that a team would write by hand. It audits and signs, but checks, cleans and logs nothing.
import { createHmac } from "node:crypto";
import { createServer, type ServerResponse } from "node:http";
import { Pool } from "undici";
import { DEMO_APP } from "#built/simulator/index";
import { openToken } from "../fixture.js";
import { listenAndTell } from "./listen.js";
import { findGrant } from "./single-grant.js";

const graph = new Pool(process.env.META_GRAPH_URL ?? "");

async function forward(url: string, response: ServerResponse): Promise<void> {
  const grant = await findGrant(url.split("/")[2] ?? "");
  if (!grant) throw new Error("The Page has no token.");
  const token = openToken(grant);
  const proof = createHmac("sha256", DEMO_APP.secret).update(token).digest("hex");
  await graph.stream(
    { method: "GET", path: `${url}&access_token=${token}&appsecret_proof=${proof}` },
    ({ statusCode, headers }) => response.writeHead(statusCode, headers),
  );
}

listenAndTell(
  createServer((request, response) => {
    forward(request.url ?? "/", response).catch(() => response.destroy());
  }),
);
