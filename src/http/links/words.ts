import {
  type Ability,
  ALL_ASSET_KINDS,
  type Asset,
  type AssetKind,
} from "../../meta/asset-kinds.js";
import { isLegible } from "../../text.js";
import { type Content, html } from "../html.js";

// Tokenkeep's and Meta's terms, in words for someone who knows neither.

export const KIND_WORDS: Record<AssetKind, { one: string; many: string }> = {
  PAGE: { one: "Page", many: "Pages" },
  INSTAGRAM_ACCOUNT: { one: "Instagram account", many: "Instagram accounts" },
  THREADS_PROFILE: { one: "Threads profile", many: "Threads profiles" },
  AD_ACCOUNT: { one: "ad account", many: "ad accounts" },
  WHATSAPP_ACCOUNT: { one: "WhatsApp account", many: "WhatsApp accounts" },
  WHATSAPP_NUMBER: { one: "WhatsApp number", many: "WhatsApp numbers" },
};

export const JOB_WORDS: Record<Ability, string> = {
  PUBLISH: "publish posts",
  READ_INSIGHTS: "read statistics",
  MESSAGE: "read and send messages",
  READ_LEADS: "read leads",
  READ_ADS: "read ads and their reports",
  MANAGE_ADS: "make and change ads",
};

const PERMISSION_WORDS = new Map(
  Object.entries({
    public_profile: "see your name and picture",
    email: "see your email address",
    business_management: "see and manage what your business portfolios own",
    pages_show_list: "see the list of your Pages",
    pages_read_engagement: "read your Pages' posts and followers",
    pages_read_user_content: "read what others post on your Pages",
    pages_manage_posts: "publish posts on your Pages",
    pages_manage_engagement: "manage comments on your Pages",
    pages_manage_metadata: "manage your Pages' settings",
    pages_manage_ads: "manage your Pages' ads",
    pages_messaging: "read and send your Pages' messages",
    read_insights: "read your Pages' statistics",
    leads_retrieval: "read the leads that your ads collect",
    ads_read: "read your ads and their reports",
    ads_management: "make and change your ads",
    instagram_basic: "see your Instagram profile and posts",
    instagram_content_publish: "publish posts on Instagram",
    instagram_manage_insights: "read your Instagram statistics",
    instagram_manage_comments: "manage your Instagram comments",
    instagram_manage_messages: "read and send your Instagram messages",
    threads_basic: "see your Threads profile and posts",
    threads_content_publish: "publish posts on Threads",
    threads_manage_insights: "read your Threads statistics",
    threads_read_replies: "read the replies to your Threads posts",
    threads_manage_replies: "manage the replies to your Threads posts",
    whatsapp_business_management: "see and manage your WhatsApp accounts",
    whatsapp_business_messaging: "read and send your WhatsApp messages",
  }),
);

export function joined(words: string[], type: Intl.ListFormatType = "conjunction"): string {
  return new Intl.ListFormat("en-GB", { type }).format(words);
}

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const jobsInWords = (abilities: Ability[]): string =>
  joined(abilities.map((ability) => JOB_WORDS[ability]));

/** Completes "to …". Instagram Login has its own names for the same permissions. */
export function permissionInWords(scope: string): string {
  const words = PERMISSION_WORDS.get(scope.replace("instagram_business_", "instagram_"));
  return words ?? `use the permission “${scope}”`;
}

/** Users' text. The isolate keeps a right-to-left name from reordering its sentence. */
export const named = (text: string): Content => html`<bdi>${text}</bdi>`;

export function nameOfAsset({ id, kind, name }: Asset): Content {
  return name !== null && isLegible(name)
    ? named(name)
    : `${capitalised(KIND_WORDS[kind].one)} ${id}`;
}

export function list(items: Content[]): Content {
  return html`<ul>
    ${items.map((item) => html`<li>${item}</li>`)}
  </ul>`;
}

/** The first of so many assets, by name. */
export function listOfAssets(assets: Asset[], count: number): Content {
  const rest = count - assets.length;
  const byKind = ALL_ASSET_KINDS.flatMap((kind) => assets.filter((asset) => asset.kind === kind));
  const names = byKind.map((asset) => [nameOfAsset(asset), ` (${KIND_WORDS[asset.kind].one})`]);
  return list(rest > 0 ? [...names, `and ${rest.toLocaleString("en")} more`] : names);
}
