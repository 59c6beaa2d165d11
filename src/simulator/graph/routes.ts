import { setTimeout as sleep } from "node:timers/promises";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { z } from "zod";
import { splitPlatform } from "../kinds/registry.js";
import { answerPlatformCall } from "../platforms/answer.js";
import type { Fault, Traffic } from "../traffic.js";
import type { World } from "../world.js";
import { answerCall } from "./answer.js";
import { costOf } from "./batch.js";
import { parseTarget, type Answer, type Call, type Params } from "./call.js";
import { errors } from "./errors.js";
import { quotaOf } from "./quotas.js";

const UPLOAD_HEADERS = ["offset", "file_size", "file_url"];

const fieldsOfBody = z.record(z.string(), z.unknown()).catch({});

/** Serves the API of each platform, and Facebook's on every path that nothing else claims. */
export function addGraphRoutes(server: FastifyInstance, world: World, traffic: Traffic): void {
  server.all("/*", async (request, reply) => {
    const { platform, target } = splitPlatform(request.url);
    const call = readCall(request, target, world.now());
    const path = platform ? `/${platform.name}${call.path}` : call.path;
    const fault = traffic.admit({ method: call.method, path, params: call.params });
    const hasOwnQuota = quotaOf(world, call) !== undefined;
    const usage = traffic.spend(hasOwnQuota ? 0 : platform ? 1 : costOf(call));
    const answer = (): Answer => {
      if (usage >= 100 && !hasOwnQuota) return errors.throttled().toAnswer();
      return platform ? answerPlatformCall(world, platform, call) : answerCall(world, call);
    };
    const { status, body, headers } = injectedAnswer(fault) ?? answer();
    world.save();

    await fault?.gate?.();
    const delayMs = traffic.latencyMs + (fault?.delayMs ?? 0);
    if (delayMs > 0) await sleep(delayMs, undefined, { ref: false });

    if (fault?.behaviour) {
      reply.hijack();
      if (fault.behaviour === "reset") request.socket.resetAndDestroy();
      return;
    }
    const versionHeader = platform ? platform.versionHeader : "facebook-api-version";
    await reply
      .code(status)
      .headers({
        "content-type": "application/json; charset=UTF-8",
        ...(versionHeader !== undefined && { [versionHeader]: call.version }),
        "x-app-usage": JSON.stringify({ call_count: usage, total_cputime: 0, total_time: 0 }),
        date: world.now().toUTCString(),
      })
      .headers({ ...headers, ...fault?.headers })
      // A buffer goes out untouched, whatever content type a fault claims for it.
      .send(
        Buffer.isBuffer(body)
          ? body
          : Buffer.from(typeof body === "string" ? body : JSON.stringify(body)),
      );
  });
}

/** The fields of a form or JSON body, as text. */
export function bodyParams(request: FastifyRequest): Params {
  return Object.fromEntries(
    Object.entries(fieldsOfBody.parse(request.body)).map(([name, value]) => [
      name,
      typeof value === "string" ? value : JSON.stringify(value),
    ]),
  );
}

function readCall(request: FastifyRequest, url: string, now: Date): Call {
  const target = parseTarget(url, now);
  const bearer = /^(?:Bearer|OAuth) (.+)$/i.exec(request.headers.authorization ?? "")?.[1];
  const fromHeader: Params = bearer === undefined ? {} : { access_token: bearer };
  for (const name of UPLOAD_HEADERS) {
    const value = request.headers[name];
    if (typeof value === "string") fromHeader[name] = value;
  }
  const params = { ...fromHeader, ...target.params, ...bodyParams(request) };
  return { ...target, params, method: request.method, origin: `http://${request.host}` };
}

// A request that gets a made-up answer, or none, never reaches the simulated Meta.
function injectedAnswer({ status, body, behaviour }: Fault = {}): Answer | undefined {
  if (body !== undefined) return { status: status ?? 200, body };
  if (status === undefined && behaviour === undefined) return undefined;
  return { status: status ?? 500, body: errors.outage().toAnswer().body };
}
