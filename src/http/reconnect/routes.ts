import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { MetaError } from "../../meta-error.js";
import { isOpaqueSecret, MAX_SECRET_LENGTH } from "../../text.js";
import type { Dependencies } from "../../tokens/dependencies.js";
import { linkUrl, reconnectCallback } from "../../tokens/login/create-reconnect-link.js";
import {
  dialogOf,
  LinkRefusal,
  type OpenLink,
  openLink,
  reconnect,
} from "../../tokens/login/reconnect.js";
import { sendPage } from "../plain-page.js";
import { bindToBrowser, linkOfBrowser } from "./browser-binding.js";
import { failurePage, invitationPage, type Retry, successPage } from "./pages.js";

const linkParams = z.object({ "*": z.string() });
const dialogReturn = z.object({
  state: z.string().catch(""),
  error: z.string().optional().catch(undefined),
  code: z.string().max(MAX_SECRET_LENGTH).refine(isOpaqueSecret).optional().catch(undefined),
});

type Step = (deps: Dependencies, open: OpenLink) => FastifyReply | Promise<FastifyReply>;

/** Serves reconnect links, and the callback to which Meta's dialog returns. */
export function addReconnectRoutes(
  http: FastifyInstance,
  base: Dependencies,
  publicUrl: () => string,
): void {
  /** Takes a step with an open link, and answers every failure with a page. */
  async function withLink(
    reply: FastifyReply,
    secret: string | undefined,
    step: Step,
  ): Promise<FastifyReply> {
    const { id: requestId } = reply.request;
    const deps = {
      ...base,
      graph: base.graph.forRequest(requestId),
      origin: { ...base.origin, requestId },
    };
    let retry: Retry | undefined;
    try {
      if (secret === undefined) throw new LinkRefusal("OTHER_BROWSER");
      const endTurn = await deps.limits.linkLookUps
        .take(reply.request.routeOptions.url ?? "")
        .catch(() => {
          throw new LinkRefusal("TOO_BUSY");
        });
      const open = await openLink(deps, secret).finally(endTurn);
      retry = { platform: open.platform, url: linkUrl(publicUrl(), secret) };
      return await step(deps, open);
    } catch (error) {
      const expected =
        error instanceof LinkRefusal || error instanceof MetaError ? error : undefined;
      if (expected) reply.request.logDetails = { outcome: expected.code };
      else deps.logger.error({ requestId, error }, "A reconnect link failed.");
      return sendPage(reply, failurePage(expected, retry));
    }
  }

  const secretOf = ({ params }: FastifyRequest): string => linkParams.parse(params)["*"];

  void http.register((scope, _options, done) => {
    // The button posts an empty form.
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser(
      "*",
      { parseAs: "buffer", bodyLimit: 1024 },
      (_request, _body, parsed) => {
        parsed(null);
      },
    );

    // The wildcard lets a link with a further slash get a page too.
    scope.get("/reconnect/*", (request, reply) =>
      withLink(reply, secretOf(request), (_deps, open) =>
        sendPage(reply, invitationPage(open, linkUrl(publicUrl(), open.secret))),
      ),
    );

    scope.post("/reconnect/*", (request, reply) =>
      withLink(reply, secretOf(request), (deps, open) => {
        const { state, cookie } = bindToBrowser(
          open.secret,
          new URL(reconnectCallback(publicUrl())),
        );
        const dialog = dialogOf(deps, open, { publicUrl: publicUrl(), state });
        return reply
          .headers({ "set-cookie": cookie, "referrer-policy": "no-referrer" })
          .redirect(dialog, 303);
      }),
    );

    scope.get("/reconnect/callback", { exposeHeadRoute: false }, (request, reply) => {
      const { state, ...outcome } = dialogReturn.parse(request.query);
      return withLink(reply, linkOfBrowser(state, request.headers.cookie), async (deps, open) => {
        await reconnect(deps, open, { publicUrl: publicUrl(), ...outcome });
        return sendPage(reply, successPage(open));
      });
    });
    done();
  });
}
