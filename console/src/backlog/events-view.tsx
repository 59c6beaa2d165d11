import { useQuery } from "@apollo/client/react";
import type { ReactNode } from "react";
import { filterOf, useAddress } from "../address";
import { ACCOUNT_NAME, PAGING } from "../api/fragments";
import { type Delivery, graphql } from "../api/graphql";
import { Badge } from "../elements/badge";
import { Choices, Filters } from "../elements/filters";
import { List } from "../elements/list";
import { AccountOfUser } from "../elements/names";
import { useCursor } from "../elements/pager";
import { Time } from "../elements/time";
import { View } from "../elements/view";
import { counted } from "../words/format";
import type { Tone } from "../words/states";

const DELIVERIES: Delivery[] = ["GIVEN_UP", "RETRYING", "WAITING"];
const DELIVERY_WORDS: Record<Delivery, { label: string; tone: Tone }> = {
  GIVEN_UP: { label: "Given up", tone: "bad" },
  RETRYING: { label: "Retrying", tone: "warn" },
  WAITING: { label: "Waiting", tone: "neutral" },
};

const EVENTS = graphql(
  `
    query Events($delivery: [MetaDelivery!], $after: String) {
      metaOverview {
        asOf
      }
      list: metaUndeliveredEvents(first: 25, delivery: $delivery, after: $after) {
        count
        nodes {
          id
          type
          occurredAt
          delivery
          attempts
          lastFailure
          userId
          account {
            ...AccountName
          }
        }
        pageInfo {
          ...Paging
        }
      }
    }
  `,
  [ACCOUNT_NAME, PAGING],
);

export function EventsView(): ReactNode {
  const delivery = filterOf(useAddress(), "delivery", DELIVERIES);
  const query = useQuery(EVENTS, { variables: { delivery, after: useCursor("after") } });
  return (
    <View
      title="Undelivered events"
      parent={{ href: "#/", label: "Overview" }}
      lead={
        <>
          The oldest comes first. Once your receiver works,{" "}
          <code>tokenkeep events resend --all</code> sends the failed ones again.
        </>
      }
    >
      <List
        words={["event", "events"]}
        whenNone="None is waiting to be delivered."
        filters={
          <Filters>
            <Choices
              legend="Delivery"
              param="delivery"
              choices={DELIVERIES}
              words={DELIVERY_WORDS}
            />
          </Filters>
        }
        query={query}
        columns={["Account", "Delivery", "Event", "Attempts"]}
      >
        {(events) =>
          events.map((event) => (
            <tr key={event.id}>
              <th scope="row">
                {event.account ? (
                  <AccountOfUser account={event.account} />
                ) : (
                  <>
                    A deleted account of the user <bdi>{event.userId}</bdi>
                  </>
                )}
              </th>
              <td>
                <Badge {...DELIVERY_WORDS[event.delivery]} />
              </td>
              <td>
                <code>{event.type}</code>, <Time at={event.occurredAt} />
                <code className="soft line">{event.id}</code>
              </td>
              <td>
                {event.attempts > 0
                  ? `${counted(event.attempts, "attempt", "attempts")} failed.`
                  : "It has not been tried."}
                {event.lastFailure && (
                  <span className="soft line">Last failure: {event.lastFailure}</span>
                )}
              </td>
            </tr>
          ))
        }
      </List>
    </View>
  );
}
