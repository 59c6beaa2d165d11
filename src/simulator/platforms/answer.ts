import type { Answer, Call } from "../graph/call.js";
import { GraphError } from "../graph/errors.js";
import type { World } from "../world.js";
import { checkLapse, provenSession } from "./authenticate.js";
import { redeemCode } from "./code-step.js";
import { answerPlatformContent } from "./content.js";
import { inPlatformTerms } from "./errors.js";
import { exchange, refresh } from "./long-lived.js";
import type { Platform } from "./platform.js";

/** What Instagram or Threads would answer to a call, refusals included. */
export function answerPlatformCall(world: World, platform: Platform, call: Call): Answer {
  try {
    return { status: 200, body: route(world, platform, call) };
  } catch (error) {
    if (error instanceof GraphError) return inPlatformTerms(error, platform.errorType).toAnswer();
    throw error;
  }
}

function route(world: World, platform: Platform, call: Call): string | object {
  switch (`${call.method} ${call.path}`) {
    case "POST /oauth/access_token":
      return redeemCode(world, platform, call.params);
    case "GET /access_token":
      return exchange(world, platform, call);
    case "GET /refresh_access_token":
      return refresh(world, platform, call);
    case "GET /me": {
      const session = provenSession(world, platform.name, call);
      checkLapse(world, platform, session);
      return platform.profile(world, call, session);
    }
    case "GET /oauth/access_token":
      if (platform.issueAppToken) return platform.issueAppToken(world, call);
      break;
    case "GET /debug_token":
      if (platform.debugToken) return platform.debugToken(world, call);
  }
  return answerPlatformContent(world, platform, call);
}
