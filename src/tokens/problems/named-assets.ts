import type { Asset } from "../../meta/asset-kinds.js";
import type { AssetDirectory } from "../../store/assets/asset-directory.js";

// Meta's rate limits name an ad account without its prefix.
const bare = (id: string): string => id.replace("act_", "");

export function isSameAsset(one: string, other: string): boolean {
  return bare(one) === bare(other);
}

/** Looks ids up, and gives the function that has the stored asset of each: one or none. */
export async function namedAssets(
  directory: AssetDirectory,
  ids: readonly (string | null)[],
): Promise<(id: string | null) => Asset[]> {
  const spellings = new Set(ids.flatMap((id) => (id ? [bare(id), `act_${bare(id)}`] : [])));
  const found = spellings.size > 0 ? await directory.withIds([...spellings]) : [];
  const byId = new Map(found.map((asset) => [bare(asset.id), [asset]]));
  return (id) => byId.get(bare(id ?? "")) ?? [];
}
