import { isSafeNumber, parse } from "lossless-json";
import { z } from "zod";
import { splitList } from "../config/values.js";
import { isMetaId, isOpaqueSecret } from "../text.js";
import { TOKEN_PREFIX } from "../token-prefixes.js";

/** Parses JSON, keeping as text any number that a double would round. Undefined if it is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return parse(text, null, (digits) => (isSafeNumber(digits) ? Number(digits) : digits));
  } catch {
    return undefined;
  }
}

/** An optional field that is of no consequence: a malformed one counts as absent. */
export function incidental<T>(schema: z.ZodType<T>): z.ZodType<T | undefined> {
  return schema.optional().catch(undefined);
}

/** One of Meta's ids, which arrive as strings or as bare numbers. */
export const metaId = z.union([z.string(), z.int().transform(String)]).refine(isMetaId);

const secret = z.string().refine(isOpaqueSecret);

const PASTED_TOKEN = new RegExp(String.raw`${TOKEN_PREFIX}[\w-]{20,}`, "g");

/** Text that is stored in the clear: fit for PostgreSQL, and rid of any token pasted into it. */
export const storableText = z
  .string()
  .transform((text) =>
    text.replaceAll("\0", "").toWellFormed().replace(PASTED_TOKEN, "[redacted]"),
  );

const numeric = z.union([z.number(), z.string().regex(/^\d+$/).transform(Number)]);

const int32 = numeric.pipe(z.int32());

// The bound keeps every date made from it within what JavaScript and PostgreSQL can hold.
const seconds = numeric.pipe(z.number().min(0).max(1e11));

/** A time in Unix seconds, where 0 means never. */
export const deadline = seconds.transform((time) => (time === 0 ? null : new Date(time * 1000)));

const graphError = z
  .object({
    message: z.string().catch(""),
    code: incidental(int32),
    error_subcode: incidental(int32),
    subcode: incidental(int32), // debug_token's spelling
    is_transient: incidental(z.boolean()),
    fbtrace_id: incidental(
      z.string().regex(new RegExp(String.raw`^(?!${TOKEN_PREFIX})[\w+/=-]{1,31}$`)),
    ),
  })
  .transform((error) => ({
    message: error.message.slice(0, 1000),
    code: error.code,
    subcode: error.error_subcode ?? error.subcode,
    isTransient: error.is_transient ?? false,
    traceId: error.fbtrace_id,
  }));
export type GraphError = z.infer<typeof graphError>;

/** Graph's envelope, or one of the flat forms of Instagram and Threads. Their `code` is an HTTP status. */
export const errorReply = z.union([
  z.object({ error: graphError }).transform(({ error }) => error),
  z
    .object({ error_message: z.string(), error_code: z.unknown().optional() })
    .transform(({ error_message, error_code }) =>
      graphError.parse({ message: error_message, code: error_code }),
    ),
  z
    .object({ status: z.literal("fail"), message: z.string() })
    .transform(({ message }) => graphError.parse({ message })),
]);

/** Instagram's documentation wraps in `data[0]` some replies that really come flat. */
export function unwrapped<T>(reply: z.ZodType<T>): z.ZodType<T> {
  return z.union([reply, z.object({ data: z.tuple([reply]) }).transform(({ data }) => data[0])]);
}

export const tokenReply = unwrapped(
  z.object({
    access_token: secret,
    expires_in: incidental(seconds),
    expires: incidental(seconds), // the older name
    machine_id: incidental(secret),
    permissions: incidental(z.union([z.array(storableText), storableText.transform(splitList)])),
  }),
);

export const clientCodeReply = z.object({ code: secret });

export const profileReply = unwrapped(z.object({ id: metaId, name: incidental(storableText) }));

export const debugTokenReply = z.object({
  data: z.discriminatedUnion("is_valid", [
    z.object({
      is_valid: z.literal(false),
      app_id: incidental(metaId),
      expires_at: incidental(deadline),
      error: incidental(graphError),
    }),
    z.object({
      is_valid: z.literal(true),
      app_id: metaId,
      type: z.string().optional(),
      user_id: metaId.optional(),
      profile_id: metaId.optional(),
      issued_at: incidental(deadline),
      expires_at: deadline.optional(),
      data_access_expires_at: incidental(deadline),
      scopes: z.array(storableText).optional(),
      granular_scopes: incidental(
        z.array(z.object({ scope: storableText, target_ids: incidental(z.array(metaId)) })),
      ),
    }),
  ]),
});
export type DebugTokenReply = z.infer<typeof debugTokenReply>;

export const pageReply = z.object({
  id: metaId,
  name: incidental(storableText),
  category: incidental(storableText),
  access_token: incidental(secret),
  tasks: incidental(z.array(storableText)),
  instagram_business_account: incidental(
    z.object({ id: metaId, username: incidental(storableText) }),
  ),
});
export type PageReply = z.infer<typeof pageReply>;

const paging = z
  .object({
    next: z.string().nullish(),
    cursors: incidental(z.object({ after: incidental(z.string().min(1).max(4096)) })),
  })
  .nullish();

/** One batch of a list. An unreadable entry must not cost the others, and is undefined. */
export interface ListReply<Item> {
  data: (Item | undefined)[];
  paging?: z.infer<typeof paging>;
}

export function listReply<Item>(item: z.ZodType<Item>): z.ZodType<ListReply<Item>> {
  return z.object({ data: z.array(incidental(item)), paging });
}

export const pageListReply = listReply(pageReply);

/** A null item did not finish in time. */
export const batchReply = z.array(
  incidental(
    z.object({
      code: z.int(),
      headers: z
        .array(incidental(z.object({ name: z.string(), value: z.string() })))
        .catch([])
        .transform((headers) =>
          Object.fromEntries(
            headers.flatMap((header) =>
              header ? [[header.name.toLowerCase(), header.value]] : [],
            ),
          ),
        ),
      body: z.string(),
    }),
  ),
);
export type BatchReply = z.infer<typeof batchReply>;

/** Meta's samples give `true`, `{"success":true}` and `{"success":"true"}`. */
export const successReply = z.union([
  z.literal(true),
  z.object({ success: z.literal([true, "true"]) }),
]);
