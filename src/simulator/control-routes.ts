import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import type { Controls } from "./controls.js";
import { GraphError } from "./graph/errors.js";
import { platformName } from "./state.js";
import { switchForms } from "./switches.js";
import { ControlError } from "./world.js";
import { useCase } from "./graph/quotas.js";

const id = z.string().regex(/^\d+$/, "Expected a string of digits");
const name = z.string().min(1);
const names = z.array(name).optional();
const flag = z.boolean().optional();
const delay = z.int().min(0).max(3_600_000);
const person = { personId: id };
const personInApp = { ...person, appId: id.optional() };
const role = { ...person, pageId: id };
const named = { id: id.optional(), name: name.optional() };
const pageIds = z.array(id).optional();
const assetId = z.string().regex(/^(act_)?\d+$/, "Expected digits, with or without act_");
const assignment = { ...person, assetId };
const admins = z.array(id);
const targets = z.record(name, z.array(assetId)).optional();
const ageMs = z.int().min(0).optional();

const fault = {
  path: z.string().startsWith("/").optional(),
  params: z.record(z.string(), z.string()).optional(),
  skip: z.int().min(0).optional(),
  // JSON has no Infinity.
  times: z.union([z.int().min(1), z.literal("always")]).optional(),
  status: z.int().min(200).max(599).optional(),
  headers: z.record(z.string().regex(/^[\w-]+$/), z.string().regex(/^[ -~]*$/)).optional(),
  body: z.union([z.string(), z.array(z.unknown()), z.record(z.string(), z.unknown())]).optional(),
  behaviour: z.enum(["hang", "reset"]).optional(),
  delayMs: delay.optional(),
};

type Action = (body: unknown) => unknown;

function action<Shape extends z.ZodRawShape>(
  shape: Shape,
  run: (input: z.output<z.ZodObject<Shape, z.core.$strict>>) => unknown,
): Action {
  const schema = z.strictObject(shape);
  return (body) => run(schema.parse(body));
}

function actionsFor(controls: Controls): Record<string, Action> {
  return {
    now: action({}, () => ({ now: controls.now() })),
    "advance-clock": action({ ms: z.int().min(0) }, ({ ms }) => {
      controls.advanceClock(ms);
      return { now: controls.now() };
    }),
    "add-app": action(
      { id, secret: name, redirectUris: z.array(z.url()), platform: platformName.optional() },
      controls.addApp,
    ),
    "set-callback-url": action({ url: z.url({ protocol: /^https?$/ }).nullable() }, ({ url }) => {
      controls.setCallbackUrl(url);
    }),

    "add-person": action(named, controls.addPerson),
    people: action({}, () => ({ people: controls.people() })),
    "add-page": action(
      {
        ...named,
        category: name.optional(),
        admins,
        tasks: names,
        inPortfolio: flag,
        withholdsToken: flag,
        instagramAccountId: id.optional(),
      },
      controls.addPage,
    ),
    "add-role": action({ ...role, tasks: names }, controls.addRole),
    "add-media": action(
      {
        text: z.string(),
        accountId: id.optional(),
        mimeType: z
          .string()
          .regex(/^[\w.+-]+\/[\w.+-]+$/)
          .optional(),
      },
      controls.addMedia,
    ),
    "log-in": action(
      { ...personInApp, scopes: names, pageIds, targets, neverExpires: flag, refreshFails: flag },
      (login) => ({
        accessToken: controls.logIn(login),
      }),
    ),
    "approve-dialog": action(
      { ...person, dialogUrl: z.url(), decline: names, targets, cancel: flag },
      (choice) => ({ redirectUrl: controls.approveDialog(choice.dialogUrl, choice) }),
    ),

    "change-password": action(person, ({ personId }) => {
      controls.changePassword(personId);
    }),
    "remove-role": action(role, controls.removeRole),
    "set-checkpoint": action({ ...person, on: z.boolean() }, ({ personId, on }) => {
      controls.setCheckpoint(personId, on);
    }),
    "remove-app": action({ ...personInApp, requestDeletion: flag }, async (removal) => ({
      callbacks: await controls.removeApp(removal),
    })),
    "revoke-permission": action({ ...personInApp, permission: name, pageIds }, async (change) => ({
      callbacks: await controls.revokePermission(change),
    })),
    "withdraw-permission": action(
      { ...personInApp, scope: name, assetIds: z.array(assetId).optional() },
      controls.withdrawPermission,
    ),
    "verify-webhook": action({ appId: id.optional(), verifyToken: name }, async (handshake) => ({
      verified: await controls.verifyWebhook(handshake),
    })),

    "set-switches": action(switchForms.partial().shape, controls.setSwitches),
    "reset-switches": action({}, controls.resetSwitches),

    "inject-fault": action(fault, controls.injectFault),
    misjudge: action(
      { ...person, at: z.enum(["inspection", "everywhere"]).nullable() },
      controls.misjudge,
    ),
    "clear-faults": action({}, controls.clearFaults),
    "set-latency": action({ ms: delay }, ({ ms }) => {
      controls.setLatency(ms);
    }),
    "set-usage": action({ percent: z.number().min(0) }, ({ percent }) => {
      controls.setUsage(percent);
    }),
    "set-quota": action({ pageId: id, useCase, percent: z.number().min(0) }, controls.setQuota),
    "set-allowance": action({ calls: z.int().min(1).nullable() }, ({ calls }) => {
      controls.setAllowance(calls);
    }),
    requests: action({}, () => ({ requests: controls.requests })),
    "clear-requests": action({}, controls.clearRequests),
  };
}

