import type { ReactNode } from "react";
import { AccountActions } from "./account-actions";
import { works } from "./assets";
import { useConnection } from "./connection-context";
import { type Advice, Card, Notice, StatusBadge } from "./elements";
import { type Account, nameOfAccount } from "./overview";
import type { Platform } from "./platform";
import { reasonFor } from "./reasons";
import { LoginButton, PlatformLink } from "./remedies";
import { DAY, formatDate, formatSpan, millisecondsUntil } from "./time";

// Only the scale of the bar. The expiry itself is whatever Meta said.
const USUAL_LIFETIME = 60 * DAY;

function adviceFor(account: Account, platform: Platform): Advice | undefined {
  const { name } = platform;
  const reason = reasonFor(account, platform);
  const remedy = <LoginButton>Reconnect</LoginButton>;
  switch (account.status) {
    case "ACTIVE":
      return undefined;
    case "EXPIRING":
      return { tone: "warn", title: "Your connection ends soon", text: reason, remedy };
    case "EXPIRED":
    case "REVOKED":
      return {
        tone: "bad",
        title:
          account.statusReason === "NO_USER_TOKEN"
            ? "Your connection needs a login"
            : account.status === "EXPIRED"
              ? "Your connection has expired"
              : `${name} has ended your connection`,
        text: `${reason} ${whatStillWorks(account)}`,
        remedy,
      };
    case "ACTION_REQUIRED":
      return {
        tone: "warn",
        title: `${name} has locked your account`,
        text: "Unlock it there, then press Check now.",
        remedy: <PlatformLink />,
      };
  }
}

/** Pages have tokens of their own, which may or may not outlive the account's. */
function whatStillWorks({ pageAssets: { nodes, pageInfo } }: Account): string {
  if (nodes.length === 0) return "Log in again to go on.";
  if (pageInfo.hasNextPage) return "Only Pages that are still active work without a new login.";
  if (nodes.every(works)) {
    return "Pages that you already added keep working. Ad accounts, and adding Pages or devices, need a new login.";
  }
  return `${nodes.some(works) ? "Some of your" : "Your"} Pages have stopped working too. Each says why below.`;
}

/** An account's status and time left, and what to do about them. */
export function AccountCard({ account }: { account: Account }): ReactNode {
  const {
    login,
    target: { platform },
  } = useConnection();
  const advice = adviceFor(account, platform);
  return (
    <Card
      title={nameOfAccount(account)}
      subtitle={`${platform.name} account${account.renewsItself ? ", renewed by the server" : ""}`}
      aside={<StatusBadge status={account.status} />}
    >
      {account.status !== "REVOKED" && <TimeLeft account={account} />}
      <ul className="chips" aria-label="Permissions">
        {account.scopes.map((scope) => (
          <li key={scope}>{scope}</li>
        ))}
      </ul>
      {advice && <Notice {...advice} />}
      {/* A new login starts this afresh: the last check was of the old token. */}
      <AccountActions key={login.successes} account={account} />
    </Card>
  );
}

function TimeLeft({ account: { expiresAt, status } }: { account: Account }): ReactNode {
  const { now } = useConnection();
  if (expiresAt === null) return status !== "EXPIRED" && <p className="figure">Does not expire</p>;
  const left = status === "EXPIRED" ? 0 : Math.max(0, millisecondsUntil(expiresAt, now));
  return (
    <div className={status === "ACTIVE" ? "good" : "warn"}>
      <p className="row baseline">
        <span className="figure">{left > 0 ? `${formatSpan(left)} left` : "No time left"}</span>
        <span className="muted">
          {left > 0 ? "Until" : "Ended"} {formatDate(expiresAt)}
        </span>
      </p>
      <progress max={USUAL_LIFETIME} value={left} aria-hidden />
    </div>
  );
}
