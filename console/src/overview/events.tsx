import type { ReactNode } from "react";
import { listHref } from "../address";
import type { Delivery } from "../api/graphql";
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
  const figure = (count: number, delivery: Delivery): ReactNode => (
    <a href={listHref("events", { delivery })}>{counted(count, "event", "events")}</a>
  );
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
        {waiting > 0 && <p>The first attempt is still to come for {figure(waiting, "WAITING")}.</p>}
        {retrying > 0 && (
          <p>
            {figure(retrying, "RETRYING")} failed{areSent && ", and will be sent again"}.
          </p>
        )}
        {givenUp > 0 && (
          <p>
            {figure(givenUp, "GIVEN_UP")} failed every attempt. Once your receiver works, run{" "}
            <code>tokenkeep events resend --all</code>.
          </p>
        )}
      </div>
    </Card>
  );
}