function kindActionsFor(controls: Controls): Record<string, Action> {
  return {
    "instagram-scoped-id": action(person, ({ personId }) => ({
      id: controls.instagramScopedId(personId),
    })),
    "dashboard-token": action({ ...person, appId: id, ageMs }, (request) => ({
      accessToken: controls.dashboardToken(request),
    })),
    "set-profile": action({ ...person, isTester: flag, isPrivate: flag }, controls.setProfile),
    "add-system-user": action({ ...named, pageIds }, controls.addSystemUser),
    "system-user-token": action(
      { systemUserId: id, appId: id.optional(), scopes: names, targets, expires: flag, ageMs },
      (request) => ({ accessToken: controls.systemUserToken(request) }),
    ),
    "add-configuration": action(
      { id, tokenKind: z.enum(["user", "system-user"]), scopes: names, expires: flag },
      controls.addConfiguration,
    ),
    "sdk-code": action({ ...personInApp, configId: id.optional(), targets }, (login) => ({
      code: controls.sdkCode(login),
    })),
  };
}

function assetActionsFor(controls: Controls): Record<string, Action> {
  const number = z.strictObject({ id: id.optional(), displayNumber: name.optional() });
  return {
    "add-ad-account": action(
      { ...named, id: assetId.optional(), admins, tasks: names },
      controls.addAdAccount,
    ),
    "add-instagram-account": action(
      { id: id.optional(), username: name.optional(), admins: admins.optional() },
      controls.addInstagramAccount,
    ),
    "add-whatsapp-account": action(
      { ...named, admins, numbers: z.array(number).optional() },
      controls.addWhatsAppAccount,
    ),
    "assign-asset": action({ ...assignment, tasks: names }, controls.assignAsset),
    "unassign-asset": action(assignment, controls.unassignAsset),
  };
}

/** Serves each control as `POST /_simulator/<name>`, taking and returning JSON. */
export function addControlRoutes(server: FastifyInstance, controls: Controls): void {
  const actions = new Map(
    Object.entries({
      ...actionsFor(controls),
      ...kindActionsFor(controls),
      ...assetActionsFor(controls),
    }),
  );
  server.all<{ Params: { "*": string } }>(
    "/_simulator/*",
    { errorHandler: explainError },
    async (request, reply) => {
      const refuse = (status: number, error: string) => reply.code(status).send({ error });
      // A web page must not drive the simulator. Browsers put Origin on every POST, which also
      // gives away a page whose DNS name was pointed here, and need CORS to send JSON across sites.
      if (request.headers.origin !== undefined)
        return refuse(403, "Browsers may not use this API.");
      const run = actions.get(request.params["*"]);
      if (!run) return refuse(404, `No such control. Try: ${[...actions.keys()].join(", ")}.`);
      if (request.method !== "POST") return refuse(405, "Use POST.");
      if (!isJson(request)) return refuse(415, "Send Content-Type: application/json.");
      return (await run(request.body)) ?? {};
    },
  );
}

function isJson(request: FastifyRequest): boolean {
  return /^application\/json\s*(;|$)/i.test(request.headers["content-type"] ?? "");
}

function explainError(error: FastifyError, _request: unknown, reply: FastifyReply): void {
  const cause: Error = error;
  if (cause instanceof z.ZodError) {
    const faults = cause.issues.map(
      ({ path, message }) => `${path.join(".") || "body"}: ${message}`,
    );
    void reply.code(400).send({ error: faults.join("; ") });
    return;
  }
  const refused = cause instanceof ControlError || cause instanceof GraphError;
  void reply.code(refused ? 400 : (error.statusCode ?? 500)).send({ error: error.message });
}
