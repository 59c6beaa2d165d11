import { z } from "zod";
import { isMetaId, isOpaqueSecret } from "../text.js";

const PLATFORM_NAMES = ["facebook", "instagram", "threads"] as const;
export type PlatformName = (typeof PLATFORM_NAMES)[number];

/** One Meta app that Tokenkeep acts for. */
export interface MetaApp {
  platform: PlatformName;
  id: string;
  secret: string;
  /** For a while after a reset. It signs nothing. */
  oldSecret?: string;
  redirectUris: string[];
}

/** The secrets under which an app's callbacks and digests may have been made, the present one first. */
export function secretsOf({ secret, oldSecret }: MetaApp): string[] {
  return oldSecret === undefined ? [secret] : [secret, oldSecret];
}

/** One AES-256 key, and the name by which ciphertexts refer to it. */
export interface EncryptionKey {
  id: string;
  bytes: Buffer;
}

/** An entry of ENCRYPTION_KEYS: a key, or one that Vault has wrapped. */
export type KeyEntry = EncryptionKey | { id: string; ciphertext: string };

const KEY_TYPES = ["ID", "String", "Int"] as const;

/** The field by which a federation entity is known. */
export interface KeyField {
  name: string;
  type: (typeof KEY_TYPES)[number];
}

/** A setting whose fault is told by what was expected, never by what was found. */
export function value<T>(
  expected: string,
  read: (text: string) => T | undefined,
): z.ZodType<T, string> {
  return z.string({ error: `is not set; it must be ${expected}` }).transform((text, context) => {
    const result = read(text);
    if (result !== undefined) return result;
    context.addIssue({ code: "custom", message: `must be ${expected}` });
    return z.NEVER;
  });
}

export function matching(expected: string, pattern: RegExp): z.ZodType<string, string> {
  return value(expected, (text) => (pattern.test(text) ? text : undefined));
}

export function oneOf<const T extends string>(...choices: T[]): z.ZodType<T, string> {
  return value(`one of ${choices.join(", ")}`, (text) =>
    choices.find((choice) => choice === text.toLowerCase()),
  );
}

export function wholeNumber(min: number, max: number): z.ZodType<number, string> {
  return value(`a whole number from ${min} to ${max}`, (text) =>
    /^\d+$/.test(text) && Number(text) >= min && Number(text) <= max ? Number(text) : undefined,
  );
}

export const flag = oneOf("true", "false").transform((choice) => choice === "true");

export const httpUrl = value("an http:// or https:// URL without a user name", (text) => {
  const url = URL.parse(text);
  const isPlain = url && /^https?:$/.test(url.protocol) && !url.username && !url.password;
  return isPlain ? url : undefined;
});

/** Origins, spelt as a browser sends them: in lower case, with no default port and no slash. */
export const origins = value(
  "origins such as https://app.example.com, separated by commas, with no path and no wildcard",
  (text) => {
    const found = splitList(text).map((item) => {
      const url = httpUrl.safeParse(item).data;
      return url && url.href === `${url.origin}/` && !url.host.includes("*")
        ? url.origin
        : undefined;
    });
    return found.every((origin) => origin !== undefined) ? found : undefined;
  },
);

// GraphQL and federation keep leading and double underscores for themselves.
const GRAPHQL_NAME = /^(?!.*__)[A-Za-z]\w*$/;

export const typeName = matching("a GraphQL type name, such as Customer", GRAPHQL_NAME);

export const keyField = value<KeyField>(
  "one field's name, with its type unless that is ID: uuid, uuid:String or number:Int",
  (text) => {
    const [, name = "", written = "ID"] = /^(\w+)(?:\s*:\s*(\w+)!?)?$/.exec(text) ?? [];
    const type = KEY_TYPES.find((known) => known === written);
    return type && GRAPHQL_NAME.test(name) ? { name, type } : undefined;
  },
);

