import type { Ability, AssetKind } from "../api/graphql";
import { listed } from "./format";

export const ASSET_KINDS: AssetKind[] = [
  "PAGE",
  "INSTAGRAM_ACCOUNT",
  "THREADS_PROFILE",
  "AD_ACCOUNT",
  "WHATSAPP_ACCOUNT",
  "WHATSAPP_NUMBER",
];
export const ASSET_KIND_WORDS: Record<AssetKind, { label: string }> = {
  PAGE: { label: "Page" },
  INSTAGRAM_ACCOUNT: { label: "Instagram account" },
  THREADS_PROFILE: { label: "Threads profile" },
  AD_ACCOUNT: { label: "Ad account" },
  WHATSAPP_ACCOUNT: { label: "WhatsApp account" },
  WHATSAPP_NUMBER: { label: "WhatsApp number" },
};

const JOBS: Record<Ability, string> = {
  PUBLISH: "publish",
  READ_INSIGHTS: "read insights",
  MESSAGE: "send messages",
  READ_LEADS: "read leads",
  READ_ADS: "read ads",
  MANAGE_ADS: "manage ads",
};

/** Completes "It can …". */
export function jobsInWords(abilities: readonly Ability[]): string {
  return listed(abilities.map((ability) => JOBS[ability]));
}

/** The id that a text would be as an asset's, if it has that form. */
export function asAssetId(text: string | null): string | undefined {
  const id = text?.trim().toLowerCase() ?? "";
  return /^(act_)?\d{1,64}$/.test(id) ? id : undefined;
}
