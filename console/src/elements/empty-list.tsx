import type { ReactNode } from "react";
import { hrefWith, useAddress } from "../address";
import { focusRegion } from "./card";

interface Props {
  /** What the list holds, in the plural. */
  items: string;
  /** What to say while the gateway has none at all. */
  whenNone: string;
}

/** Says why a list is empty, and offers the way out of its filters. */
export function EmptyList({ items, whenNone }: Props): ReactNode {
  const address = useAddress();
  const isFiltered = address.params.size > 0;
  return (
    <div className="placeholder" role="status">
      <strong>{isFiltered ? `No ${items} match.` : `There are no ${items}.`}</strong>
      {isFiltered ? (
        <a
          href={hrefWith({ ...address, params: new URLSearchParams() }, {})}
          onClick={({ currentTarget }) => {
            focusRegion(currentTarget);
          }}
        >
          Show all {items}
        </a>
      ) : (
        <p>{whenNone}</p>
      )}
    </div>
  );
}
