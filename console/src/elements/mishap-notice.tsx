import type { ReactNode } from "react";
import type { Mishap } from "../api/outcome";
import { RequestId } from "./loaded";
import { Notice } from "./notice";
import { Time } from "./time";

/** What to say when a mutation has failed, and when its outcome is unknown. */
export interface MishapWords {
  failed: string;
  unknown: string;
  ifUnknown: string;
}

export function MishapNotice({ mishap, words }: { mishap: Mishap; words: MishapWords }): ReactNode {
  const { type, message, retryAt, graphCode, traceId, requestId } = mishap;
  return (
    <Notice tone={type === "failed" ? "bad" : "warn"} title={words[type]}>
      <p>{message}</p>
      {type === "unknown" && <p>{words.ifUnknown}</p>}
      {retryAt && (
        <p>
          It may work <Time at={retryAt} />.
        </p>
      )}
      {typeof graphCode === "number" && (
        <p className="soft">
          Meta's error has the code {graphCode}
          {traceId && (
            <>
              {" "}
              and the trace id <code>{traceId}</code>
            </>
          )}
          .
        </p>
      )}
      <RequestId id={requestId} />
    </Notice>
  );
}
