import { chunks } from "../../lists.js";
import { attempt, MetaError } from "../../meta-error.js";
import type { DoubtedToken } from "../../store/entities/doubted-token.js";
import type { TokenKey } from "../../store/watch/doubted-tokens.js";
import type { Dependencies } from "../dependencies.js";
import { SharedRuns } from "../shared-runs.js";
import { namesCause } from "./evidence.js";
import { loadTokens, openAll, type TokenRow, versionedKeyOf } from "./stored-tokens.js";

/** So many people's tokens do not die by chance, each without a cause. */
const UNUSUAL = { persons: 5, share: 1 / 5 };

const SAMPLE_SIZE = 20;

/** A hold asks twice a minute for days, and must not end on one lucky sample. So many tokens must all work. */
const PROOF_OF_RECOVERY = { tokens: 50, atOnce: 2 };

interface Question {
  /** Refusals with these outcomes do not count. */
  except?: readonly DoubtedToken["outcome"][];
  /** True if a no would end a hold. */
  isOfHold?: boolean;
}

interface Sampled {
  accepted: number;
  explained: number;
  refused: TokenRow[];
}

const samples = new SharedRuns<boolean>();

/**
 * Whether the refusals since a time are more likely Meta's fault than the tokens'. Callers report only
 * what is refused, so their refusals are measured against the app's accounts, or else against a sample.
 */
export async function areRefusalsWidespread(
  deps: Dependencies,
  appId: string,
  since: Date,
  { except, isOfHold = false }: Question,
): Promise<boolean> {
  const { doubtedTokens } = deps.store;
  const now = deps.clock();
  const { persons, unconfirmed, userIds } = await doubtedTokens.tally(appId, since, except);
  if (unconfirmed < UNUSUAL.persons) return false;

  const size = isOfHold ? PROOF_OF_RECOVERY.tokens : SAMPLE_SIZE;
  // A few users' accounts may be a large share, and must not speak for everybody's.
  let sample =
    userIds.length < UNUSUAL.persons
      ? await doubtedTokens.undoubted(appId, { now, since, exceptUserIds: userIds }, size)
      : [];
  if (sample.length < UNUSUAL.persons) {
    const mostOthers = Math.round(persons / UNUSUAL.share) - persons;
    const others = await doubtedTokens.undoubted(
      appId,
      { now, since },
      Math.max(mostOthers + 1, size),
    );
    if (others.length <= mostOthers) return true;
    sample = others.slice(0, size);
  }
  if (isOfHold) return meetsDoubt(deps, appId, sample);

  return samples.join(deps, appId, async () => {
    const { accepted, refused } = await trySample(deps, appId, sample);
    if (refused.length >= sample.length * UNUSUAL.share) return true;
    // The next sample is then taken only after five more.
    if (accepted >= sample.length / 2) await doubtedTokens.confirm(appId, now);
    return false;
  });
}

/** Stops at the first token that leaves a doubt, so a probe during a glitch takes few calls. */
async function meetsDoubt(deps: Dependencies, appId: string, sample: TokenKey[]): Promise<boolean> {
  for (const keys of chunks(sample, PROOF_OF_RECOVERY.atOnce)) {
    const { accepted, explained, refused } = await trySample(deps, appId, keys);
    // A token that really is dead would otherwise spoil every sample of a small installation.
    await deps.store.doubtedTokens.add(refused.map(versionedKeyOf), "held", deps.clock());
    if (refused.length > 0 || accepted + explained === 0) return true;
  }
  return false;
}

/** Makes one call with each token, and changes none. It counts those accepted and those dead of a named cause, and gives those refused without one. */
export async function trySample(
  deps: Dependencies,
  appId: string,
  keys: TokenKey[],
): Promise<Sampled> {
  const { accounts, grants } = await loadTokens(deps, keys);
  const sampled: Sampled = { accepted: 0, explained: 0, refused: [] };
  await Promise.all(
    openAll(deps, [...accounts, ...grants]).opened.map(async ({ row, token, owner }) => {
      const outcome = await attempt(deps.graph.client({ appId }).with(owner).tryToken(token));
      const verdict = outcome instanceof MetaError && outcome.details.verdict;
      if (!(outcome instanceof MetaError)) sampled.accepted++;
      else if (verdict && namesCause(verdict)) sampled.explained++;
      else if (verdict) sampled.refused.push(row);
    }),
  );
  return sampled;
}
