import { z } from "zod";

/** The values that each switch can take. */
export const switchForms = z.object({
  /** Whether Facebook needs `appsecret_proof`. One that is sent is checked either way. */
  requireAppSecret: z.boolean(),
  /** Whether `/me` and `debug_token` of Instagram and Threads need `appsecret_proof`. */
  platformProof: z.enum(["ignored", "required"]),
  /** What refreshing an Instagram or Threads token under 24 hours old does. */
  earlyRefresh: z.enum(["unchanged", "error"]),
  /** The string that such a refresh returns. With `replaces`, the old one dies. */
  refreshedToken: z.enum(["new", "same", "replaces"]),
  /** Whether Instagram wraps its code step and `/me` in `data[0]`. */
  instagramReplies: z.enum(["flat", "wrapped"]),
  /** Whose secret signs the callbacks of Instagram and Threads. */
  callbackSecret: z.enum(["own", "facebook"]),
  /** Which of an Instagram account's two ids a callback names. */
  callbackId: z.enum(["account", "scoped"]),
  /** What may authorise Threads' `debug_token`. */
  threadsInspection: z.enum(["self", "app", "none"]),
  /** What exchanging a long-lived Threads token gives. */
  threadsLongLivedExchange: z.enum(["error", "token"]),
  /** Whether a lapsed Threads grant fails with code 10 or 190. */
  lapsedGrant: z.enum(["permission", "token"]),
  /** Whether `debug_token` gives `user_id` for a system user's own token. */
  systemUserIdInInspection: z.boolean(),
  /** Whether a system user's Page tokens expire with the token that fetched them. */
  systemPageTokensExpire: z.boolean(),
  /** Whether they die when that token is revoked. */
  revocationEndsPageTokens: z.boolean(),
  /** The reply to revoking a token that is already revoked. */
  secondRevocation: z.enum(["success", "error"]),
  /** Whether a token may authorise its own revocation. */
  selfRevocation: z.boolean(),
  /** Whether a second Login for Business leads to the same system user. */
  businessLoginKeepsId: z.boolean(),
  /** Which call renews a business-integration token. The other is refused. */
  businessRenewal: z.enum(["refresh", "edge"]),
  /** Whether a system user's `assigned_instagram_accounts` lists the accounts that it can read. */
  assignedInstagramAccounts: z.enum(["listed", "empty"]),
  /** Whether `debug_token` gives the targets of `whatsapp_*` permissions. */
  whatsAppTargets: z.boolean(),
  /** What `assigned_whatsapp_business_accounts` answers. */
  assignedWhatsAppAccounts: z.enum(["listed", "empty", "refused"]),
  /** Whether `debug_token` gives the targets of `ads_*` permissions that are not narrowed. */
  adsTargets: z.boolean(),
  /** Whether a system user has `adaccounts` beside `assigned_ad_accounts`. */
  systemUserAdAccounts: z.enum(["both", "assigned"]),
  /** How `/me/accounts` names tasks. It changes nothing about which tasks are held. */
  pageTasks: z.enum(["plain", "profile_plus", "none"]),
  /** Whether the `MANAGE` task allows what the others do. */
  manageImpliesTasks: z.boolean(),
});

/** Choices among the things that Meta may do, where that is unknown or depends on the app. */
export type Switches = Readonly<z.infer<typeof switchForms>>;

/** How a simulator starts. */
export const DEFAULT_SWITCHES: Switches = {
  requireAppSecret: true,
  platformProof: "ignored",
  earlyRefresh: "unchanged",
  refreshedToken: "new",
  instagramReplies: "flat",
  callbackSecret: "own",
  callbackId: "account",
  threadsInspection: "self",
  threadsLongLivedExchange: "error",
  lapsedGrant: "permission",
  systemUserIdInInspection: true,
  systemPageTokensExpire: true,
  revocationEndsPageTokens: true,
  secondRevocation: "success",
  selfRevocation: true,
  businessLoginKeepsId: true,
  businessRenewal: "refresh",
  assignedInstagramAccounts: "listed",
  whatsAppTargets: true,
  assignedWhatsAppAccounts: "listed",
  adsTargets: false,
  systemUserAdAccounts: "both",
  pageTasks: "plain",
  manageImpliesTasks: true,
};

/** Applies changes. A misspelt one throws, so that no test passes on the default by mistake. */
export function withChanges(current: Switches, changes: Partial<Switches>): Switches {
  const given = Object.entries<unknown>(changes).filter(([, value]) => value !== undefined);
  return switchForms.strict().parse({ ...current, ...Object.fromEntries(given) });
}
