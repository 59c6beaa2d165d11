import { HOUR, later } from "../../clock.js";
import type { MetaApp } from "../../config/values.js";
import { ExpectedFailure } from "../../meta-error.js";
import { digest } from "../../sealing/digest.js";
import type { Account } from "../../store/entities/account.js";
import type { Link } from "../../store/entities/link.js";
import type { Dependencies } from "../dependencies.js";
import { readLinkSecret } from "./addresses.js";
import { requirePublicName } from "./create-link.js";

/**
 * How often a link allows each step in an hour. Anyone who has the link can make codes up, and each costs
 * a call to Meta. Returns without a code are counted apart, and only to bound their records.
 */
const STEPS_IN_AN_HOUR = { tried: 20, ended: 20, listed: 60 };

type LinkEnd = "LINK_USED" | "LINK_REVOKED" | "LINK_EXPIRED" | "ACCOUNT_DELETED";

/** A link does not lead on, for a reason that no `MetaError` names. */
export class LinkRefusal extends ExpectedFailure {
  override readonly name = "LinkRefusal";

  constructor(
    readonly code:
      | LinkEnd
      | "LINK_UNKNOWN"
      | "DIALOG_FAILED"
      | "OTHER_BROWSER"
      | "TOO_BUSY"
      | "TOO_MANY_ATTEMPTS"
      | "WRONG_PERSON",
  ) {
    super(code);
  }
}

/** One browser's request to a link. */
export interface Visit {
  secret: string;
  link: Link;
  userId: string;
  app: MetaApp;
  /** Absent until a connect link's first login. */
  account: Account | undefined;
  /** Names the browser. Absent until it has pressed the link's button. */
  visitorHash: string | undefined;
}

/** The visit of the browser whose login is stored. */
export interface OwnersVisit extends Visit {
  account: Account;
}

export function isOwners(visit: Visit): visit is OwnersVisit {
  return visit.account !== undefined && visit.link.visitorHash === visit.visitorHash;
}

/** Finds the link, and changes nothing. It throws if the link has ended, but a spent one still shows its owner the result. */
export async function visitLink(
  deps: Dependencies,
  given: string,
  visitor: string | undefined,
): Promise<Visit> {
  const secret = readLinkSecret(given);
  const link = secret && (await deps.reads.links.find(secret));
  if (!link) throw new LinkRefusal("LINK_UNKNOWN");
  const visitorHash = visitor && digest(visitor);
  const end = endOfLink(link, deps.clock());
  if (end && !(end === "LINK_USED" && link.visitorHash === visitorHash)) throw new LinkRefusal(end);

  const [account] = link.accountId ? await deps.reads.accounts.withIds([link.accountId]) : [];
  const { userId, appId } = account ?? link;
  if (!userId || !appId) throw new LinkRefusal("ACCOUNT_DELETED");
  if (link.kind === "connect") requirePublicName(deps);
  return { secret, link, userId, app: deps.graph.app(appId), account, visitorHash };
}

/** Why a link can no longer be used, if it cannot. */
export function endOfLink(link: Link, now: Date): LinkEnd | undefined {
  if (link.revokedAt) return "LINK_REVOKED";
  if (!link.accountId && !link.userId) return "ACCOUNT_DELETED";
  if (link.usedAt) return "LINK_USED";
  return link.expiresAt <= now ? "LINK_EXPIRED" : undefined;
}

/** Counts a step, and returns whether the link has room for it. */
export async function countStep(
  { store, clock }: Pick<Dependencies, "store" | "clock">,
  { id }: Link,
  step: keyof typeof STEPS_IN_AN_HOUR,
): Promise<boolean> {
  const now = clock();
  const { calls } = await store.callCounts.add(`link ${id} ${step}`, now, later(now, HOUR));
  return calls <= STEPS_IN_AN_HOUR[step];
}

/** Whether one of a link's versions is later than all these. One that is null has not happened. */
export function isLater(version: string | null, ...others: (string | null)[]): boolean {
  return version !== null && others.every((other) => BigInt(version) > BigInt(other ?? -1));
}
