import type { LinkedAccount, Problem } from "../api/fragments";
import type { Cause } from "../api/graphql";
import { jobsInWords } from "./assets";
import { formatNumber, listed } from "./format";
import { metaErrorInWords } from "./meta-errors";
import { reasonOf, type Tone } from "./states";

/** In the API's order, the worst first. */
export const CAUSE_WORDS: Record<Cause, { label: string; tone: Tone }> = {
  TOKEN_ENDED: { label: "Token ended", tone: "bad" },
  LOCKED: { label: "Locked", tone: "bad" },
  ASSET_LOST: { label: "Access lost", tone: "bad" },
  NOT_REACHED: { label: "Out of reach", tone: "bad" },
  NOT_CHOSEN: { label: "Not chosen", tone: "warn" },
  PERMISSION_MISSING: { label: "Lacks a permission", tone: "bad" },
  TASK_MISSING: { label: "Lacks a task", tone: "warn" },
  PAUSED: { label: "Paused", tone: "warn" },
  CALLS_REFUSED: { label: "Calls refused", tone: "warn" },
  TOKEN_ENDING: { label: "Expiring", tone: "warn" },
  RENEWAL_FAILING: { label: "Renewal failing", tone: "warn" },
};

export const WORKS = { label: "Works", tone: "good" } as const;

/** What is wrong, in a sentence or two. */
export function problemInWords(problem: Problem, isOfOneAsset: boolean): string {
  const { cause, statusReason, abilities, missingScopes, missingTasks, useCase, refusal } = problem;
  const { count } = problem.concerns;
  const assets = isOfOneAsset
    ? "this asset"
    : count === 1
      ? "an asset"
      : `${formatNumber(count)} assets`;
  const reason = reasonOf({ status: "REVOKED", statusReason }) ?? "";
  const lacks = (what: string): string =>
    abilities.length > 0
      ? `It cannot ${jobsInWords(abilities)}, for lack of ${what}.`
      : `It lacks ${what}.`;
  switch (cause) {
    case "TOKEN_ENDED":
      return statusReason === "NO_USER_TOKEN" ? "It holds no token any more." : reason;
    case "LOCKED":
      return "Facebook has locked the account.";
    case "ASSET_LOST":
      return `It has lost access to ${assets}. ${reason}`;
    case "NOT_REACHED":
      return `Meta does not show ${assets} to the account.`;
    case "NOT_CHOSEN":
      return "The asset was left out when this account's assets were chosen.";
    case "PERMISSION_MISSING":
      return lacks(listed(missingScopes));
    case "TASK_MISSING":
      return lacks(`the ${missingTasks.length > 1 ? "tasks" : "task"} ${listed(missingTasks)}`);
    case "PAUSED":
      return `Meta is limiting ${useCase ? `its calls of the use case “${useCase}”` : "some of its calls"}.`;
    case "CALLS_REFUSED":
      return `A recent call was refused. ${refusal ? metaErrorInWords(refusal) : ""}`;
    case "TOKEN_ENDING":
      return reasonOf({ status: "EXPIRING", statusReason }) ?? "";
    case "RENEWAL_FAILING":
      return "Its last renewal failed.";
  }
}

/** Who can mend a problem, and how. */
export function remedyInWords(problem: Problem, { configId }: LinkedAccount): string {
  const { cause, mender } = problem;
  switch (mender) {
    case "PERSON":
      if (cause === "NOT_CHOSEN")
        return "The person can choose again through a connect link, or your app can call chooseAssets.";
      if (cause === "PERMISSION_MISSING") {
        return configId
          ? `The person can mend this through a reconnect link, if the Login for Business configuration ${configId} asks for the permission.`
          : "The person can mend this. Send them a reconnect link, which asks for the permission.";
      }
      if (cause === "TOKEN_ENDING")
        return "It still works. Send the person a reconnect link, so that they log in again in time.";
      return cause === "TOKEN_ENDED"
        ? "The person can mend this. Send them a reconnect link."
        : "The person can mend this through a reconnect link, if they still have a role on what is lost.";
    case "PERSON_AT_META":
      return "The person must pass the security check at facebook.com. A link will not help. Tokenkeep notices by itself within two hours.";
    case "ASSET_OWNER":
      return `First, someone with full control of the asset must give this person ${cause === "TASK_MISSING" ? "the task" : "their role back"} at Meta. Then send a reconnect link, so that Tokenkeep sees it.${cause === "TASK_MISSING" ? "" : " If they have left for good, have a colleague take the asset over, and then disconnect this account or leave the asset out of its choice."}`;
    case "NOBODY":
      return `Nobody needs to act. ${cause === "PAUSED" ? "Until the end, Tokenkeep holds those calls back." : "A rate limit ends by itself."}`;
    case "COMPANY":
      if (cause === "CALLS_REFUSED")
        return "A check of the account may find the cause. If it does not, tell your developers, for whom the account's history has each call.";
      if (cause === "RENEWAL_FAILING")
        return "Tokenkeep keeps trying. Tell your developers what the account's history says.";
      if (cause === "NOT_CHOSEN") return "Your app can add it with chooseAssets.";
      return "This system user has no login. Give it what it lacks in Meta's Business Settings, make a new token there, and store that with adoptToken.";
  }
}

/** A system user that was made in Business Manager has no dialog for a link to open. */
export function hasLogin({ kind, configId }: LinkedAccount): boolean {
  return kind !== "SYSTEM_USER" || configId !== null;
}

/** The permissions for which a link must ask to mend these problems. */
export function missingScopesOf(problems: readonly Problem[]): string[] {
  return [...new Set(problems.flatMap(({ missingScopes }) => missingScopes))];
}
