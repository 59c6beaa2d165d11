import type { IncomingMessage } from "node:http";
import type { ApiKeyVerifier } from "../auth/api-keys.js";
import { requirePage, requireScope, type Service } from "../auth/caller.js";
import type { TokenChoice, TokenForCall } from "../tokens/serve/get-token-for-call.js";
import type { Passes } from "./passes.js";
import { readBody } from "./request/body.js";
import { type ProxiedCall, toProxiedCall } from "./request/proxied-call.js";
import { isToken, type Param, parseForm, PASS } from "./request/params.js";
import { readTarget, segmentsOf } from "./request/path.js";
import { findStandIn, noStandIn } from "./request/stand-in.js";
import type { Holding } from "./holding.js";

/** What is known of a request so far, for its log line and its audit record. */
export interface Progress {
  caller?: Service;
  method?: string;
  path?: string;
  /** Whose token was chosen. */
  owner?: Pick<TokenForCall, "userId" | "accountId" | "pageId">;
}

export interface Admitted {
  caller: Service;
  choice: TokenChoice;
  call: ProxiedCall;
}

export interface Gatekeepers {
  apiKeys: ApiKeyVerifier;
  passes: Passes;
}

/** Reads a request, and returns the call that its caller may make. It throws for any other. */
export async function admit(
  { apiKeys, passes }: Gatekeepers,
  request: IncomingMessage,
  holding: Holding,
  progress: Progress,
): Promise<Admitted> {
  const { path, query: written } = readTarget(request.url ?? "");
  const query = parseForm(written);
  Object.assign(progress, { method: request.method, path });
  async function know(verifying: Promise<Service>): Promise<Service> {
    progress.caller = await verifying;
    holding.belongsTo(progress.caller.id);
    return progress.caller;
  }

  // Where the credential comes before the body, a stranger's body is never read.
  const inHeader =
    /^(?:Bearer|OAuth) +(.+)$/i.exec(request.headers.authorization ?? "")?.slice(1) ?? [];
  const early = findStandIn([...inHeader, ...tokensIn(query)]);
  const known = early && (await know(apiKeys.verify(early.apiKey)));
  const isUpload = segmentsOf(path)[0]?.startsWith("upload:") ?? false;
  const body = await readBody(request, holding, { isUpload, hasCredential: known !== undefined });

  const tokens = [...inHeader, ...tokensIn([...query, ...body.params])];
  const standIn = findStandIn(tokens);
  const pass = query.find(({ name }) => name === PASS);
  if (!standIn && !pass) throw noStandIn();
  const ofStandIn = known ?? (standIn && (await know(apiKeys.verify(standIn.apiKey))));
  const call = toProxiedCall({ method: request.method ?? "", path, query, body, tokens });
  progress.method = call.method;
  if (standIn && ofStandIn) return authorised({ caller: ofStandIn, choice: standIn.choice, call });

  const { keyId, choice } = passes.open(pass?.text ?? "", call);
  return authorised({ caller: await know(apiKeys.verifyId(keyId)), choice, call });
}

function tokensIn(params: Param[]): string[] {
  return params.filter(isToken).map(({ text }) => text);
}

function authorised(admitted: Admitted): Admitted {
  const { caller, choice, call } = admitted;
  for (const { method } of call.items ?? [call])
    requireScope(caller, method === "GET" ? "graph:read" : "graph:write");
  if (caller.pageIds) requirePage(caller.pageIds, "pageId" in choice ? choice.pageId : undefined);
  return admitted;
}
