import { malformed, notProxied, Refusal } from "../refusal.js";
import { type Filling, type Item, readBatch, type Target } from "./batch.js";
import { type BodyText, paramOf, paramsOf, type Part, partOf, toBodyText } from "./body-text.js";
import {
  checkNoKey,
  checkParam,
  fieldsIn,
  isBatch,
  isSent,
  type Param,
  parseForm,
  resolveMethod,
  toForm,
  tokensIn,
} from "./params.js";
import { checkPath, MAX_ADDRESS, type Method, routeOf, segmentsOf } from "./path.js";
import { canForgeId, checkNoReference } from "./references.js";
import { findStandIn } from "./stand-in.js";

/** A request as it came, without its files. */
export interface RequestText {
  method: string;
  path: string;
  query: string;
  text: BodyText;
  hasFiles: boolean;
  /** What it has given as tokens so far. */
  tokens: string[];
  /** For a batch whose items' tokens have been chosen. */
  fillings?: Filling[];
}

/** A call that has passed the rules, exactly as it is sent, but for its files, its token and the proof. */
export interface Call extends Target {
  /** Encoded, since a list of parameters would take five times the heap. */
  query: string;
  /** Absent if it has no body. */
  text?: BodyText;
  /** The items, if it is a batch. */
  items?: Item[];
}

/** A parameter that follows a large file, and so comes when the call is on its way. */
export interface LatePart {
  part: Part;
  tokens: string[];
  isOfBatch: boolean;
}

/** Holds a request to the rules, and takes the caller's credentials out of it. */
export function judge(request: RequestText): Call {
  const { path, text } = request;
  const [inQuery, inBody] = [parseForm(request.query), paramsOf(text)];
  const given = [...inQuery, ...inBody];
  const ownKey = findStandIn([...request.tokens, ...tokensIn(inBody)])?.apiKey;
  const method = resolveMethod(request.method, given);
  checkPath(method, path);
  checkNoKey(path, ownKey);
  if (request.hasFiles && method !== "POST") throw malformed("Only a POST can carry a file.");

  const batch = findBatch(method, path, given, ownKey, request.fillings);
  const keep = (params: Param[]): Param[] =>
    params
      .filter(
        (param) => isSent(param) && (routeOf(path) !== "media" || param.name === "phone_number_id"),
      )
      .map((param) =>
        batch && isBatch(param) ? batch.param : check(param, ownKey, batch !== undefined),
      );
  const [query, params] = [toForm(keep(inQuery)), keep(inBody)];
  const call = { method, path, fields: fieldsIn(given), query, items: batch?.items };
  if (method !== "POST" && params.length === 0) return call;
  if (method !== "GET") return { ...call, text: toBodyText(text.kind, params) };

  // Meta may ignore `method`, so a read is sent as a true GET wherever it fits an address.
  const length = params.reduce((sum, { name, text: value }) => sum + name.length + value.length, 0);
  const moved = length <= MAX_ADDRESS && toForm(params);
  if (moved && moved.length <= MAX_ADDRESS)
    return { ...call, query: query ? `${query}&${moved}` : moved };
  if (request.method !== "POST")
    throw new Refusal("TOO_LARGE", "These parameters are too long for a GET.");
  checkPath("POST", path);
  return {
    ...call,
    method: "POST",
    text: toBodyText(text.kind, [...params, { name: "method", text: "get" }]),
  };
}

/** The parameter as it goes on to Meta, if it does. If it breaks a rule, Meta must never get the body's end. */
export function judgeLatePart({ part, tokens, isOfBatch }: LatePart): Part | undefined {
  const param = paramOf(part);
  if (isBatch(param) || resolveMethod("POST", [param]) !== "POST")
    throw malformed("The parameters batch and method must come before a large file.");
  const ownKey = findStandIn([...tokens, ...tokensIn([param])])?.apiKey;
  return isSent(param) ? partOf(check(param, ownKey, isOfBatch)) : undefined;
}

/** Whether the call, or any item of it, may change something at Meta. */
export function isWrite(call: Call): boolean {
  return (call.items ?? [call]).some(({ method }) => method !== "GET");
}

function findBatch(
  method: Method,
  path: string,
  params: Param[],
  ownKey: string | undefined,
  fillings?: Filling[],
): ReturnType<typeof readBatch> | undefined {
  const [param, another] = params.filter(isBatch);
  if (!param) return undefined;
  if (another || method !== "POST" || segmentsOf(path).length > 0)
    throw malformed("A batch is a POST to the root, with one parameter batch.");
  return readBatch(param.text, ownKey, fillings);
}

function check(param: Param, ownKey: string | undefined, isOfBatch: boolean): Param {
  checkParam(param, ownKey);
  // Meta may hand a batch's other parameters down to its items.
  if (isOfBatch) {
    checkNoReference(`${param.name}=${param.text}`);
    if (canForgeId(param))
      throw notProxied("an alias or an object's URL beside a batch. Put it in the item");
  }
  return param;
}
