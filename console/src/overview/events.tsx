import type { ReactNode } from "react";
import { Card } from "../elements/card";
import { counted } from "../words/format";
import type { Overview } from "./overview-query";

export function Events({
  areSent,
  waiting,
  retrying,
  givenUp,
}: Overview["undeliveredEvents"]): ReactNode {
  const undelivered = waiting + retrying + givenUp;
  return (
    <Card title="Undelivered events" lead="Events tell your backend when a token changes.">
      <div className="stack">
        {!areSent && (
          <p>
            This gateway sends no events
            {undelivered > 0 && " at present, so those below stay where they are"}. To get them, set{" "}
            <code>WEBHOOK_URL</code> and <code>WEBHOOK_SECRET</code>.
          </p>
        )}
        {areSent && undelivered === 0 && <p>Every event has been delivered.</p>}
        {waiting > 0 && (
          <p>{counted(waiting, "event waits", "events wait")} for a first attempt.</p>
        )}
        {retrying > 0 && (
          <p>{counted(retrying, "event has", "events have")} failed, and will be sent again.</p>
        )}
        {givenUp > 0 && (
          <p>
            {counted(givenUp, "event has", "events have")} failed every attempt. Once your receiver
            works, run <code>tokenkeep events resend --all</code>.
          </p>
        )}
      </div>
    </Card>
  );
}
