import { useApolloClient, useQuery } from "@apollo/client/react";
import { type ReactNode, useEffect } from "react";
import { AccountView } from "../account/account-view";
import { AccountsView } from "../accounts/accounts-view";
import { useAddress } from "../address";
import { refreshAll } from "../api/client";
import { AssetView } from "../assets/asset-view";
import { AssetsView } from "../assets/assets-view";
import { EventsView } from "../backlog/events-view";
import { PausesView } from "../backlog/pauses-view";
import { Brand } from "../elements/brand";
import { Button } from "../elements/button";
import { Loaded } from "../elements/loaded";
import { View } from "../elements/view";
import { OverviewView } from "../overview/overview-view";
import { KEY_SCOPES, ScopesContext } from "../session/scopes";

const SECTIONS = { "": "Overview", accounts: "Accounts", assets: "Assets" };

/** The navigation, and the view that the address names. */
export function Shell({ onForget }: { onForget: () => void }): ReactNode {
  const { section, id } = useAddress();
  const query = useQuery(KEY_SCOPES);
  const scopes = query.data?.metaOverview?.callerScopes;
  useRefreshOnReturn();

  return (
    <>
      <header className="masthead">
        <div>
          <Brand />
          <nav aria-label="Console">
            {Object.entries(SECTIONS).map(([name, label]) => (
              <a key={name} href={`#/${name}`} aria-current={name === section ? "page" : undefined}>
                {label}
              </a>
            ))}
          </nav>
          <Button look="quiet" onClick={onForget}>
            Forget key
          </Button>
        </div>
      </header>
      <main className="view">
        {scopes ? (
          <ScopesContext value={scopes}>
            <CurrentView key={`${section}/${id}`} section={section} id={id} />
          </ScopesContext>
        ) : (
          <Loaded query={query}>{() => null}</Loaded>
        )}
      </main>
    </>
  );
}

function CurrentView({ section, id }: { section: string; id: string }): ReactNode {
  if (section === "") return <OverviewView />;
  if (section === "accounts") return id ? <AccountView id={id.toLowerCase()} /> : <AccountsView />;
  if (section === "assets") return id ? <AssetView id={id} /> : <AssetsView />;
  if (section === "pauses") return <PausesView />;
  if (section === "events") return <EventsView />;
  return (
    <View title="Nothing is at this address">
      <a href="#/">Go to the overview</a>
    </View>
  );
}

/** A person may have used their link while the operator was in another tab. */
function useRefreshOnReturn(): void {
  const client = useApolloClient();
  useEffect(() => {
    const refresh = (): void => {
      if (!document.hidden) void refreshAll(client);
    };
    document.addEventListener("visibilitychange", refresh);
    return () => {
      document.removeEventListener("visibilitychange", refresh);
    };
  }, [client]);
}
