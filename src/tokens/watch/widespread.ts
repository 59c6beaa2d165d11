import { attempt, MetaError } from "../../meta-error.js";
import type { TokenKey } from "../../store/watch/doubted-tokens.js";
import type { Dependencies } from "../dependencies.js";
import { SharedRuns } from "../shared-runs.js";
import { namesCause } from "./evidence.js";
import { loadTokens, openAll } from "./stored-tokens.js";

/** So many people's tokens do not die by chance, each without a cause. */
export const UNUSUAL = { persons: 5, share: 1 / 5 };

const SAMPLE_SIZE = 20;

const samples = new SharedRuns<boolean>();

/**
 * Whether the refusals since a time are more likely Meta's fault than the tokens'. Callers report only
 * what is refused, so their refusals are measured against the app's accounts, or else against a sample.
 */
export async function areRefusalsWidespread(
  deps: Dependencies,
  appId: string,
  since: Date,
): Promise<boolean> {
  const { doubtedTokens } = deps.store;
  const now = deps.clock();
  const persons = await doubtedTokens.countPersons(appId, since);
  if (persons < UNUSUAL.persons) return false;

  const mostOthers = Math.round(persons / UNUSUAL.share) - persons;
  const others = await doubtedTokens.undoubted(appId, { now, since }, mostOthers + 1);
  if (others.length <= mostOthers) return true;

  return samples.join(deps, appId, async () => {
    const { accepted, refused } = await trySample(deps, appId, others.slice(0, SAMPLE_SIZE));
    if (refused >= SAMPLE_SIZE * UNUSUAL.share) return true;
    // Those deaths were real. The next sample is then taken only after five more.
    if (accepted >= SAMPLE_SIZE / 2) await doubtedTokens.forget(appId, now);
    return false;
  });
}

/** Makes one call with each token, and counts those accepted and those refused without a cause. It changes none. */
export async function trySample(
  deps: Dependencies,
  appId: string,
  keys: TokenKey[],
): Promise<{ accepted: number; refused: number }> {
  const { accounts, grants } = await loadTokens(deps, keys);
  const outcomes = await Promise.all(
    openAll(deps, [...accounts, ...grants]).opened.map(({ token, userId, pageId }) =>
      attempt(deps.graph.client({ appId, userId }).with({ pageId }).tryToken(token)),
    ),
  );
  const refusals = outcomes.filter((outcome) => outcome instanceof MetaError);
  return {
    accepted: outcomes.length - refusals.length,
    refused: refusals.filter(({ details: { verdict } }) => verdict && !namesCause(verdict)).length,
  };
}
