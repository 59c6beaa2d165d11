import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import type { MetaApp } from "../../config/values.js";
import {
  isSignedWebhook,
  readCallback,
  readWebhook,
  type SignedRequest,
} from "../../meta/callbacks.js";
import { platformOf } from "../../meta/kinds.js";
import { isSameSecret } from "../../sealing/digest.js";
import type { Dependencies } from "../../tokens/dependencies.js";
import { deauthorize } from "../../tokens/leave/deauthorize.js";
import { deletePerson } from "../../tokens/leave/delete-person.js";
import { permissionsChanged } from "../../tokens/watch/permissions-changed.js";
import { sendPage } from "../plain-page.js";
import { errorBody } from "../server.js";
import { deletionPage } from "./deletion-page.js";

/** Room for the 1,000 updates that one webhook may hold. */
const MAX_WEBHOOK_BYTES = 1024 * 1024;

const NOT_SIGNED = "signed_request is missing, malformed, or not signed by this app.";

const MISDIRECTED =
  "A webhook was dropped, because Tokenkeep takes only those of the object permissions. In Meta's App Dashboard, give this object a callback URL on your own backend.";

const appParams = z.object({ appId: z.string() });
const statusQuery = z.object({ code: z.string() });
const handshake = z.object({
  "hub.mode": z.literal("subscribe"),
  "hub.verify_token": z.string(),
  "hub.challenge": z.string().regex(/^[\w-]{1,255}$/),
});

export interface CallbackSettings {
  verifyToken: string | undefined;
  /** Without a trailing slash. */
  publicUrl: () => string;
}

/** One call to a route of one app. `deps` acts in Meta's name, so use it only once the call is proven. */
interface Callback {
  app: MetaApp;
  deps: Dependencies;
  request: FastifyRequest;
  reply: FastifyReply;
}

type Handler = (callback: Callback) => unknown;

/** Serves Meta's callbacks below /meta/:appId. */
export function addCallbackRoutes(
  http: FastifyInstance,
  deps: Dependencies,
  settings: CallbackSettings,
): void {
  // A scope of their own keeps their way of reading bodies from the other routes.
  void http.register((scope, _options, done) => {
    addRoutes(scope, deps, settings);
    done();
  });
}

function addRoutes(http: FastifyInstance, base: Dependencies, settings: CallbackSettings): void {
  // Signatures cover the bytes as they were sent.
  http.removeAllContentTypeParsers();
  http.addContentTypeParser("*", { parseAs: "buffer" }, (_request, body, done) => {
    done(null, body);
  });

  function route(method: "GET" | "POST", name: string, handle: Handler, bodyLimit?: number): void {
    http.route({
      method,
      url: `/meta/:appId/${name}`,
      bodyLimit,
      async handler(request, reply) {
        const { appId } = appParams.parse(request.params);
        const deps: Dependencies = {
          ...base,
          graph: base.graph.forRequest(request.id),
          origin: { actor: { kind: "meta" }, requestId: request.id },
        };
        const app = deps.graph.apps.find(({ id }) => id === appId);
        return app
          ? await handle({ app, deps, request, reply })
          : refuse(reply, 404, "No such Meta app is configured.");
      },
    });
  }

  route(
    "POST",
    "deauthorize",
    signed(async ({ app, deps }, request) => {
      await deauthorize(deps, app.id, request);
      return { success: true };
    }),
  );

  route(
    "POST",
    "data-deletion",
    signed(async ({ app, deps, reply }, request) => {
      const code = await deletePerson(deps, app, request);
      if (!code) return refuse(reply, 400, NOT_SIGNED);
      return {
        url: `${settings.publicUrl()}/meta/${app.id}/data-deletion?code=${code}`,
        confirmation_code: code,
      };
    }),
  );

  route("GET", "data-deletion", async ({ app, deps, request, reply }) => {
    const code = statusQuery.safeParse(request.query).data?.code;
    const receipt = code ? await deps.store.deletions.findReceipt(code) : null;
    return sendPage(
      reply,
      deletionPage(
        platformOf(app).label,
        code && receipt ? { code, completedAt: receipt.completedAt } : undefined,
      ),
    );
  });

  route("GET", "webhook", ({ request, reply }) => {
    const query = handshake.safeParse(request.query).data;
    const { verifyToken } = settings;
    if (query && verifyToken && isSameSecret(query["hub.verify_token"], verifyToken)) {
      return reply.type("text/plain").send(query["hub.challenge"]);
    }
    return refuse(
      reply,
      403,
      "The handshake is malformed, or does not match META_WEBHOOK_VERIFY_TOKEN.",
    );
  });

  route(
    "POST",
    "webhook",
    async ({ app, deps, request, reply }) => {
      const body = bodyOf(request);
      if (!isSignedWebhook(body, String(request.headers["x-hub-signature-256"]), app)) {
        return refuse(reply, 403, "X-Hub-Signature-256 is missing, or not this app's signature.");
      }
      const updates = readWebhook(body);
      if (!updates) return refuse(reply, 400, "The body is not a webhook of Meta's.");
      if (typeof updates === "string") {
        // Meta would send it again for days if it were refused.
        deps.metrics.misdirectedWebhooks.inc({ object: updates });
        deps.logger.warn({ requestId: request.id, appId: app.id, object: updates }, MISDIRECTED);
      } else await permissionsChanged(deps, app.id, updates);
      return { success: true };
    },
    MAX_WEBHOOK_BYTES,
  );
}

/** A handler for a form whose `signed_request` the app has signed. */
function signed(
  handle: (callback: Callback, signedRequest: SignedRequest) => Promise<object>,
): Handler {
  return (callback) => {
    const { app, deps, request, reply } = callback;
    const field = new URLSearchParams(bodyOf(request).toString()).get("signed_request");
    const signedRequest = readCallback(field ?? "", app, deps.graph.apps);
    return signedRequest ? handle(callback, signedRequest) : refuse(reply, 400, NOT_SIGNED);
  };
}

function bodyOf({ body }: FastifyRequest): Buffer {
  return Buffer.isBuffer(body) ? body : Buffer.alloc(0);
}

function refuse(reply: FastifyReply, status: number, message: string): FastifyReply {
  return reply.code(status).send(errorBody("BAD_REQUEST", message));
}
