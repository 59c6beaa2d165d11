import { useQuery } from "@apollo/client/react";
import { Fragment, type ReactNode, useEffect, useRef } from "react";
import { AccountCard } from "./account-card";
import { AssetsCard } from "./assets-card";
import { ConnectionContext, OnPlatform, useConnection } from "./connection-context";
import { DeviceCard } from "./device-card";
import { InstagramAccounts } from "./instagram-accounts";
import { OVERVIEW } from "./overview";
import { FACEBOOK, instagramApp, type Platform, wasLastLoginAt } from "./platform";
import { Problem } from "./problem";
import { LoginButton } from "./remedies";
import { type Clock, useNow } from "./time";
import { type LoginMethod, useLogin } from "./use-login";

const POLL_INTERVAL_MS = 60_000;

interface Props {
  loginMethod: LoginMethod;
  /** The gateway's time, where that is not the browser's. */
  clock?: Clock;
  /** Also offers Instagram Login, by redirect, with this app. */
  instagramAppId?: string;
}

/** The whole screen. It belongs inside an `ApolloProvider`. */
export function FacebookConnection({
  loginMethod,
  instagramAppId,
  clock = () => new Date(),
}: Props): ReactNode {
  const now = useNow(clock);
  const login = useLogin(loginMethod);
  const instagram = instagramAppId === undefined ? undefined : instagramApp(instagramAppId);
  const lastTried = instagram && wasLastLoginAt(instagram) ? instagram : FACEBOOK;
  const region = useRef<HTMLDivElement>(null);

  // A login removes the button that started it, so the focus needs somewhere to go.
  useEffect(() => {
    if (login.payload) region.current?.focus();
  }, [login.payload]);

  function onDisconnected(): void {
    login.reset();
    region.current?.focus();
  }

  return (
    <ConnectionContext value={{ now, login, platform: FACEBOOK, onDisconnected }}>
      <div
        className="stack"
        ref={region}
        tabIndex={-1}
        role="group"
        aria-label="Facebook connection"
      >
        {login.failure && (
          <OnPlatform platform={lastTried}>
            <Problem
              failure={login.failure}
              retry={() => {
                login.run(lastTried);
              }}
            />
          </OnPlatform>
        )}
        <Accounts instagram={instagram} />
      </div>
    </ConnectionContext>
  );
}

function Accounts({ instagram }: { instagram?: Platform }): ReactNode {
  const { login } = useConnection();
  const { data, previousData, error, refetch } = useQuery(OVERVIEW, {
    pollInterval: POLL_INTERVAL_MS,
  });
  // What was read before a login is complete is about to be wrong.
  const all = login.completing ? undefined : (data ?? previousData)?.metaUser?.metaAccounts;
  const accounts = all?.filter(({ kind }) => kind === "FACEBOOK_USER");
  // A second failure comes back through `error`.
  const retry = (): void => void refetch().catch(() => undefined);

  return (
    <>
      {error && <Problem failure={error} retry={retry} />}
      {!accounts && !error && (
        <p className="card empty muted" role="status">
          {login.completing ? "Finishing your login…" : "Loading…"}
        </p>
      )}
      {accounts?.length === 0 && <NotConnected />}
      {accounts?.map((account) => (
        <Fragment key={account.id}>
          <AccountCard account={account} />
          {/* A new login starts these afresh: their tokens and failures belong to the old one. */}
          <Fragment key={login.successes}>
            <AssetsCard account={account} />
            <DeviceCard account={account} />
          </Fragment>
        </Fragment>
      ))}
      {all && instagram && (
        <InstagramAccounts
          platform={instagram}
          accounts={all.filter(({ kind }) => kind === "INSTAGRAM")}
        />
      )}
    </>
  );
}

function NotConnected(): ReactNode {
  return (
    <section className="card empty">
      <h2>No Facebook account is connected</h2>
      <p className="muted">Log in with Facebook to manage your Pages from here.</p>
      <LoginButton>Connect Facebook</LoginButton>
    </section>
  );
}
