import { useApolloClient } from "@apollo/client/react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { refreshAll } from "../api/client";
import { orMishap } from "../api/outcome";
import { Button } from "../elements/button";
import { focusRegion } from "../elements/card";
import { MishapNotice } from "../elements/mishap-notice";
import { Notice } from "../elements/notice";
import { formatMoment } from "../words/format";
import { type Link, type Withdrawal, withdrawLink } from "./requests";

export interface MadeLink extends Link {
  isCopied: boolean;
}

const WORDS = {
  failed: "The link could not be withdrawn.",
  unknown: "It is not known whether the link was withdrawn.",
  ifUnknown: "It is safe to try again.",
};

/** A link that was just made, with the way to withdraw it. */
export function LinkNotice({ link, isLatest }: { link: MadeLink; isLatest: boolean }): ReactNode {
  const { type, id, url, expiresAt, purpose, isCopied } = link;
  const client = useApolloClient();
  const field = useRef<HTMLInputElement>(null);
  const [withdrawal, setWithdrawal] = useState<Withdrawal | { type: "pending" }>();
  useEffect(() => {
    if (!isCopied) field.current?.focus();
  }, [isCopied]);

  async function withdraw(button: Element): Promise<void> {
    setWithdrawal({ type: "pending" });
    const outcome = await orMishap(withdrawLink(client, id));
    if (outcome.type === "withdrawn") focusRegion(button);
    setWithdrawal(outcome);
    await refreshAll(client);
  }

  if (withdrawal?.type === "withdrawn") {
    const title = withdrawal.wasOpen ? "The link is withdrawn." : "The link had already ended.";
    return <Notice tone="neutral" title={title} />;
  }
  const latest = isCopied ? "The link is copied." : "The link is ready. Copy it from this field.";
  return (
    <Notice
      tone={isLatest ? "good" : "neutral"}
      title={isLatest ? latest : "You made this link earlier."}
    >
      <input
        ref={field}
        readOnly
        aria-label={type}
        value={url}
        onFocus={({ target }) => {
          target.select();
        }}
      />
      <p>
        {purpose} It works until it has been used or until {formatMoment(expiresAt)}. Tokenkeep
        cannot show it again.
      </p>
      <Button
        busy={withdrawal?.type === "pending"}
        onClick={({ currentTarget }) => void withdraw(currentTarget)}
      >
        Withdraw the link
      </Button>
      {withdrawal && withdrawal.type !== "pending" && (
        <MishapNotice mishap={withdrawal} words={WORDS} />
      )}
    </Notice>
  );
}
