import type { Ability, Asset } from "../../meta/asset-kinds.js";
import type { StatusReason } from "../../store/entities/token-state.js";

/** What can keep an account from its work, the worst first. */
export const CAUSES = [
  "TOKEN_ENDED",
  "LOCKED",
  "ASSET_LOST",
  "NOT_REACHED",
  "PERMISSION_MISSING",
  "TASK_MISSING",
  "PAUSED",
  "TOKEN_ENDING",
  "RENEWAL_FAILING",
] as const;
export type Cause = (typeof CAUSES)[number];

/** One thing that is wrong with an account, or with some of its assets alike. */
export interface Problem {
  cause: Cause;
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

/** Whether a new login by the account's own person can mend a problem. */
export function yieldsToLogin({ cause, reason }: Problem): boolean {
  if (cause === "ASSET_LOST") return reason !== "ROLE_LOST";
  return ["TOKEN_ENDED", "TOKEN_ENDING", "NOT_REACHED", "PERMISSION_MISSING"].includes(cause);
}
