import { useQuery } from "@apollo/client/react";
import { Fragment, type ReactNode, useEffect, useRef } from "react";
import { AccountCard } from "./account-card";
import { ConnectionContext, useConnection } from "./connection-context";
import { DeviceCard } from "./device-card";
import { OVERVIEW } from "./overview";
import { PagesCard } from "./pages-card";
import { Problem } from "./problem";
import { LoginButton } from "./remedies";
import { type Clock, useNow } from "./time";
import { type GetFacebookToken, useLogin } from "./use-login";

const POLL_INTERVAL_MS = 60_000;

interface Props {
  getFacebookToken: GetFacebookToken;
  /** The gateway's time, where that is not the browser's. */
  clock?: Clock;
}

/** The whole screen. It belongs inside an `ApolloProvider`. */
export function FacebookConnection({
  getFacebookToken,
  clock = () => new Date(),
}: Props): ReactNode {
  const now = useNow(clock);
  const login = useLogin(getFacebookToken);
  const region = useRef<HTMLDivElement>(null);

  // A login removes the button that started it, so the focus needs somewhere to go.
  useEffect(() => {
    if (login.payload) region.current?.focus();
  }, [login.payload]);

  return (
    <ConnectionContext value={{ now, login }}>
      <div
        className="stack"
        ref={region}
        tabIndex={-1}
        role="group"
        aria-label="Facebook connection"
      >
        {login.failure && (
          <Problem
            failure={login.failure}
            retry={() => {
              login.run();
            }}
          />
        )}
        <Accounts />
      </div>
    </ConnectionContext>
  );
}

function Accounts(): ReactNode {
  const { login } = useConnection();
  const { data, previousData, error, refetch } = useQuery(OVERVIEW, {
    pollInterval: POLL_INTERVAL_MS,
  });
  const accounts = (data ?? previousData)?.metaUser?.metaAccounts;
  // A second failure comes back through `error`.
  const retry = (): void => void refetch().catch(() => undefined);

  return (
    <>
      {error && <Problem failure={error} retry={retry} />}
      {!accounts && !error && (
        <p className="card empty muted" role="status">
          Loading…
        </p>
      )}
      {accounts?.length === 0 && <NotConnected />}
      {accounts?.map((account) => (
        <Fragment key={account.id}>
          <AccountCard account={account} />
          {/* A new login starts these afresh: their tokens and failures belong to the old one. */}
          <Fragment key={login.successes}>
            <DeviceCard account={account} />
            <PagesCard account={account} />
          </Fragment>
        </Fragment>
      ))}
    </>
  );
}

function NotConnected(): ReactNode {
  return (
    <section className="card empty">
      <h2>No account is connected</h2>
      <p className="muted">Log in with Facebook to manage your Pages from here.</p>
      <LoginButton>Connect Facebook</LoginButton>
    </section>
  );
}
