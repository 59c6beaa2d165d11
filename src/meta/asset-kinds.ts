import type { UseCase } from "./use-cases.js";

/** Something that a token can act on. */
export type AssetKind =
  | "PAGE"
  | "INSTAGRAM_ACCOUNT"
  | "THREADS_PROFILE"
  | "AD_ACCOUNT"
  | "WHATSAPP_ACCOUNT"
  | "WHATSAPP_NUMBER";

/** A job that is done on an asset. */
export type Ability =
  "PUBLISH" | "READ_INSIGHTS" | "MESSAGE" | "READ_LEADS" | "READ_ADS" | "MANAGE_ADS";

/** How an asset is reached: by way of a Page, by a Facebook account directly, or by an account which is the asset. */
export type Route = "page" | "account" | "itself";

export interface Asset {
  /** As Graph's paths write it. */
  id: string;
  kind: AssetKind;
  name: string | null;
  parentId: string | null;
}

export const byId = (one: Asset, other: Asset): number => (one.id < other.id ? -1 : 1);

/** An asset as one account has it. Empty `tasks` are unknown ones. */
export interface HeldAsset extends Asset {
  tasks: string[];
}

export interface Job {
  /** All of these are needed. */
  scopes: Partial<Record<Route, string[]>>;
  /** One that does in place of them. */
  widerScope?: string;
  /** Any of these does. The first is the least. */
  tasks?: string[];
}

export interface EdgeGroup {
  /** The empty name stands for the object itself. */
  edges: string[];
  /** What Meta counts their calls under. Meta publishes no such list, so it is left out where in doubt. */
  useCase?: UseCase;
  /** The job that a GET means, and the one that any other method does. */
  read?: Ability;
  write?: Ability;
}

interface KindOfAsset {
  /** With any of these permissions, Meta lists such assets to a Facebook account. The first is the least. */
  listedWith?: string[];
  /** The permissions whose targets are ids of this kind. */
  targetedBy?: RegExp;
  parent?: AssetKind;
  jobs: Partial<Record<Ability, Job>>;
  calls: EdgeGroup[];
}

/** Whether MANAGE includes the other tasks is unknown, and what is unknown is not missing. */
function pageTasks(...names: string[]): string[] {
  const plain = [...names, "MANAGE"];
  return [...plain, ...[...plain, "FULL_CONTROL"].map((name) => `PROFILE_PLUS_${name}`)];
}

