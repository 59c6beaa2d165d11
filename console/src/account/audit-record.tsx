import type { ResultOf } from "gql.tada";
import type { ReactNode } from "react";
import { ASSET_NAME } from "../api/fragments";
import { graphql } from "../api/graphql";
import { AssetLink } from "../elements/names";
import { Time } from "../elements/time";
import { ACTIONS, ACTORS, DEPARTURES, DISCOVERIES, OUTCOMES } from "../words/audit";
import { listed } from "../words/format";
import { metaErrorInWords } from "../words/meta-errors";
import { checkInWords, reasonOf } from "../words/states";

export const RECORD = graphql(
  `
    fragment AuditRecord on MetaAuditEvent {
      id
      occurredAt
      action
      outcome
      actorKind
      actorId
      actorName
      target
      graphCode
      graphSubcode
      asset {
        ...AssetName
      }
      findings {
        status
        statusReason
        reason
        addedScopes
        removedScopes
      }
    }
  `,
  [ASSET_NAME],
);
type Entry = ResultOf<typeof RECORD>;

/** One record of the audit log: what happened and why, then who did it or found it out. */
export function AuditRecord({ record }: { record: Entry }): ReactNode {
  const { occurredAt, action, outcome, actorKind, actorId, actorName, asset, target } = record;
  return (
    <li className="record">
      <div>
        <p>
          {ACTIONS.get(action) ?? <code>{action}</code>}.{" "}
          {outcome !== "OK" &&
            (OUTCOMES.get(outcome) ?? (
              <>
                The error was <code>{outcome}</code>.
              </>
            ))}{" "}
          {action === "graph.called" && outcome === "META_ERROR" && metaErrorInWords(record)}
          {findingsInWords(record)}
        </p>
        <p className="soft">
          {roleOfActor(record)}{" "}
          {actorName ? (
            <span title={actorId ?? undefined}>
              the API key “<bdi>{actorName}</bdi>”
            </span>
          ) : (
            (ACTORS.get(actorKind) ?? actorKind)
          )}
          {asset && (
            <>
              , for <AssetLink asset={asset} />
            </>
          )}
          {target && target !== asset?.id && (
            <>
              , {action.includes("link.") ? "for the link" : "on"} <bdi>{target}</bdi>
            </>
          )}
        </p>
      </div>
      <span className="soft">
        <Time at={occurredAt} />
      </span>
    </li>
  );
}

function roleOfActor({ action, actorKind, findings }: Entry): string {
  if (!DISCOVERIES.has(action) || findings?.reason === "not_chosen") return "By";
  return actorKind === "meta" ? "Reported by" : "Noticed by";
}

function findingsInWords({ action, findings }: Entry): string | undefined {
  if (!findings) return undefined;
  const { status, statusReason, reason, addedScopes, removedScopes } = findings;
  if (status)
    return (action === "account.checked" ? checkInWords : reasonOf)({ status, statusReason });
  if (reason) return DEPARTURES.get(reason);
  return [
    removedScopes?.length ? `It lost ${listed(removedScopes)}.` : "",
    addedScopes?.length ? `It gained ${listed(addedScopes)}.` : "",
  ].join(" ");
}
