import type { ReactNode } from "react";
import { failureOf } from "../api/failure";
import { Button } from "./button";
import { focusRegion } from "./card";
import { Notice } from "./notice";
import { NowContext } from "./time";

export interface Query<Data> {
  data: Data | undefined;
  error?: unknown;
  refetch: () => Promise<unknown>;
}

/** A reply that says what time it is at the gateway. */
export interface Timed {
  metaOverview: { asOf: string } | null;
}

interface Props<Data> {
  query: Query<Data>;
  /** Advice that replaces the gateway's own, by the code of its error. */
  advice?: Record<string, string>;
  children: (data: Data) => ReactNode;
}

/** A query's wait, its failure, and its data with the time of its reply. A failed refresh keeps the data. */
export function Loaded<Data extends Timed>({
  query: { data, error, refetch },
  advice,
  children,
}: Props<Data>): ReactNode {
  const failure = error ? failureOf(error) : undefined;
  return (
    <>
      {failure && (
        <Notice
          tone="bad"
          role="alert"
          title={
            data
              ? "This could not be refreshed, and may be out of date."
              : "This could not be loaded."
          }
        >
          <p>{advice?.[failure.code] ?? failure.message}</p>
          <RequestId id={failure.requestId} />
          <Button
            onClick={({ currentTarget }) => {
              focusRegion(currentTarget);
              refetch().catch(() => undefined);
            }}
          >
            Try again
          </Button>
        </Notice>
      )}
      {data && <NowContext value={data.metaOverview?.asOf}>{children(data)}</NowContext>}
      {!data && !failure && (
        <p className="placeholder loading" role="status">
          Loading…
        </p>
      )}
    </>
  );
}

export function RequestId({ id }: { id: string | undefined }): ReactNode {
  return (
    id && (
      <p className="soft">
        Tokenkeep's log has this under the request id <code>{id}</code>.
      </p>
    )
  );
}
