import { ApolloProvider } from "@apollo/client/react";
import { type ReactNode, useState } from "react";
import { createClient } from "../tokenkeep/client";
import { Card } from "../tokenkeep/elements";
import { FacebookConnection } from "../tokenkeep/facebook-connection";
import { type Session, simulatedLogin } from "./server";
import { SimulatorPanel } from "./simulator-panel";
import { usePastedToken } from "./use-pasted-token";

/** Plays the company's app: it supplies the sign-in, the Facebook login and the page around them. */
export function Demo({ session }: { session: Session }): ReactNode {
  const [client] = useState(() => createClient("/graphql", () => session.jwt));
  const [clockOffset, setClockOffset] = useState(() => offsetOf(session.now));
  const clock = (): Date => new Date(Date.now() + clockOffset);
  const { askForToken, dialog } = usePastedToken();

  return (
    <ApolloProvider client={client}>
      <div className="page">
        <header className="masthead row">
          <span className="brand">
            <img src="/icon.svg" alt="" width="28" height="28" /> Tokenkeep
          </span>
          <span className="muted">
            Signed in as {session.userId} · <a href="/graphql">Sandbox</a>
          </span>
        </header>
        <h1>Facebook connection</h1>
        <main>
          <FacebookConnection
            clock={clock}
            getFacebookToken={session.simulator ? simulatedLogin : askForToken}
          />
        </main>
        <aside>
          {session.simulator ? (
            <SimulatorPanel
              clock={clock}
              onTime={(now) => {
                setClockOffset(offsetOf(now));
              }}
            />
          ) : (
            <Card title="Your Meta app" subtitle="The simulator is off, and tokens are real.">
              {dialog}
            </Card>
          )}
        </aside>
      </div>
    </ApolloProvider>
  );
}

function offsetOf(gatewayTime: string): number {
  return Date.parse(gatewayTime) - Date.now();
}
