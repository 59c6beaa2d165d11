import type { IncomingMessage } from "node:http";
import type { ApiKeyVerifier } from "../auth/api-keys.js";
import { refuseIfUserIsRequired, requirePage, requireScope, type Service } from "../auth/caller.js";
import type { Clock } from "../clock.js";
import type { TokenChoice } from "../tokens/serve/get-token-for-call.js";
import type { Holding } from "./holding.js";
import type { Passes } from "./passes.js";
import { malformed } from "./refusal.js";
import type { Filling } from "./request/batch.js";
import { NO_TEXT, sizeOf } from "./request/body-text.js";
import { hasBody, readBody } from "./request/body.js";
import type { Files } from "./request/content.js";
import type { Call, RequestText } from "./request/judge.js";
import { readTarget } from "./request/path.js";
import { findStandIn, noStandIn } from "./request/stand-in.js";
import type { TextWorker } from "./text-worker.js";
import type { Trail } from "./trail.js";

export interface Admitted {
  caller: Service;
  choice: TokenChoice;
  call: Call;
  files: Files;
  /** Writes a batch anew, once its items' tokens are chosen. */
  fill: ((fillings: Filling[]) => Promise<Call>) | undefined;
}

export interface Gatekeepers {
  apiKeys: ApiKeyVerifier;
  passes: Passes;
  texts: TextWorker;
  clock: Clock;
}

/** Reads a request, and returns the call that its caller may make. It throws for any other. */
export async function admit(
  { apiKeys, passes, texts, clock }: Gatekeepers,
  request: IncomingMessage,
  holding: Holding,
  trail: Trail,
): Promise<Admitted> {
  const { method = "", url = "", headers } = request;
  const { path, query } = readTarget(url);
  trail.target = { method, path };
  function know(caller: Service): Service {
    trail.caller = caller;
    holding.belongsTo(caller.id);
    return caller;
  }

  // Where the credential comes before the body, a stranger's body is never read.
  const inHeader = /^(?:Bearer|OAuth) +(.+)$/i.exec(headers.authorization ?? "")?.slice(1) ?? [];
  const { tokens, pass } = await texts.run("readQuery", query, {
    bytes: query.length,
    owner: holding.owner,
  });
  tokens.push(...inHeader);
  let standIn = findStandIn(tokens);
  let caller = standIn && know(await apiKeys.verify(standIn.apiKey));
  const reading = readBody(request, holding, { path, hasCredential: caller !== undefined });
  const { text, ...files } = await (caller || !hasBody(request)
    ? reading
    : holding.awaitStrangersBody(reading, () => request.destroy()));
  const bytes = query.length + sizeOf(text);
  if (!standIn) {
    tokens.push(...(await texts.run("findTokens", text, { bytes, owner: holding.owner })));
    standIn = findStandIn(tokens);
    caller = standIn && know(await apiKeys.verify(standIn.apiKey));
    if (!standIn && !pass) throw noStandIn();
  }

  const hasFiles = files.stream !== undefined || Boolean(files.files?.length);
  const given = { method, path, query, text, hasFiles, tokens };
  const call = await texts.run("judge", given, { bytes, owner: holding.owner });
  holding.addBytes(Math.max(0, call.query.length + sizeOf(call.text ?? NO_TEXT) - bytes));
  trail.target = call;

  let choice = standIn?.choice;
  if (!caller || !choice) {
    const holder = passes.open(pass ?? "", call, clock());
    [caller, choice] = [know(await apiKeys.verifyId(holder.keyId)), holder.choice];
  }
  if (call.items?.some((item) => item.standIn && item.standIn.apiKey !== standIn?.apiKey))
    throw malformed("All the stand-ins of a batch must have the same API key.");
  authorise(caller, choice, call);
  return {
    caller,
    choice,
    call,
    files: { ...files, judgeLate: judgeOfLateParts(texts, holding, tokens, call) },
    fill: call.items && fillerOf(texts, holding, given),
  };
}

function authorise(caller: Service, choice: TokenChoice, call: Call): void {
  for (const { method } of call.items ?? [call])
    requireScope(caller, method === "GET" ? "graph:read" : "graph:write");
  for (const each of [
    choice,
    ...(call.items ?? []).flatMap(({ standIn }) => standIn?.choice ?? []),
  ]) {
    if (each.userId === undefined)
      refuseIfUserIsRequired(caller, "End each stand-in with .user.<user id>.");
    // Which Page an asset is behind shows only as its token is chosen.
    if (caller.pageIds && !("assetId" in each))
      requirePage(caller.pageIds, "pageId" in each ? each.pageId : undefined);
  }
}

// These closures are made apart from `admit`, so that they keep no more of a request alive than they use.

function judgeOfLateParts(
  texts: TextWorker,
  { owner }: Holding,
  tokens: string[],
  { items }: Call,
): Files["judgeLate"] {
  return (part) =>
    texts.run(
      "judgeLatePart",
      { part, tokens, isOfBatch: items !== undefined },
      { bytes: part.bytes.length, owner },
    );
}

function fillerOf(texts: TextWorker, { owner }: Holding, given: RequestText): Admitted["fill"] {
  return (fillings) =>
    texts.run(
      "judge",
      { ...given, fillings },
      { bytes: given.query.length + sizeOf(given.text), owner },
    );
}
