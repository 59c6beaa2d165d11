import { useQuery } from "@apollo/client/react";
import { Fragment, type ReactNode, useEffect, useRef } from "react";
import { AccountCard } from "./account-card";
import { AssetsCard } from "./assets-card";
import { ConnectionContext, ForLogin, useConnection } from "./connection-context";
import { DeviceCard } from "./device-card";
import { InstagramAccounts } from "./instagram-accounts";
import { isInDoubt, LoginNotices } from "./login-notices";
import { OVERVIEW } from "./overview";
import { FACEBOOK, instagramApp, type Platform } from "./platform";
import { Problem } from "./problem";
import { LoginButton } from "./remedies";
import { type Clock, useNow } from "./time";
import { type LoginMethod, useLogin } from "./use-login";

const POLL_INTERVAL_MS = 60_000;
/** While a login that gave no answer may still be finishing. */
const QUICK_POLL_INTERVAL_MS = 2000;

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
    <ConnectionContext value={{ now, login, target: { platform: FACEBOOK }, onDisconnected }}>
      <div
        className="stack"
        ref={region}
        tabIndex={-1}
        role="group"
        aria-label="Facebook connection"
      >
        <Accounts instagram={instagram} />
      </div>
    </ConnectionContext>
  );
}

function Accounts({ instagram }: { instagram?: Platform }): ReactNode {
  const { login } = useConnection();
  const unansweredSince = login.last.outcome?.unansweredSince ?? -Infinity;
  const isWaiting = Date.now() - unansweredSince < POLL_INTERVAL_MS;
  const { data, previousData, error, refetch } = useQuery(OVERVIEW, {
    pollInterval: isWaiting ? QUICK_POLL_INTERVAL_MS : POLL_INTERVAL_MS,
  });
  // What was read before a login is complete is about to be wrong.
  const user = login.completing ? undefined : (data ?? previousData)?.metaUser;
  const all = user?.metaAccounts;
  const accounts = all?.filter(({ kind }) => kind === "FACEBOOK_USER");
  const mayBeConnected =
    login.last.target.platform === FACEBOOK && isInDoubt(login.last, all ?? []);
  // A second failure comes back through `error`.
  const retry = (): void => void refetch().catch(() => undefined);

  return (
    <>
      {(all ?? error) && <LoginNotices accounts={all ?? []} />}
      {error && <Problem failure={error} retry={retry} />}
      {!accounts && !error && (
        <p className="card empty muted" role="status">
          {login.completing ? "Finishing your login…" : "Loading…"}
        </p>
      )}
      {accounts?.length === 0 && !mayBeConnected && <NotConnected />}
      {accounts?.map((account) => (
        <ForLogin key={account.id} platform={FACEBOOK} accountId={account.id}>
          <AccountCard account={account} />
          {/* A new login starts these afresh: their tokens and failures belong to the old one. */}
          <Fragment key={login.successes}>
            <AssetsCard account={account} />
            <DeviceCard account={account} devices={user?.metaClients ?? []} />
          </Fragment>
        </ForLogin>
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
