import { NO_TOKEN_VERSION } from "../entities/account.js";
import { IS_RENEWED, IS_WATCHED } from "../entities/token-state.js";

/** Those causes of problems that can be counted over all accounts. */
export const CONCERNS = [
  "TOKEN_ENDED",
  "LOCKED",
  "ASSET_LOST",
  "PERMISSION_WITHDRAWN",
  "TOKEN_ENDING",
  "RENEWAL_FAILING",
] as const;
export type Concern = (typeof CONCERNS)[number];

/** Placeholders for an `Outlook`. */
interface Times {
  now: string;
  horizon: string;
}

/** Selects the ids of the accounts of which some asset is lost or has a token that does not work. */
const withLostAssets = (now: string): string => `
  SELECT account_id FROM page_grants WHERE state <> 'LIVE'
  UNION SELECT account_id FROM page_grants WHERE ${IS_WATCHED} AND expires_at <= ${now}
  UNION SELECT account_id FROM absent_assets WHERE lost_asset IS NOT NULL`;

/** SQL for whether the row `account` has each concern. The twin of `findProblems`: a test holds the two to the same answers. */
export function concernsSql({ now, horizon }: Times): Record<Concern, string> {
  const isUnexpired = `coalesce(expires_at > ${now}, true)`;
  const hasEnded = `((state IN ('EXPIRED', 'REVOKED') OR NOT ${isUnexpired}) AND (version <> ${NO_TOKEN_VERSION}
    OR NOT EXISTS (SELECT FROM page_grants WHERE account_id = account.id OFFSET 0)))`;
  const isLocked = `(state = 'ACTION_REQUIRED' AND ${isUnexpired})`;
  const awaitsRenewal = `expires_at <= ${horizon} AND next_renewal_at IS NOT NULL AND renewal_failing_since IS NULL`;
  return {
    TOKEN_ENDED: hasEnded,
    LOCKED: isLocked,
    // Whoever mends the account's token mends those assets too. The array keeps the planner to the primary key.
    ASSET_LOST: `(account.id = ANY(ARRAY(${withLostAssets(now)})) AND NOT ${hasEnded} AND NOT ${isLocked})`,
    PERMISSION_WITHDRAWN: `(withdrawn_scopes <> '{}' AND scopes <> '{}' AND NOT withdrawn_scopes <@ scopes)`,
    TOKEN_ENDING: `(state = 'LIVE' AND ${isUnexpired} AND least(expires_at, data_access_expires_at) <= ${horizon}
      AND (${awaitsRenewal}) IS NOT TRUE)`,
    RENEWAL_FAILING: isFailing(now),
  };
}

export const isFailing = (now: string): string =>
  `(renewal_failing_since IS NOT NULL AND ${IS_RENEWED} AND expires_at > ${now})`;
