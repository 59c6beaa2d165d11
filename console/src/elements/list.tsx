import type { ReactNode } from "react";
import type { Paging } from "../api/fragments";
import { counted, formatNumber } from "../words/format";
import { EmptyList } from "./empty-list";
import { Loaded, type Query, type Timed } from "./loaded";
import { Pager } from "./pager";
import { useKeptPlace } from "./place";

/** The API counts no further. */
const COUNTED_UP_TO = 1000;

interface Props<Node> {
  /** What the list holds: one, and several. */
  words: [one: string, many: string];
  whenNone: string;
  filters: ReactNode;
  query: Query<Timed & { list: { count: number; nodes: Node[]; pageInfo: Paging } | null }>;
  columns: string[];
  /** The rows of the table. */
  children: (nodes: Node[]) => ReactNode;
}

/** A whole list, part by part, with its filters and its count. */
export function List<Node>({
  words: [one, many],
  whenNone,
  filters,
  query,
  columns,
  children,
}: Props<Node>): ReactNode {
  useKeptPlace(query.data !== undefined);
  return (
    <section className="card" aria-label={`List of ${many}`} tabIndex={-1}>
      {filters}
      <Loaded query={query}>
        {({ list }) =>
          list && (
            <>
              {list.nodes.length > 0 ? (
                <>
                  <p className="soft" role="status">
                    {list.count < COUNTED_UP_TO
                      ? counted(list.count, one, many)
                      : `${formatNumber(list.count)} ${many} or more`}
                  </p>
                  <table className={`records ${many}`}>
                    <thead>
                      <tr>
                        {columns.map((column) => (
                          <th key={column} scope="col">
                            {column}
                          </th>
                        ))}
                      </tr>
                    </thead>
                    <tbody>{children(list.nodes)}</tbody>
                  </table>
                </>
              ) : (
                <EmptyList items={many} whenNone={whenNone} />
              )}
              <Pager label={`More ${many}`} param="after" paging={list.pageInfo} />
            </>
          )
        }
      </Loaded>
    </section>
  );
}
