import type { Ability, Asset } from "../../meta/asset-kinds.js";
import type { StatusReason } from "../../store/entities/token-state.js";

/** What can keep an account from its work, the worst first. */
const CAUSES = [
  "TOKEN_ENDED",
  "LOCKED",
  "ASSET_LOST",
  "NOT_REACHED",
  "NOT_CHOSEN",
  "PERMISSION_MISSING",
  "TASK_MISSING",
  "PAUSED",
  "CALLS_REFUSED",
  "TOKEN_ENDING",
  "RENEWAL_FAILING",
] as const;
export type AnyCause = (typeof CAUSES)[number];

/** The other two are told only to an operator: a person has made their choice, and sends no calls. */
export type Cause = Exclude<AnyCause, "NOT_CHOSEN" | "CALLS_REFUSED">;

/** One thing that is wrong with an account, or with some of its assets alike. */
export interface Problem<Causes extends AnyCause = Cause> {
  cause: Causes;
  /** Why the token has its status. */
  reason?: StatusReason | null;
  /** The jobs that cannot be done, and what they lack. */
  abilities?: Ability[];
  scopes?: string[];
  tasks?: string[];
  /** What a pause holds back, and until when. */
  useCase?: string | null;
  endsAt?: Date;
  /** The first few of the assets concerned. The count is zero if the whole account is. */
  assets: Asset[];
  assetCount: number;
}

export function bySeverity(one: Problem<AnyCause>, other: Problem<AnyCause>): number {
  return CAUSES.indexOf(one.cause) - CAUSES.indexOf(other.cause);
}

/** Whether a new login by the account's own person can mend a problem. */
export function yieldsToLogin({ cause, reason }: Problem<AnyCause>): boolean {
  if (cause === "ASSET_LOST") return reason !== "ROLE_LOST";
  return ["TOKEN_ENDED", "TOKEN_ENDING", "NOT_REACHED", "PERMISSION_MISSING"].includes(cause);
}
