import { type ReactNode, useId } from "react";
import { type Asset, KINDS, nameOf } from "./assets";

interface Props<Item> {
  assets: Item[];
  /** Draws one asset. `name` is its name as text, with its kind if no heading gives that. */
  children: (asset: Item, name: ReactNode) => ReactNode;
}

/** Assets by kind and name. One whose parent is among them stands under that parent. */
export function AssetGroups<Item extends Asset>({ assets, children }: Props<Item>): ReactNode {
  const headingId = useId();
  const ids = new Set(assets.map(({ id }) => id));
  const sorted = assets.toSorted((one, other) =>
    nameOf(one).localeCompare(nameOf(other), "en", { numeric: true }),
  );
  const byPlace = new Map<string, Item[]>();
  for (const asset of sorted) {
    const place = asset.parentId !== null && ids.has(asset.parentId) ? asset.parentId : asset.kind;
    byPlace.set(place, [...(byPlace.get(place) ?? []), asset]);
  }

  const list = (place: string): ReactNode =>
    byPlace.has(place) && (
      <ul className="assets">
        {byPlace.get(place)?.map((asset) => (
          <li key={asset.id}>
            {children(
              asset,
              <>
                <strong>
                  <bdi>{nameOf(asset)}</bdi>
                </strong>{" "}
                {place !== asset.kind && <span className="muted">{KINDS[asset.kind]}</span>}
              </>,
            )}
            {list(asset.id)}
          </li>
        ))}
      </ul>
    );

  return Object.entries(KINDS).map(
    ([kind, label]) =>
      byPlace.has(kind) && (
        <div key={kind} role="group" aria-labelledby={headingId + kind}>
          <h3 id={headingId + kind}>{label}s</h3>
          {list(kind)}
        </div>
      ),
  );
}
