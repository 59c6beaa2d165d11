import type { ReactNode } from "react";
import { useConnection } from "./connection-context";
import { Button, Card } from "./elements";
import type { Account } from "./overview";
import { Problem } from "./problem";
import { formatDate, millisecondsUntil } from "./time";
import { type DeviceToken, storedDeviceId, useDeviceToken } from "./use-device-token";

interface Props {
  account: Account;
  /** The user's devices, as the gateway knows them. */
  devices: { deviceId: string; lastRedeemedAt: string | null }[];
}

/** Gets this browser its own token, and shows just enough of it to tell it from another. */
export function DeviceCard({ account, devices }: Props): ReactNode {
  const { run, pending, payload, failure } = useDeviceToken(account.id);
  const token = account.status === "REVOKED" ? undefined : payload;
  const lastRedeemedAt = devices.find(
    ({ deviceId }) => deviceId === storedDeviceId(),
  )?.lastRedeemedAt;
  return (
    <Card
      title="This device"
      subtitle="Each device gets a token of its own, kept in memory only."
      aside={
        <Button busy={pending} onClick={run}>
          Get a token
        </Button>
      }
    >
      <div role="status">{token && <MaskedToken {...token} />}</div>
      {/* The gateway keeps no device's token, so it cannot say whether that one still works. */}
      {!token && lastRedeemedAt && (
        <p className="well muted">
          This device last got a token on {formatDate(lastRedeemedAt)}. To use one on this page, get
          a new one.
        </p>
      )}
      {failure && <Problem failure={failure} retry={run} />}
    </Card>
  );
}

function MaskedToken({ accessToken, expiresAt }: DeviceToken): ReactNode {
  const { now } = useConnection();
  if (accessToken === null) return <p className="muted">The gateway withheld the token.</p>;
  return (
    <p className="row well">
      <code>
        <span className="visually-hidden">Token ending in </span>
        <span aria-hidden>••••••••••••</span>
        {accessToken.slice(-4)}
      </code>
      {expiresAt && (
        <span className="muted">
          {millisecondsUntil(expiresAt, now) > 0 ? "Until" : "Ended"} {formatDate(expiresAt)}
        </span>
      )}
    </p>
  );
}
