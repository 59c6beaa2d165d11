import { z } from "zod";
import type { World } from "../world.js";
import { authenticate } from "./authenticate.js";
import { parseForm, parseTarget, required, type Answer, type Call, type Params } from "./call.js";
import { errors } from "./errors.js";

const MAX_ITEMS = 50;
const CREDENTIALS = ["access_token", "appsecret_proof", "appsecret_time"];
const ITEM_HEADERS = [{ name: "Content-Type", value: "application/json; charset=UTF-8" }];

const batchItems = z
  .array(z.object({ method: z.string(), relative_url: z.string(), body: z.string().optional() }))
  .min(1);

/** `POST /`: answers each item in order. Items fail independently of each other. */
export function answerBatch(world: World, call: Call, answer: (item: Call) => Answer): object {
  authenticate(world, call);
  const items = readItems(required(call, "batch"));
  if (items.length > MAX_ITEMS) {
    throw errors.badParameter(
      `Too many requests in batch message. Maximum batch size is ${MAX_ITEMS}`,
    );
  }
  const includesHeaders = call.params.include_headers !== "false";

  return items.map((item) => {
    const target = parseTarget(item.relative_url, world.now());
    const own = { ...target.params, ...parseForm(item.body ?? "") };
    // An item with a token of its own needs a proof of its own.
    const params = own.access_token === undefined ? { ...credentialsOf(call), ...own } : own;
    const method = item.method.toUpperCase();
    const {
      status,
      body,
      headers: usage = {},
    } = answer({ ...call, method, path: target.path, params });
    const headers = [
      ...ITEM_HEADERS,
      ...Object.entries(usage).map(([name, value]) => ({ name, value })),
    ];
    return {
      code: status,
      headers: includesHeaders ? headers : undefined,
      body: JSON.stringify(body),
    };
  });
}

/** How many calls a request counts as against the app's allowance. */
export function costOf({ path, params }: Call): number {
  try {
    return path === "/" ? readItems(params.batch ?? "").length : 1;
  } catch {
    return 1;
  }
}

function readItems(text: string): z.infer<typeof batchItems> {
  try {
    return batchItems.parse(JSON.parse(text));
  } catch {
    throw errors.badParameter("The parameter batch must be a JSON array of requests");
  }
}

function credentialsOf({ params }: Call): Params {
  return Object.fromEntries(Object.entries(params).filter(([name]) => CREDENTIALS.includes(name)));
}
