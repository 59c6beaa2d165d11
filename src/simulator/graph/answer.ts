import { businessToken } from "../kinds/business/renewal.js";
import { revoke } from "../kinds/system-user/revoke.js";
import type { World } from "../world.js";
import { answerBatch } from "./batch.js";
import type { Answer, Call } from "./call.js";
import { debugToken } from "./debug-token.js";
import { errors, GraphError } from "./errors.js";
import { ATTACHMENTS, sendMedia } from "./media.js";
import { answerNode } from "./nodes.js";
import { accessToken, clientCode } from "./oauth.js";
import { answerWithinQuota } from "./quotas.js";
import { receiveVideo } from "./videos.js";

/** What Meta would answer to a call, refusals included. */
export function answerCall(world: World, call: Call): Answer {
  if (call.path === ATTACHMENTS) return refusing(() => sendMedia(world, call));
  if (call.path.startsWith("/video-upload/")) return refusing(() => receiveVideo(world, call));
  if (call.method !== "POST" || call.path !== "/") return answerSingle(world, call);
  return toAnswer(() => answerBatch(world, call, (item) => answerSingle(world, item)));
}

function answerSingle(world: World, call: Call): Answer {
  return answerWithinQuota(world, call, () => route(world, call));
}

function route(world: World, call: Call): Answer {
  return toAnswer(() => {
    const businessId = /^\/([^/]+)\/system_user_access_tokens$/.exec(call.path)?.[1];
    if (call.method === "POST" && businessId) return businessToken(world, call, businessId);

    switch (`${call.method} ${call.path}`) {
      case "GET /oauth/access_token":
      case "POST /oauth/access_token":
        return accessToken(world, call);
      case "GET /oauth/client_code":
      case "POST /oauth/client_code":
        return clientCode(world, call);
      case "GET /oauth/revoke":
        return revoke(world, call);
      case "GET /debug_token":
        return debugToken(world, call);
      case "POST /debug_token":
        throw errors.unsupported(call.method);
      default:
        return answerNode(world, call);
    }
  });
}

function toAnswer(work: () => object): Answer {
  return refusing(() => ({ status: 200, body: work() }));
}

function refusing(work: () => Answer): Answer {
  try {
    return work();
  } catch (error) {
    if (error instanceof GraphError) return error.toAnswer();
    throw error;
  }
}
