// https://developers.facebook.com/docs/graph-api/overview/rate-limiting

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
