import type { ReactNode } from "react";
import { AccountActions } from "./account-actions";
import { useConnection } from "./connection-context";
import { type Advice, Card, Notice, StatusBadge } from "./elements";
import type { Account } from "./overview";
import type { Platform } from "./platform";
import { LoginButton, PlatformLink } from "./remedies";
import { DAY, formatDate, formatSpan, millisecondsUntil } from "./time";

// Only the scale of the bar. The expiry itself is whatever Meta said.
const USUAL_LIFETIME = 60 * DAY;

const remedy = <LoginButton>Reconnect</LoginButton>;
const adviceAt = ({ name }: Platform): Record<Account["status"], Advice | undefined> => ({
  ACTIVE: undefined,
  EXPIRING: {
    tone: "warn",
    title: "Your connection ends soon",
    text: `${name} renews it only when you log in again.`,
    remedy,
  },
  EXPIRED: {
    tone: "bad",
    title: "Your connection has expired",
    text:
      name === "Facebook"
        ? "Pages that you already added keep working. Ad accounts, and adding Pages or devices, need a new login."
        : "Log in again to go on.",
    remedy,
  },
  REVOKED: {
    tone: "bad",
    title: `${name} has ended your connection`,
    text: "This happens when you change your password or remove the app.",
    remedy,
  },
  ACTION_REQUIRED: {
    tone: "warn",
    title: `${name} has locked your account`,
    text: "Unlock it there, then press Check now.",
    remedy: <PlatformLink />,
  },
});

/** An account's status and time left, and what to do about them. */
export function AccountCard({ account }: { account: Account }): ReactNode {
  const { login, platform } = useConnection();
  const advice = adviceAt(platform)[account.status];
  return (
    <Card
      title={account.name ?? account.username ?? "Unnamed account"}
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
  if (expiresAt === null) return <p className="figure">Does not expire</p>;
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
