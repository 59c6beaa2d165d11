import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { z } from "zod";

// JSON has neither maps nor sets, so both are saved as arrays.
const mapOf = <Value>(value: z.ZodType<Value>) =>
  z.array(z.tuple([z.string(), value])).transform((entries) => new Map(entries));
const setOf = <Item>(item: z.ZodType<Item>) => z.array(item).transform((items) => new Set(items));
const stringSet = setOf(z.string());

/** The products that have apps and hosts of their own. */
export const platformName = z.enum(["facebook", "instagram", "threads"]);

// Files from earlier releases must still open, so a new field is optional or has a default.
const app = z.object({
  id: z.string(),
  secret: z.string(),
  redirectUris: z.array(z.string()),
  /** Facebook when absent. */
  platform: platformName.optional(),
});

const configuration = z.object({
  tokenKind: z.enum(["user", "system-user"]),
  scopes: z.array(z.string()),
  expires: z.boolean(),
});

const page = z.object({
  id: z.string(),
  name: z.string(),
  category: z.string(),
  inPortfolio: z.boolean(),
  withholdsToken: z.boolean(),
  instagramAccountId: z.string().optional(),
});

const named = z.object({ id: z.string(), name: z.string() });

const whatsAppNumber = named.extend({ serial: z.number() });

const asset = named.extend({
  kind: z.enum(["ads", "instagram", "whatsapp"]),
  /** Empty except in a WhatsApp account. */
  numbers: z.array(whatsAppNumber),
});

const role = z.object({ serial: z.number(), tasks: z.array(z.string()) });

const grant = z.object({
  serial: z.number(),
  permissions: mapOf(z.enum(["granted", "declined"])),
  /** Null stands for every Page, later ones included. */
  tickedPageIds: stringSet.nullable(),
  /** The assets that a permission is narrowed to. One that is not listed covers them all. */
  targets: mapOf(stringSet).prefault([]),
  dataAccessExpiresAt: z.number(),
  /** The lasting token of each Page, by Page id and, for a system user, the token's serial. */
  pageTokens: mapOf(z.string()),
});

const person = z.object({
  id: z.string(),
  name: z.string(),
  passwordSerial: z.number(),
  checkpointed: z.boolean(),
  isTester: z.boolean().default(true),
  isPrivate: z.boolean().default(false),
  /** Present on a system user. One made by Login for Business names the client's business. */
  systemUser: z.object({ clientBusinessId: z.string().optional() }).optional(),
  /** By Page id, oldest first. */
  roles: mapOf(role),
  /** By the id of an asset that is not a Page, oldest first. */
  assignments: mapOf(role).prefault([]),
  /** By app id. */
  grants: mapOf(grant),
});

// A token keeps the serials it was issued under and dies when one of them is replaced, so ending a
// password, a grant or a role never has to search for tokens. Times are Unix seconds.
const token = z.object({
  appId: z.string(),
  personId: z.string(),
  passwordSerial: z.number(),
  grantSerial: z.number(),
  /** Present on a token that can be revoked alone, and on the Page tokens fetched with it. */
  serial: z.number().optional(),
  /** Present on a Page token. */
  page: z.object({ id: z.string(), roleSerial: z.number() }).optional(),
  longLived: z.boolean(),
  /** Whether the long-lived token that this login leads to has no expiry. */
  neverExpires: z.boolean(),
  /** Whether Instagram or Threads refuses to refresh it. */
  refreshFails: z.boolean().optional(),
  issuedAt: z.number(),
  expiresAt: z.number().nullable(),
});

const code = z.object({
  origin: z.enum(["dialog", "client", "sdk"]),
  /** The token that the redeemed one descends from. */
  parent: token,
  /** Absent on a code from the JavaScript SDK. */
  redirectUri: z.string().optional(),
  codeChallenge: z.string().optional(),
  expiresAt: z.number(),
  used: z.boolean(),
});

const state = z.object({
  clockOffsetMs: z.number().default(0),
  lastSerial: z.number().default(0),
  apps: mapOf(app).prefault([]),
  people: mapOf(person).prefault([]),
  pages: mapOf(page).prefault([]),
  /** Every asset but the Pages. An ad account's id has no `act_` here. */
  assets: mapOf(asset).prefault([]),
  tokens: mapOf(token).prefault([]),
  codes: mapOf(code).prefault([]),
  machineIds: stringSet.prefault([]),
  configurations: mapOf(configuration).prefault([]),
  revokedSerials: setOf(z.number()).prefault([]),
});

/** A Meta app that the simulator knows. */
export type SimulatedApp = z.infer<typeof app>;
/** Facebook, Instagram or Threads. */
export type PlatformName = z.infer<typeof platformName>;
/** A Login for Business configuration. */
export type Configuration = z.infer<typeof configuration>;
/** A Facebook Page. */
export type Page = z.infer<typeof page>;
/** A person, a Page or another asset. */
export type Named = z.infer<typeof named>;
/** An ad account, a WhatsApp business account, or an Instagram account named by its username. */
export type Asset = z.infer<typeof asset>;
/** A number of a WhatsApp business account, named as it is displayed. */
export type WhatsAppNumber = z.infer<typeof whatsAppNumber>;
/** What a person may do on a Page or another asset. */
export type Role = z.infer<typeof role>;
/** What a person has allowed an app. */
export type Grant = z.infer<typeof grant>;
/** A person or a system user, with one id for all apps. */
export type Person = z.infer<typeof person>;
/** The facts behind any token but an app's. */
export type Token = z.infer<typeof token>;
/** The facts behind an authorization code. */
export type Code = z.infer<typeof code>;
/** Everything that survives a restart. */
export type State = z.infer<typeof state>;

/** Whether an app belongs to this platform. */
export function isOn(platform: PlatformName, candidate: SimulatedApp): boolean {
  return (candidate.platform ?? "facebook") === platform;
}

/** Reads the state file, or starts empty when there is none. */
export function loadState(file: string | undefined): State {
  if (file === undefined || !existsSync(file)) return state.parse({});
  const text = readFileSync(file, "utf8");
  try {
    return withLinkedAccounts(state.parse(JSON.parse(text)));
  } catch {
    // The parser's own message would quote the file, which holds tokens.
    throw new Error(`${file} is not a simulator state file. Delete it to start afresh.`);
  }
}

// An older file may hold a Page's link, and no Instagram account for it to lead to.
function withLinkedAccounts(saved: State): State {
  for (const { instagramAccountId: id } of saved.pages.values()) {
    if (id === undefined || saved.assets.has(id)) continue;
    saved.assets.set(id, { id, kind: "instagram", name: `demo_instagram_${id}`, numbers: [] });
  }
  return saved;
}

/** Replaces the state file in one step, so that a kill leaves the old state or the new. */
export function saveState(file: string, current: State): void {
  const text = JSON.stringify(current, (_key, value: unknown) =>
    value instanceof Map || value instanceof Set ? Array.from<unknown>(value) : value,
  );
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  writeFileSync(`${file}.tmp`, text, { mode: 0o600 });
  renameSync(`${file}.tmp`, file);
}
