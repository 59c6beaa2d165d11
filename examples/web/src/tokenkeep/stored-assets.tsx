import type { ReactNode } from "react";
import { Abilities, AbilityLogins } from "./abilities";
import { AssetGroups } from "./asset-groups";
import { type Access, works } from "./assets";
import { StatusBadge } from "./elements";
import { FACEBOOK } from "./platform";
import { reasonFor } from "./reasons";
import { formatDate } from "./time";

interface Props {
  accesses: Access[];
  /** Whether the account has more than these. */
  isCut: boolean;
}

/** Each stored asset with its health, what it can do, and when that ends. */
export function StoredAssets({ accesses, isCut }: Props): ReactNode {
  if (accesses.length === 0) return <p className="well muted">No asset is in use.</p>;
  return (
    <>
      {isCut && (
        <p className="muted">
          Only {accesses.length} are shown here. Choose assets lists them all.
        </p>
      )}
      <AssetGroups assets={accesses.map((access) => ({ ...access.asset, access }))}>
        {({ access }, name) => (
          <div className="asset">
            <div className="row">
              <p className="grow">{name}</p>
              <StatusBadge status={access.status} />
            </div>
            <Standing {...access} />
          </div>
        )}
      </AssetGroups>
      <AbilityLogins accesses={accesses.filter(works)} />
    </>
  );
}

/** `abilities` tell only of permissions and tasks, which are of no use without a working token. */
function Standing(access: Access): ReactNode {
  const { abilities, endsAt } = access;
  // A lock is no end: its `endsAt` is still the day on which the token runs out.
  if (access.status === "ACTION_REQUIRED") {
    return <p className="muted">Not working. Unlock your account at Facebook.</p>;
  }
  if (!works(access)) {
    return (
      <p className="muted">
        {endsAt ? `Stopped working on ${formatDate(endsAt)}.` : "Not working."}{" "}
        {reasonFor(access, FACEBOOK)} {remedyFor(access)}
      </p>
    );
  }
  return (
    <>
      <Abilities checks={abilities} />
      {endsAt && <p className="muted">Stops on {formatDate(endsAt)}, unless you log in again.</p>}
    </>
  );
}

function remedyFor({ statusReason }: Access): string {
  return statusReason === "ROLE_LOST"
    ? "Ask its owner to give you access again."
    : "Log in again, and share it in Facebook's dialog.";
}