export const databaseUrl = value(
  "a URL such as postgres://user:password@host/database, with signs such as # and / in the password percent-encoded",
  (text) =>
    // A socket URL has a user but no host, which URL alone would refuse.
    /^postgres(ql)?:\/\//.test(text) && URL.canParse(text.replace("@/", "@socket/"))
      ? text
      : undefined,
);

export const metaAppId = value("the app's id, all digits", (text) =>
  isMetaId(text) ? text : undefined,
);

export const metaAppSecret = value<Pick<MetaApp, "secret" | "oldSecret">>(
  "the app's secret, without spaces, or after a reset the new and the old one separated by a comma",
  (text) => {
    const [secret = "", oldSecret, another] = splitList(text);
    if (another !== undefined || !isOpaqueSecret(secret + (oldSecret ?? ""))) return undefined;
    return oldSecret === undefined ? { secret } : { secret, oldSecret };
  },
);

export const redirectUris = value("absolute URIs separated by commas", (text) => {
  const uris = splitList(text);
  return uris.every((uri) => URL.canParse(uri)) ? uris : undefined;
});

const metaAppList = z
  .array(
    z
      .strictObject({
        platform: z.enum(PLATFORM_NAMES).default("facebook"),
        id: metaAppId,
        secret: metaAppSecret,
        redirectUris: z.array(z.string().refine((uri) => URL.canParse(uri))).default([]),
      })
      .transform(({ platform, id, secret, redirectUris }): MetaApp => ({
        platform,
        id,
        ...secret,
        redirectUris,
      })),
  )
  .refine((apps) => apps.length > 0 && hasDistinctIds(apps));

export const metaApps = value<MetaApp[]>(
  'JSON such as [{"id":"123","secret":"…","redirectUris":["https://…"]}], with distinct, quoted ids, and a platform of facebook, instagram or threads if any',
  (text) => {
    try {
      return metaAppList.safeParse(JSON.parse(text)).data;
    } catch {
      return undefined;
    }
  },
);

export const encryptionKeys = value<KeyEntry[]>(
  "id:base64 pairs of 32 bytes each, or wrapped keys, with distinct ids, separated by commas (run `tokenkeep keys generate`)",
  (text) => {
    const keys: KeyEntry[] = [];
    for (const pair of splitList(text)) {
      const [, id, base64, ciphertext] =
        /^([\w-]{1,32}):(?:([\w+/-]{43})=?|(vault:v\d+:[\w+/]+=*))$/.exec(pair) ?? [];
      if (id && base64) keys.push({ id, bytes: Buffer.from(base64, "base64") });
      else if (id && ciphertext) keys.push({ id, ciphertext });
      else return undefined;
    }
    return keys.length > 0 && hasDistinctIds(keys) ? keys : undefined;
  },
);

export const transitKey = matching(
  "the transit engine's mount and the key's name, such as transit/tokenkeep",
  /^\w[\w.-]*(\/\w[\w.-]*)+$/,
);

export const webhookSecrets = value(
  "whsec_ followed by at least 24 random bytes in base64, or during a rotation two of those separated by a comma",
  (text) => {
    const keys = splitList(text).map((secret) => {
      const base64 = /^whsec_([A-Za-z0-9+/]{32,}={0,2})$/.exec(secret)?.[1];
      return base64 ? Buffer.from(base64, "base64") : undefined;
    });
    return [1, 2].includes(keys.length) && keys.every((key) => key !== undefined)
      ? keys
      : undefined;
  },
);

/** Other programs take a bare `host:port` for an HTTP proxy, so this does too. */
export const proxyUrl = value("a URL such as http://proxy.example.com:3128", (text) => {
  const url = URL.parse(text.includes("://") ? text : `http://${text}`);
  return url && /^(https?|socks5):$/.test(url.protocol) ? url.href : undefined;
});

export function splitList(text: string): string[] {
  return text
    .split(",")
    .map((item) => item.trim())
    .filter((item) => item !== "");
}

/** Whether a host name or address, as a URL or a setting writes it, means this machine only. */
export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

export function hasDistinctIds(items: { id: string }[]): boolean {
  return new Set(items.map((item) => item.id)).size === items.length;
}
