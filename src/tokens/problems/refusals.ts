import { DAY, HOUR, later } from "../../clock.js";
import { groupBy } from "../../lists.js";
import { type Purpose, purposeOfCall } from "../../meta/abilities.js";
import type { Asset } from "../../meta/asset-kinds.js";
import { isPermissionError, isThrottling, isTokenError } from "../../meta/classify.js";
import { NAMED_ASSETS, type Subject } from "../../store/assets/accesses.js";
import type { RefusedCall } from "../../store/audit/refused-calls.js";
import type { Dependencies } from "../dependencies.js";
import { isSameAsset, namedAssets } from "./named-assets.js";
import type { Problem } from "./problem.js";

/** A customer's complaint may reach an operator hours after the call. */
const REFUSALS_LAST = DAY;

/** Meta counts calls by the hour. */
const RATE_LIMITS_LAST = HOUR;

/** Meta counts a block under its policies among the rate limits, but that does not just pass. */
const POLICY_BLOCK = 368;

/** An account's refusals with other codes than the newest few are left to its history. */
const CODES_TOLD = 3;

/** A refused call, with the asset that it was for. */
export interface Refusal extends RefusedCall {
  asset: Asset | undefined;
  /** The call's job, if Meta has refused it for lack of a permission. */
  barredJob: Purpose | undefined;
}

export interface RefusalProblem extends Problem<"CALLS_REFUSED"> {
  /** The newest of the calls that Meta has refused with one code. */
  refusal: RefusedCall;
}

/** Gives the function that has each subject's recent refusals, the newest first. */
export async function findRefusals(
  { reports, clock }: Pick<Dependencies, "reports" | "clock">,
  accountIds: string[],
): Promise<(subject: Subject) => Refusal[]> {
  const calls = await reports.refusedCalls.ofAccounts(accountIds, later(clock(), -REFUSALS_LAST));
  const assetOf = await namedAssets(
    reports.assetDirectory,
    calls.flatMap(({ objectId, pageId }) => [objectId, pageId]),
  );
  const refusals = calls
    .filter((call) => !isRateLimit(call) || call.refusedAt > later(clock(), -RATE_LIMITS_LAST))
    .map((call): Refusal => {
      // A Page's token also serves its Instagram account, which the path then names.
      const asset = assetOf(call.objectId)[0] ?? assetOf(call.pageId)[0];
      const [, method = "", edge = ""] = /^(\w+) \/[^/]*\/?([^/]*)/.exec(call.call) ?? [];
      const isBarred = asset && isPermissionError(errorOf(call));
      return {
        ...call,
        asset,
        barredJob: isBarred ? purposeOfCall(asset.id, method, edge, [asset.kind]) : undefined,
      };
    });
  const ofAccount = groupBy(refusals, ({ accountId }) => accountId);
  return ({ accountId, assetId }) =>
    (ofAccount.get(accountId) ?? []).filter(
      ({ asset }) => assetId === undefined || (asset && isSameAsset(asset.id, assetId)),
    );
}

/**
 * The refusals that still stand, and that nothing known explains. `problemsOn` has all that keeps the
 * refused jobs from each refused asset, so that no refusal hides behind a problem of something else.
 */
export function unexplained(
  refusals: Refusal[],
  problems: Problem[],
  problemsOn: ReadonlyMap<string, Problem[]>,
): RefusalProblem[] {
  const open = refusals.filter(
    (refusal) =>
      !isOvertaken(refusal) &&
      !isExplained(refusal, problems, problemsOn.get(refusal.asset?.id ?? "") ?? []),
  );
  const alike = groupBy(open, ({ graphCode, graphSubcode }) => [graphCode, graphSubcode].join());
  return [...alike.values()].slice(0, CODES_TOLD).map((same) => {
    const assets = [...new Set(same.flatMap(({ asset }) => asset ?? []))];
    return {
      cause: "CALLS_REFUSED",
      refusal: same[0],
      assets: assets.slice(0, NAMED_ASSETS),
      assetCount: assets.length,
    };
  });
}

export function isRateLimit(call: RefusedCall): boolean {
  return isThrottling(errorOf(call)) && call.graphCode !== POLICY_BLOCK;
}

function isOvertaken(call: RefusedCall): boolean {
  return call.hasLoginSince || (call.hasStatusChangeSince && isTokenError(errorOf(call)));
}

function isExplained(refusal: Refusal, ofSubject: Problem[], ofAsset: Problem[]): boolean {
  const { asset, barredJob } = refusal;
  // What a job lacks is not worked out while its token does not work.
  if (isPermissionError(errorOf(refusal)))
    return ofAsset.some(
      (problem) =>
        stopsToken(problem) || (barredJob && problem.abilities?.includes(barredJob.ability)),
    );

  const known = ofSubject
    .filter(({ assets }) => assets.length === 0 || assets.some(({ id }) => id === asset?.id))
    .concat(ofAsset);
  if (isRateLimit(refusal)) return known.some(({ cause }) => cause === "PAUSED");
  return isTokenError(errorOf(refusal)) && (refusal.pageId ? ofAsset : known).some(stopsToken);
}

function stopsToken({ cause }: Problem): boolean {
  return ["TOKEN_ENDED", "LOCKED", "ASSET_LOST"].includes(cause);
}

function errorOf({ graphCode }: RefusedCall): { code: number | undefined } {
  return { code: graphCode ?? undefined };
}
