// https://developers.facebook.com/docs/graph-api/overview/rate-limiting

/** Something that a token can act on. */
export type AssetKind =
  "PAGE" | "INSTAGRAM_ACCOUNT" | "THREADS_PROFILE" | "AD_ACCOUNT" | "WHATSAPP_ACCOUNT" | "CATALOG";

/** The use cases that Meta counts for each asset, by their names in its header, and the code of each one's error. */
export const BUSINESS_USE_CASES = [
  { useCase: "ads_insights", code: 80_000 },
  { useCase: "pages", code: 80_001 },
  { useCase: "instagram", code: 80_002 },
  { useCase: "custom_audience", code: 80_003 },
  { useCase: "ads_management", code: 80_004 },
  { useCase: "leadgen", code: 80_005 },
  { useCase: "messenger", code: 80_006 },
  { useCase: "whatsapp_business_management", code: 80_008 },
  { useCase: "catalog_management", code: 80_009 },
  { useCase: "catalog_batch", code: 80_014 },
] as const;

/**
 * What a call is counted under. `platform` is the app's allowance, and the person's part of that.
 * `pages_by_person` is a Page's limit on calls with people's tokens, and `tokens` is the gateway's own upkeep.
 */
export type UseCase =
  | (typeof BUSINESS_USE_CASES)[number]["useCase"]
  | "threads"
  | "platform"
  | "pages_by_person"
  | "tokens";

export interface EdgeGroup {
  /** `ACCOUNT` is the person or system user whose token it is. */
  of: AssetKind | "ACCOUNT";
  useCase: UseCase;
  /** The empty name stands for the object itself. */
  edges: string[];
}

/** The edges whose use case is known. Meta publishes no such list, so an edge in doubt is left out. */
export const EDGES: EdgeGroup[] = [
  {
    of: "ACCOUNT",
    useCase: "platform",
    edges: ["", "accounts", "permissions", "picture", "feed", "posts", "photos", "videos"],
  },
  {
    of: "PAGE",
    useCase: "pages",
    edges: [
      "",
      "feed",
      "photos",
      "videos",
      "video_reels",
      "live_videos",
      "photo_stories",
      "video_stories",
      "posts",
      "published_posts",
      "scheduled_posts",
      "comments",
      "likes",
      "reactions",
      "ratings",
      "insights",
    ],
  },
  { of: "PAGE", useCase: "messenger", edges: ["messages", "conversations", "message_attachments"] },
  { of: "PAGE", useCase: "leadgen", edges: ["leads", "leadgen_forms"] },
  {
    of: "INSTAGRAM_ACCOUNT",
    useCase: "instagram",
    edges: ["", "media", "media_publish", "stories", "tags", "comments", "replies", "insights"],
  },
  {
    of: "INSTAGRAM_ACCOUNT",
    useCase: "platform",
    edges: ["business_discovery", "ig_hashtag_search", "top_media", "recent_media"],
  },
  {
    of: "THREADS_PROFILE",
    useCase: "threads",
    edges: [
      "",
      "threads",
      "threads_publish",
      "replies",
      "conversation",
      "threads_insights",
      "insights",
    ],
  },
  { of: "AD_ACCOUNT", useCase: "ads_insights", edges: ["insights"] },
  {
    of: "AD_ACCOUNT",
    useCase: "ads_management",
    edges: ["", "campaigns", "adsets", "ads", "adcreatives", "adimages", "advideos"],
  },
  { of: "AD_ACCOUNT", useCase: "custom_audience", edges: ["customaudiences", "users"] },
  {
    of: "WHATSAPP_ACCOUNT",
    useCase: "whatsapp_business_management",
    edges: ["message_templates", "phone_numbers"],
  },
  {
    of: "CATALOG",
    useCase: "catalog_management",
    edges: ["products", "product_sets", "product_feeds"],
  },
  { of: "CATALOG", useCase: "catalog_batch", edges: ["items_batch", "batch"] },
];