/** For each kind of asset: what each job needs, which edges mean it, and which quota they count against. */
export const ASSET_KINDS: Record<AssetKind, KindOfAsset> = {
  PAGE: {
    listedWith: ["pages_show_list"],
    targetedBy: /^(pages_\w+|read_insights|leads_retrieval)$/,
    jobs: {
      PUBLISH: {
        scopes: { page: ["pages_manage_posts", "pages_read_engagement", "pages_show_list"] },
        tasks: pageTasks("CREATE_CONTENT"),
      },
      READ_INSIGHTS: {
        scopes: { page: ["read_insights", "pages_read_engagement"] },
        tasks: pageTasks("ANALYZE"),
      },
      MESSAGE: { scopes: { page: ["pages_messaging"] }, tasks: pageTasks("MESSAGING") },
      READ_LEADS: {
        scopes: {
          page: [
            "leads_retrieval",
            "ads_management",
            "pages_manage_ads",
            "pages_read_engagement",
            "pages_show_list",
          ],
        },
        tasks: pageTasks("ADVERTISE", "MANAGE_LEADS"),
      },
    },
    calls: [
      {
        edges: [
          "feed",
          "photos",
          "videos",
          "video_reels",
          "live_videos",
          "photo_stories",
          "video_stories",
        ],
        useCase: "pages",
        write: "PUBLISH",
      },
      { edges: ["insights"], useCase: "pages", read: "READ_INSIGHTS" },
      {
        edges: [
          "",
          "posts",
          "published_posts",
          "scheduled_posts",
          "comments",
          "likes",
          "reactions",
          "ratings",
        ],
        useCase: "pages",
      },
      {
        edges: ["messages", "conversations", "message_attachments"],
        useCase: "messenger",
        read: "MESSAGE",
        write: "MESSAGE",
      },
      { edges: ["leads", "leadgen_forms"], useCase: "leadgen", read: "READ_LEADS" },
    ],
  },

  INSTAGRAM_ACCOUNT: {
    listedWith: ["instagram_basic"],
    targetedBy: /^instagram_\w+$/,
    parent: "PAGE",
    jobs: {
      PUBLISH: {
        scopes: {
          page: ["instagram_basic", "instagram_content_publish", "pages_read_engagement"],
          account: ["instagram_basic", "instagram_content_publish"],
          itself: ["instagram_business_basic", "instagram_business_content_publish"],
        },
        tasks: pageTasks("CREATE_CONTENT"),
      },
      READ_INSIGHTS: {
        scopes: {
          page: ["instagram_basic", "instagram_manage_insights", "pages_read_engagement"],
          account: ["instagram_basic", "instagram_manage_insights"],
          itself: ["instagram_business_basic", "instagram_business_manage_insights"],
        },
      },
      MESSAGE: {
        scopes: {
          page: [
            "instagram_basic",
            "instagram_manage_messages",
            "pages_messaging",
            "pages_manage_metadata",
          ],
          account: ["instagram_basic", "instagram_manage_messages"],
          itself: ["instagram_business_basic", "instagram_business_manage_messages"],
        },
        tasks: pageTasks("MESSAGING"),
      },
    },
    calls: [
      { edges: ["media", "media_publish"], useCase: "instagram", write: "PUBLISH" },
      { edges: ["insights"], useCase: "instagram", read: "READ_INSIGHTS" },
      { edges: ["", "stories", "tags", "comments", "replies"], useCase: "instagram" },
      {
        edges: ["business_discovery", "ig_hashtag_search", "top_media", "recent_media"],
        useCase: "platform",
      },
    ],
  },

  THREADS_PROFILE: {
    jobs: {
      PUBLISH: { scopes: { itself: ["threads_basic", "threads_content_publish"] } },
      READ_INSIGHTS: { scopes: { itself: ["threads_basic", "threads_manage_insights"] } },
    },
    calls: [
      { edges: ["threads", "threads_publish"], useCase: "threads", write: "PUBLISH" },
      { edges: ["threads_insights", "insights"], useCase: "threads", read: "READ_INSIGHTS" },
      { edges: ["", "replies", "conversation"], useCase: "threads" },
    ],
  },

  AD_ACCOUNT: {
    listedWith: ["ads_read", "ads_management"],
    targetedBy: /^ads_\w+$/,
    jobs: {
      READ_ADS: { scopes: { account: ["ads_read"] }, widerScope: "ads_management" },
      MANAGE_ADS: { scopes: { account: ["ads_management"] }, tasks: ["ADVERTISE", "MANAGE"] },
    },
    calls: [
      // A POST here only asks for a report.
      { edges: ["insights"], useCase: "ads_insights", read: "READ_ADS", write: "READ_ADS" },
      {
        edges: ["", "campaigns", "adsets", "ads", "adcreatives", "adimages", "advideos"],
        useCase: "ads_management",
        read: "READ_ADS",
        write: "MANAGE_ADS",
      },
      {
        edges: ["customaudiences", "users"],
        useCase: "custom_audience",
        read: "READ_ADS",
        write: "MANAGE_ADS",
      },
    ],
  },

  WHATSAPP_ACCOUNT: {
    listedWith: ["whatsapp_business_management"],
    targetedBy: /^whatsapp_\w+$/,
    jobs: { MESSAGE: { scopes: { account: ["whatsapp_business_messaging"] } } },
    calls: [
      { edges: ["message_templates", "phone_numbers"], useCase: "whatsapp_business_management" },
    ],
  },

  WHATSAPP_NUMBER: {
    listedWith: ["whatsapp_business_management"],
    parent: "WHATSAPP_ACCOUNT",
    jobs: { MESSAGE: { scopes: { account: ["whatsapp_business_messaging"] } } },
    calls: [{ edges: ["messages"], write: "MESSAGE" }],
  },
};

/** `Object.entries`, for the objects above, which have no keys but those of their types. */
export const entriesOf: <Key extends string, Value>(
  object: Partial<Record<Key, Value>>,
) => [Key, Value][] = Object.entries;

export const ALL_ASSET_KINDS = entriesOf(ASSET_KINDS).map(([kind]) => kind);
