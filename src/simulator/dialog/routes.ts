import type { FastifyInstance, FastifyReply } from "fastify";
import { listPeople } from "../directory.js";
import { GraphError } from "../graph/errors.js";
import { bodyParams } from "../graph/routes.js";
import { PLATFORMS } from "../kinds/registry.js";
import { DialogJsonError } from "../platforms/errors.js";
import { ControlError, type World } from "../world.js";
import { dialogPage, errorPage } from "./html.js";
import { finishDialog, withheldScopes } from "./login.js";
import { readDialogRequest, splitList } from "./request.js";

const PAGE_HEADERS = {
  "content-type": "text/html; charset=utf-8",
  "content-security-policy":
    "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
  "cache-control": "no-store",
};

/** Serves each platform's login dialog, with and without a version in the path. */
export function addDialogRoutes(server: FastifyInstance, world: World): void {
  const options = { errorHandler: showError };
  const paths = ["", "/:version"].flatMap((version) => [
    `${version}/dialog/oauth`,
    ...PLATFORMS.map(({ name }) => `/${name}${version}/oauth/authorize`),
  ]);
  for (const path of paths) {
    server.get(path, options, (request, reply) => {
      const dialog = readDialogRequest(world, request.url);
      const people = listPeople(world).map((person) => ({
        ...person,
        withheld: withheldScopes(world, dialog, person.id),
      }));
      return reply.headers(PAGE_HEADERS).send(dialogPage(dialog, people));
    });

    server.post(path, options, (request, reply) => {
      const dialog = readDialogRequest(world, request.url);
      const form = bodyParams(request);
      const personId = form.person ?? "";
      const choice = {
        personId,
        decline: dialog.scopes.filter((scope) => form[`allow:${scope}`] === undefined),
        cancel: form.action === "cancel",
      };
      const location = finishDialog(world, dialog, choice, splitList(form[`withheld:${personId}`]));
      world.save();
      return reply.redirect(location, 303);
    });
  }
}

function showError(error: Error, _request: unknown, reply: FastifyReply): void {
  if (!(error instanceof GraphError || error instanceof ControlError)) throw error;
  if (error instanceof DialogJsonError) void reply.code(400).send(error.toAnswer().body);
  else void reply.code(400).headers(PAGE_HEADERS).send(errorPage(error.message));
}
