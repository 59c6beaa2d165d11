import { useApolloClient } from "@apollo/client/react";
import { type ReactNode, useState } from "react";
import { refreshAll } from "../api/client";
import { type Mishap, orMishap } from "../api/outcome";
import { MishapNotice } from "../elements/mishap-notice";
import { type MadeLink, LinkNotice } from "./link-notice";
import type { LinkRequest } from "./requests";

const WORDS = {
  failed: "The link could not be made.",
  unknown: "It is not known whether a link was made.",
  ifUnknown: "Nobody has its address, so it is safe to make another.",
};

interface Links {
  make: (request: LinkRequest) => void;
  isBusy: boolean;
  /** Every link that was made here. Tokenkeep cannot show one again, so none gives way to a later outcome. */
  notices: ReactNode;
}

/** Makes links, and copies each to the clipboard. */
export function useLinks(): Links {
  const client = useApolloClient();
  const [links, setLinks] = useState<MadeLink[]>([]);
  const [mishap, setMishap] = useState<Mishap>();
  const [isBusy, setBusy] = useState(false);

  async function make(request: LinkRequest): Promise<void> {
    setBusy(true);
    setMishap(undefined);
    const outcome = await orMishap(request(client));
    if ("url" in outcome) {
      const link = { ...outcome, isCopied: await copy(outcome.url) };
      setLinks((earlier) => [link, ...earlier]);
    } else {
      setMishap(outcome);
    }
    setBusy(false);
    await refreshAll(client);
  }

  return {
    make: (request) => void make(request),
    isBusy,
    notices: (
      <div role="status" className="stack">
        {mishap && <MishapNotice mishap={mishap} words={WORDS} />}
        {links.map((link, index) => (
          <LinkNotice key={link.id} link={link} isLatest={index === 0} />
        ))}
      </div>
    ),
  };
}

/** A page on plain HTTP has no clipboard, and a browser may refuse it to any page. */
async function copy(text: string): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    return false;
  }
}
