import type { Account } from "./overview";
import type { Platform } from "./platform";

/** Why a token has stopped working, or soon will, in a sentence. */
export function reasonFor(
  { status, statusReason }: Pick<Account, "status" | "statusReason">,
  { name }: Platform,
): string {
  const isAhead = status === "EXPIRING";
  switch (statusReason) {
    case "PASSWORD_CHANGED":
      return `Your password changed, or ${name} reset your sessions.`;
    case "APP_REMOVED":
      return "You removed the app.";
    case "ROLE_LOST":
      return "You lost your role on it.";
    case "CHECKPOINT":
      return `${name} has locked your account.`;
    case "RAN_OUT":
      return isAhead ? `${name} renews it only when you log in again.` : "Your login ran out.";
    case "DATA_ACCESS_ENDING":
      return `The app's access to your data ${isAhead ? "is running out" : "ran out"}.`;
    case "RENEWAL_FAILING":
      return "We have not been able to renew it.";
    case "NO_USER_TOKEN":
      return "You have not logged in here yet.";
    case "UNEXPLAINED":
    case null:
      return `${name} did not say why.`;
  }
}
