import { createContext, type ReactNode, use } from "react";
import { graphql } from "../api/graphql";
import { Notice } from "../elements/notice";

/** All that the console can use. It has no use for tokens:read. */
const SCOPES = ["accounts:read", "tokens:write", "audit:read"] as const;

export const KEY_SCOPES = graphql(`
  query KeyScopes {
    metaOverview {
      asOf
      callerScopes
    }
  }
`);

/** The scopes of the key in use. */
export const ScopesContext = createContext<readonly string[]>([]);

export function useMayMakeLinks(): boolean {
  return use(ScopesContext).some((scope) => scope === "links:write" || scope === "tokens:write");
}

export function KeyCommand({ scopes = SCOPES }: { scopes?: readonly string[] }): ReactNode {
  return (
    <code className="command">
      {`tokenkeep api-key create --name console --scopes ${scopes.join()}`}
    </code>
  );
}

interface Props {
  scope: (typeof SCOPES)[number] | "links:write";
  /** Completes "Your API key cannot …". */
  purpose: string;
}

/** Says why something is out of reach, and how to get a key that reaches it. */
export function MissingScope({ scope, purpose }: Props): ReactNode {
  const held = use(ScopesContext);
  return (
    <Notice tone="neutral" title={`Your API key cannot ${purpose}.`}>
      <p>
        That needs the scope <code>{scope}</code>. Make a key with this command where Tokenkeep is
        installed. Then choose “Forget key”, and paste the new one.
      </p>
      <KeyCommand scopes={[...held, scope]} />
    </Notice>
  );
}
