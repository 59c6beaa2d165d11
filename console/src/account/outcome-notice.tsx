import type { ReactNode } from "react";
import { MishapNotice, type MishapWords } from "../elements/mishap-notice";
import { Notice } from "../elements/notice";
import type { Action, Outcome } from "./perform";

const WORDS: Record<Action, MishapWords> = {
  check: {
    failed: "The account could not be checked.",
    unknown: "It is not known whether the account was checked.",
    ifUnknown: "It is safe to check again.",
  },
  renew: {
    failed: "The token could not be renewed.",
    unknown: "It is not known whether the token was renewed.",
    ifUnknown: "Press Refresh, and look for the last renewal under Details.",
  },
  disconnect: {
    failed: "The account could not be disconnected.",
    unknown: "It is not known whether the account was disconnected.",
    ifUnknown:
      "This view will say so once a refresh finds it gone. It is safe to disconnect it again.",
  },
};

export function OutcomeNotice({
  action,
  outcome,
}: {
  action: Action;
  outcome: Outcome;
}): ReactNode {
  if (outcome.type === "disconnected") return null;
  if (outcome.type === "done") return <Notice tone={outcome.tone} title={outcome.message} />;
  return <MishapNotice mishap={outcome} words={WORDS[action]} />;
}
