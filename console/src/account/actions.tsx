import { useApolloClient } from "@apollo/client/react";
import { type ReactNode, use, useId, useState } from "react";
import { refreshAll } from "../api/client";
import { Button } from "../elements/button";
import { reconnectLink } from "../links/requests";
import { useLinks } from "../links/use-links";
import { MissingScope, ScopesContext, useMayMakeLinks } from "../session/scopes";
import { hasLogin, missingScopesOf } from "../words/problems";
import type { Account } from "./account-query";
import { DisconnectDialog } from "./disconnect-dialog";
import { OutcomeNotice } from "./outcome-notice";
import { type Action, type Outcome, perform } from "./perform";

interface Props {
  account: Account;
  /** Called when the account is disconnected, or may be. */
  onLeaving: (isCertain: boolean) => void;
}

/** What an operator's key lets them do to an account, and how the last thing ended. */
export function Actions({ account, onLeaving }: Props): ReactNode {
  const id = useId();
  const client = useApolloClient();
  const links = useLinks();
  const mayAct = use(ScopesContext).includes("tokens:write");
  const mayMakeLinks = useMayMakeLinks();
  const [pending, setPending] = useState<Action>();
  const [isConfirming, setConfirming] = useState(false);
  const [last, setLast] = useState<{ action: Action; outcome: Outcome }>();
  if (!mayMakeLinks) return <MissingScope scope="links:write" purpose="make links" />;

  async function run(action: Action): Promise<void> {
    setPending(action);
    setLast(undefined);
    const outcome = await perform(client, action, account);
    // After a failure it may be gone all the same, by this attempt or an earlier one.
    if (action === "disconnect") onLeaving(outcome.type === "disconnected");
    if (outcome.type === "disconnected") return;
    // The refresh may wait as long as the action did.
    if (outcome.type === "unknown") setLast({ action, outcome });
    // A failure can change a status too, and every action adds to the history.
    await refreshAll(client);
    setLast({ action, outcome });
    setPending(undefined);
  }

  const problems = account.problems ?? [];
  const whyNoRenewal = mayAct ? whyNotRenewable(account) : undefined;
  const propsOf = (action: Action, isPossible = true) => ({
    busy: pending === action,
    unavailable: !isPossible || pending !== undefined,
    "aria-describedby": isPossible ? undefined : `${id}-renewal`,
    onClick: () => void run(action),
  });
  return (
    <>
      <div className="actions">
        {hasLogin(account) && (
          <Button
            look={problems.some(({ mender }) => mender === "PERSON") ? "primary" : undefined}
            busy={links.isBusy}
            onClick={() => {
              links.make(reconnectLink(account, missingScopesOf(problems)));
            }}
          >
            Copy a reconnect link
          </Button>
        )}
        {mayAct && (
          <>
            <Button {...propsOf("check")}>Check now</Button>
            <Button {...propsOf("renew", !whyNoRenewal)}>Renew</Button>
            <Button
              {...propsOf("disconnect")}
              look="danger"
              onClick={() => {
                setConfirming(true);
              }}
            >
              Disconnect
            </Button>
          </>
        )}
      </div>
      {whyNoRenewal && (
        <p id={`${id}-renewal`} className="soft">
          {whyNoRenewal}
        </p>
      )}
      <div role="status">{last && <OutcomeNotice {...last} />}</div>
      {links.notices}
      {isConfirming && (
        <DisconnectDialog
          account={account}
          onClose={(isConfirmed) => {
            setConfirming(false);
            if (isConfirmed) void run("disconnect");
          }}
        />
      )}
    </>
  );
}

function whyNotRenewable({ kind, status, expiresAt }: Account): string | undefined {
  if (kind === "FACEBOOK_USER")
    return "Meta lets no server renew a Facebook user's token. Only a new login does that.";
  if (status === "EXPIRED" || status === "REVOKED")
    return "A token that has ended cannot be renewed.";
  return expiresAt ? undefined : "This token never expires, so it needs no renewal.";
}
