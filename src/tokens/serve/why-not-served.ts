import { MetaError } from "../../meta-error.js";
import { type AbilityCheck, checkAbilities } from "../../meta/abilities.js";
import type { ChosenAccess } from "../../store/serve/choose-access.js";
import type { WantedJob } from "../../store/serve/choose-grant.js";
import { invalidInput } from "../input.js";
import { refusalFor, stateAt } from "../status.js";

/** Why even the best token for an asset is not served. */
export function whyNotServed(best: ChosenAccess, job: WantedJob | undefined, now: Date): MetaError {
  const checks = job && !job.isPreference && best.rights ? checkAbilities(best.rights) : undefined;
  const check = checks?.find(({ ability }) => ability === job?.ability);
  if (checks && !check) {
    const abilities = checks.map(({ ability }) => ability).join(", ");
    return invalidInput(`This kind of asset has no such ability. It has ${abilities}.`);
  }

  const owner = {
    userId: best.userId,
    accountId: best.accountId,
    pageId: best.pageId ?? undefined,
  };
  const state = stateAt(now, best);
  if (state !== "LIVE") return refusalFor(state, best).with({ owner });
  if (check && check.missingScopes.length + check.missingTasks.length > 0)
    return lacking(check).with({ owner });
  return new MetaError(
    "AMBIGUOUS_ACCOUNT",
    `Several Meta apps hold a token for this ${best.pageId ? "Page" : "asset"}. Name one with appId.`,
  );
}

function lacking({ ability, missingScopes, missingTasks }: AbilityCheck): MetaError {
  const remedies = [
    missingTasks.length > 0 &&
      `The asset's owner must give the account the task ${missingTasks.join(", ")} at Meta.`,
    missingScopes.length > 0 &&
      `A new login must grant ${missingScopes.join(", ")} for this asset.`,
  ];
  return new MetaError(
    "PERMISSION_MISSING",
    `No stored token can do ${ability} here. ${remedies.filter(Boolean).join(" ")}`,
    // A login alone would be made in vain.
    { missingScopes, missingTasks, action: missingTasks[0] ? "RESOLVE_AT_FACEBOOK" : undefined },
  );
}
