import { attempt, MetaError, type Verdict } from "../../meta-error.js";
import type { GraphClient } from "../../meta/graph-client.js";
import type { TokenFacts } from "../../meta/tokens.js";

/** A verdict that may retire a token. Nothing that records a status takes a bare `Verdict`. */
export interface ProvenVerdict extends Verdict {
  evidence: "named cause" | "second question" | "clock" | "callback";
  overrulesHold?: boolean;
}

/** Meta has accepted the token. */
export interface Acceptance {
  state: "LIVE";
  facts?: TokenFacts;
  /** True if it has not, and a hold gives the token the benefit of the doubt. */
  isUndoing?: boolean;
}

export type Finding = ProvenVerdict | Acceptance;

/** Why an inspection that finds a token valid is not enough. */
export type Doubt = "stored as dead" | "reported" | "left the listing";

/**
 * What Meta's first answer about a token comes to. Where that answer names no cause, or there is
 * a doubt, the token itself is tried. Undefined means that the answers settle nothing.
 */
export async function weigh(
  meta: GraphClient,
  token: string,
  first: TokenFacts | MetaError,
  doubt?: Doubt,
): Promise<Finding | MetaError | undefined> {
  const facts = first instanceof MetaError ? undefined : first;
  if (first instanceof MetaError) {
    if (!first.details.verdict) return first;
    if (namesCause(first.details.verdict))
      return { ...first.details.verdict, evidence: "named cause" };
  } else if (!doubt) {
    return { state: "LIVE", facts };
  }

  const second = await attempt(meta.tryToken(token));
  if (!(second instanceof MetaError)) return { state: "LIVE", facts };
  const { verdict } = second.details;
  if (!verdict) return second;
  if (namesCause(verdict)) return { ...verdict, evidence: "named cause" };
  // A listing is Meta's own answer. A caller's report is not, so Meta must refuse once more.
  if (facts && doubt === "reported") {
    const third = await attempt(meta.profile(token));
    if (!(third instanceof MetaError)) return { state: "LIVE", facts };
    if (!third.details.verdict) return third;
  }
  return facts && doubt === "stored as dead"
    ? undefined
    : { ...verdict, evidence: "second question" };
}

/** What Meta has said of a token that it accepts. */
export function factsOf(finding: Finding | undefined): TokenFacts | undefined {
  return finding?.state === "LIVE" ? finding.facts : undefined;
}

export function isUnexplained(finding: Finding | undefined): boolean {
  return finding !== undefined && finding.state !== "LIVE" && !namesCause(finding);
}

export function namesCause({ reason }: Verdict): boolean {
  return reason !== "UNEXPLAINED";
}

/** Whether a finding about a user token also holds for the Page tokens that came from it. */
export function reachesPages(finding: Finding | undefined): boolean {
  return finding !== undefined && finding.state !== "LIVE" && finding.reachesPages;
}
