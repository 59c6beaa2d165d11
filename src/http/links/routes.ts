import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { MetaError } from "../../meta-error.js";
import { isOpaqueSecret, MAX_SECRET_LENGTH } from "../../text.js";
import type { Dependencies } from "../../tokens/dependencies.js";
import { linkCallback } from "../../tokens/links/addresses.js";
import { dialogOf, finishLogin } from "../../tokens/links/log-in.js";
import { LinkRefusal, visitLink } from "../../tokens/links/visit.js";
import { sendPage } from "../plain-page.js";
import { bindLogin, loginOf, newVisitor, visitorCookie, visitorOf } from "./browser-binding.js";
import { refusalPage } from "./failure-page.js";
import { Scene } from "./scene.js";
import { type Answer, showPicker, showResult, showStart, takeChoice } from "./steps.js";

/** Enough for the picker's form with 10,000 assets. */
const MAX_FORM_BYTES = 768 * 1024;

const linkParams = z.object({ "*": z.string().default("") });
const pickerQuery = z.object({ unsaved: z.enum(["empty", "stale"]).optional().catch(undefined) });
const dialogReturn = z.object({
  state: z.string().catch(""),
  error: z.string().optional().catch(undefined),
  code: z.string().max(MAX_SECRET_LENGTH).refine(isOpaqueSecret).optional().catch(undefined),
});

type Step = (deps: Dependencies, scene: Scene) => Answer | Promise<Answer>;

/** Serves connect and reconnect links, and the callback to which Meta's dialog returns. */
export function addLinkRoutes(
  http: FastifyInstance,
  base: Dependencies,
  publicUrl: () => string,
): void {
  async function answer(
    reply: FastifyReply,
    { secret, visitor }: { secret: string; visitor: string | undefined },
    step: Step,
  ): Promise<FastifyReply> {
    const { id: requestId, routeOptions } = reply.request;
    const endTurn = await base.limits.linkLookUps.take(routeOptions.url ?? "").catch(() => {
      throw new LinkRefusal("TOO_BUSY");
    });
    const visit = await visitLink(base, secret, visitor).finally(endTurn);
    const deps: Dependencies = {
      ...base,
      graph: base.graph.forRequest(requestId),
      origin: { requestId, actor: { kind: "link", id: visit.link.id } },
    };
    const sender = base.policy.publicName;
    const answered = await step(deps, new Scene(visit, sender, publicUrl()));
    if (!("goTo" in answered)) return sendPage(reply, { ...answered, sender });
    return reply
      .headers({ "set-cookie": answered.cookies ?? [], "referrer-policy": "no-referrer" })
      .redirect(answered.goTo, 303);
  }

  function onGet(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const given = linkOf(request);
    return answer(reply, given, (deps, scene) => {
      const { secret, link } = scene.visit;
      // The visitor's cookie comes only to the link's exact address, which a mail program may have added to.
      const page = request.url.startsWith(`/${link.kind}/`) && given.secret.slice(secret.length);
      if (page === "") return showStart(deps, scene);
      if (page === "/result") return showResult(deps, scene);
      if (page !== "/choose") return { goTo: scene.urls.start };
      return showPicker(deps, scene, pickerQuery.parse(request.query).unsaved);
    });
  }

  function onPost(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const given = linkOf(request);
    return answer(reply, given, (deps, scene) => {
      // Another site's form would take the person past the page that says whom they connect to.
      const { "sec-fetch-site": site = "same-origin" } = request.headers;
      if (site !== "same-origin") return { goTo: scene.urls.start };
      const form = typeof request.body === "string" ? request.body : "";
      if (given.secret.endsWith("/choose"))
        return takeChoice(deps, scene, new URLSearchParams(form));
      if (scene.link.usedAt) return { goTo: scene.urls.result };

      const visitor = given.visitor ?? newVisitor();
      const { state, cookie } = bindLogin(scene.visit.secret, visitor, linkCallback(publicUrl()));
      return {
        goTo: dialogOf(deps, scene.visit, { publicUrl: publicUrl(), state }),
        cookies: [visitorCookie(visitor, scene.urls.start), cookie],
      };
    });
  }

  function onCallback(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const back = dialogReturn.parse(request.query);
    const login = loginOf(back.state, request.headers.cookie);
    if (!login) throw new LinkRefusal("OTHER_BROWSER");
    return answer(reply, login, async (deps, { visit, urls }) => {
      if (!visit.link.usedAt) await finishLogin(deps, visit, back, publicUrl());
      // A login that began on a replica of format 2 has set no visitor's cookie.
      return { goTo: urls.result, cookies: [visitorCookie(login.visitor, urls.start)] };
    });
  }

  function onError(
    error: FastifyError,
    request: FastifyRequest,
    reply: FastifyReply,
  ): FastifyReply {
    const isExpected = error instanceof LinkRefusal || error instanceof MetaError;
    const isBadForm = (error.statusCode ?? 500) < 500;
    const outcome = isExpected ? error.code : isBadForm ? "INVALID_INPUT" : undefined;
    if (outcome) request.logDetails = { outcome };
    else base.logger.error({ requestId: request.id, error }, "A link failed.");
    return sendPage(reply, { ...refusalPage(outcome), sender: base.policy.publicName });
  }

  void http.register((scope, _options, done) => {
    scope.setErrorHandler(onError);
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser(
      "*",
      { parseAs: "string", bodyLimit: MAX_FORM_BYTES },
      (_request, body, parsed) => {
        parsed(null, body);
      },
    );
    scope.get("/reconnect/callback", { exposeHeadRoute: false }, onCallback);
    for (const path of ["/connect", "/connect/*", "/reconnect", "/reconnect/*"]) {
      scope.get(path, onGet);
      scope.post(path, { bodyLimit: MAX_FORM_BYTES }, onPost);
    }
    done();
  });
}

function linkOf({ params, headers }: FastifyRequest): {
  secret: string;
  visitor: string | undefined;
} {
  return { secret: linkParams.parse(params)["*"], visitor: visitorOf(headers.cookie) };
}
