import { z } from "zod";
import { GRAPH_BATCH_SIZE } from "../../meta/graph-client.js";
import { JsonWalker } from "../json-walker.js";
import { malformed, notProxied } from "../refusal.js";
import {
  checkNoKey,
  checkParam,
  fieldsIn,
  formSlices,
  isBatch,
  isRuled,
  isSent,
  type Param,
  parseForm,
  resolveMethod,
  tokensIn,
} from "./params.js";
import { checkPath, type Method, readTarget, segmentsOf } from "./path.js";
import {
  canForgeId,
  checkNoReference,
  encodeAroundReferences,
  isReference,
  mayNameAnyOf,
  plainName,
  referencesIn,
  withoutReferences,
} from "./references.js";
import { findStandIn, type StandIn } from "./stand-in.js";

const MAX_MEMBERS = 5000;

const itemName = z.string().max(1000).nullish();

// Whatever else an item has, such as headers, is dropped.
const givenItem = z.object({
  method: z.string().default("GET"),
  relative_url: z.string(),
  body: z.string().nullish(),
  access_token: z.string().nullish(),
  name: itemName,
  depends_on: itemName,
  omit_response_on_success: z.boolean().nullish(),
  attached_files: z.union([z.string(), z.record(z.string(), z.string())]).nullish(),
});
const givenItems = z.array(givenItem).min(1).max(GRAPH_BATCH_SIZE);
type GivenItem = z.infer<typeof givenItem>;

/** What a call or an item asks of Meta. */
export interface Target {
  method: Method;
  path: string;
  fields?: string[];
}

export interface Item extends Target {
  /** Absent if it is to use the batch's token. */
  standIn?: StandIn;
  /** Whether other items may depend on it. */
  isNamed: boolean;
  /** Whether Meta leaves its reply out unless it fails. */
  omitsReply: boolean;
}

/** How an item is sent: with a token and proof of its own, with the batch's, or not at all. */
export type Filling = Record<string, string> | "as the batch" | "left out";

interface ReadItem {
  given: GivenItem;
  item: Item;
  inQuery: Param[];
  inBody: Param[];
}

/** Holds each item of a batch to the rules of a single call, and writes the batch anew. */
export function readBatch(
  text: string,
  ownKey: string | undefined,
  fillings: Filling[] = [],
): { param: Param; items: Item[] } {
  const read = parseItems(text).map((item) => readItem(item, ownKey));
  checkReferences(read);
  const slices = { [Symbol.iterator]: () => write(read, fillings) };
  return { param: { name: "batch", text: "", slices }, items: read.map(({ item }) => item) };
}

function parseItems(text: string): GivenItem[] {
  let members = 0;
  const isJson = JsonWalker.walk(text, (json) => {
    json.value();
    members = json.count;
  });
  const items = isJson && members <= MAX_MEMBERS && givenItems.safeParse(JSON.parse(text)).data;
  if (items) return items;
  throw malformed(
    `batch must be a JSON list of 1 to ${GRAPH_BATCH_SIZE} items, each with a relative_url, and with any body as a form's text.`,
  );
}

function readItem(given: GivenItem, ownKey: string | undefined): ReadItem {
  if (/^(\w+:)?\/\//.test(given.relative_url))
    throw malformed("An item's relative_url must not name a host.");
  const { path, query } = readTarget(`/${given.relative_url}`, isReference);
  const [inQuery, inBody] = [parseForm(query), parseForm(given.body ?? "")];
  const params = [...inQuery, ...inBody];
  const method = resolveMethod(given.method, params);
  checkPath(method, path);
  for (const param of params.filter(isSent)) checkParam(param, ownKey);
  checkNoKey(JSON.stringify([path, given.name, given.depends_on, given.attached_files]), ownKey);
  if (params.some(isBatch)) throw notProxied("a batch within a batch");
  if (
    typeof given.attached_files === "object" &&
    Object.entries(given.attached_files ?? {})
      .flat()
      .some(isRuled)
  )
    throw malformed("A file cannot stand for that parameter.");

  const standIn = findStandIn([...tokensIn(params), given.access_token ?? ""]);
  return {
    given,
    item: {
      method,
      path,
      fields: fieldsIn(params),
      standIn,
      isNamed: Boolean(given.name),
      omitsReply: given.omit_response_on_success ?? Boolean(given.name),
    },
    inQuery: (method === "GET" ? params : inQuery).filter(isSent),
    inBody: method === "GET" ? [] : inBody.filter(isSent),
  };
}

/** A reference may stand for a path's object or in an ordinary value, and may lead only to an id that Meta has made. */
function checkReferences(items: ReadItem[]): void {
  const nameOf = ({ given }: ReadItem): string | undefined =>
    given.name ? plainName(given.name) : undefined;
  const mayName = mayNameAnyOf(items.flatMap((item) => nameOf(item) ?? []));
  const referredTo = new Set<string | undefined>();
  for (const { item, inQuery, inBody } of items) {
    const [object = "", ...edges] = segmentsOf(item.path);
    const params = [...inQuery, ...inBody];
    const texts = [object, ...params.filter(({ name }) => !isRuled(name)).map(({ text }) => text)];
    for (const text of texts)
      for (const name of referencesIn(text, mayName)) referredTo.add(plainName(name));
    for (const edge of edges) checkNoReference(edge, mayName);
    // The name is read together with its value, since a form cuts a reference at its sign.
    for (const { name, text } of params)
      checkNoReference(`${name}=${isRuled(name) ? text : withoutReferences(text)}`, mayName);
  }
  if (
    items.some(
      (item) => referredTo.has(nameOf(item)) && [...item.inQuery, ...item.inBody].some(canForgeId),
    )
  )
    throw notProxied("a reference to an item that has an alias, or that names its object by a URL");
}

/** The batch as JSON. Neither a path nor an encoded form has anything that JSON would escape. */
function* write(items: ReadItem[], fillings: Filling[]): Generator<string> {
  let before = "[";
  for (const [index, { given, item, inQuery, inBody }] of items.entries()) {
    const filling = fillings[index] ?? "as the batch";
    if (filling === "left out") continue;
    const own = filling === "as the batch" ? [] : Object.entries(filling);
    const query = [...inQuery, ...own.map(([name, text]) => ({ name, text }))];
    const { name, depends_on, omit_response_on_success, attached_files } = given;
    const others = {
      method: item.method,
      name,
      depends_on,
      omit_response_on_success,
      attached_files,
    };

    yield `${before}{"relative_url":"${item.path.slice(1)}${query.length > 0 ? "?" : ""}`;
    yield* formSlices(query, encodeAroundReferences);
    if (inBody.length > 0) yield `","body":"`;
    yield* formSlices(inBody, encodeAroundReferences);
    yield `",${JSON.stringify(others, (_, value: unknown) => value ?? undefined).slice(1)}`;
    before = ",";
  }
  yield "]";
}
