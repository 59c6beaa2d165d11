import { z } from "zod";
import { ALL_ASSET_KINDS } from "../../meta/asset-kinds.js";
import { storableText } from "../../meta/replies.js";
import { isAssetId, isMetaId, isUuid } from "../../text.js";

// The lines of an export, which users' own programs read too. Fields may be added within a version.
// An export is a header, then each account followed by its Pages and assets, then the end.

export const FORMAT_VERSION = 1;

const metaId = z.string().refine(isMetaId);
const assetId = z.string().refine(isAssetId);
const texts = z.array(storableText);

const owner = {
  /** The account's id in the gateway that wrote the file. Import gives it a new one. */
  accountId: z.string().refine(isUuid),
  userId: z.string(),
};

const state = z.enum(["LIVE", "ACTION_REQUIRED", "EXPIRED", "REVOKED"]);

const token = {
  /** Null for a token that does not expire. */
  expiresAt: z.iso.datetime({ offset: true }).nullable(),
  /** Absent without `--with-tokens`, for a token that is expired or revoked, and for a damaged one. */
  accessToken: z.string().optional(),
};

const holding = {
  name: storableText.nullable(),
  /** Empty if they are unknown. */
  tasks: texts,
  /** The account's permissions that leave this Page or asset out. */
  withheldScopes: texts,
};

const headerLine = z.object({
  type: z.literal("tokenkeep_export"),
  version: z.coerce.number(),
  exportedAt: z.string(),
  withTokens: z.boolean(),
});

const accountLine = z.object({
  type: z.literal("account"),
  ...owner,
  appId: metaId,
  metaUserId: metaId,
  kind: z.enum(["FACEBOOK_USER", "SYSTEM_USER", "INSTAGRAM", "THREADS"]),
  name: storableText.nullable(),
  username: storableText.nullable(),
  scopes: texts,
  configId: metaId.nullable(),
  /** Null if the account has never chosen its assets. */
  choice: z.union([z.null(), z.literal("all"), z.array(assetId)]),
  /** Null if the account holds only Page tokens. */
  state: state.nullable(),
  /** False if `expiresAt` is only the latest that it can be. */
  expiryIsKnown: z.boolean(),
  ...token,
});

const pageLine = z.object({
  type: z.literal("page"),
  ...owner,
  pageId: metaId,
  instagramAccountId: metaId.nullable(),
  ...holding,
  state,
  ...token,
});

const assetLine = z.object({
  type: z.literal("asset"),
  ...owner,
  assetId,
  kind: z.enum(ALL_ASSET_KINDS),
  parentId: assetId.nullable(),
  ...holding,
});

export const exportLine = z.discriminatedUnion("type", [
  headerLine,
  accountLine,
  pageLine,
  assetLine,
  z.object({ type: z.literal("end") }),
]);

export type ExportLine = z.infer<typeof exportLine>;
export type AccountLine = z.infer<typeof accountLine>;
export type PageLine = z.infer<typeof pageLine>;
export type AssetLine = z.infer<typeof assetLine>;
