import { groupBy } from "../../lists.js";
import { type AbilityCheck, checkAbilities, wantedOf, type Wants } from "../../meta/abilities.js";
import type { Absence } from "../../store/assets/absent-assets.js";
import { type AlikeAccesses, NAMED_ASSETS } from "../../store/assets/accesses.js";
import type { Account } from "../../store/entities/account.js";
import type { Store } from "../../store/store.js";
import type { Dependencies } from "../dependencies.js";
import { hasOwnToken, reportStatus } from "../status.js";
import { isSameAsset, namedAssets } from "./named-assets.js";
import { bySeverity, type Problem } from "./problem.js";

type Surroundings = Pick<Dependencies, "clock" | "policy">;

/** An account, what is expected of it, and perhaps the one asset that is asked about. */
export interface Question {
  account: Account;
  wants: Wants;
  assetId?: string;
}

const WHOLE_ACCOUNT = { assets: [], assetCount: 0 };

/**
 * All that is known to keep each account from its work, the worst first. Whatever tells a person that
 * there is nothing to do asks this, so that no page can contradict another.
 */
export function findProblems(
  deps: Surroundings,
  store: Store,
  accounts: readonly Account[],
  wantsOf: (account: Account) => Wants,
): Promise<Problem[][]> {
  return answer(
    deps,
    store,
    accounts.map((account) => ({ account, wants: wantsOf(account) })),
  );
}

/** As `findProblems`. A question about one asset gets only what keeps the account from working on that. */
export async function answer(
  deps: Surroundings,
  store: Store,
  questions: readonly Question[],
): Promise<Problem[][]> {
  const ids = questions.map(({ account }) => account.id);
  const assetIds = questions.map(({ assetId }) => assetId);
  const accesses = await store.accesses.alike(ids, deps.clock(), assetIds);
  const groupsOf = groupBy(accesses, ({ range }) => range);
  const absences = await store.absentAssets.of(ids, assetIds);
  const absenceOf = new Map(absences.map((absence) => [absence.range, absence]));
  const pauses = await findPauses(deps, store, ids);
  const chosenCounts = await store.assets.countChosen(ids);

  return questions.map(({ account, wants, assetId }, index) => {
    const groups = groupsOf.get(index) ?? [];
    const absence = absenceOf.get(index);
    // No scopes means that Meta has not said.
    const lacked =
      account.scopes.length > 0 ? wants.scopes.filter((one) => !account.scopes.includes(one)) : [];
    const token = ofToken(deps, account, groups.length > 0);
    const permissions = lacked.length > 0 ? [ofPermissions(account, lacked, groups, wants)] : [];
    const assets = groups.flatMap((group) => ofAssets(account, group, wants, lacked));
    const paused = pauses.get(account.id) ?? [];
    if (assetId === undefined) {
      const unreached = ofChoice(chosenCounts.get(account.id) ?? 0, groups, absence);
      // A lock is told once, though it stops each Page's token too.
      const others = assets.filter(({ cause }) => cause !== token[0]?.cause);
      return merged([...token, ...permissions, ...others, ...unreached, ...paused]);
    }

    const [access] = groups;
    if (!access) return absence?.isChosen ? ofChoice(1, [], absence) : [];
    return merged([
      ...(access.usesOwnToken ? token : []),
      ...permissions.filter(({ abilities }) => abilities?.length),
      ...assets,
      ...paused.filter(({ assets: [asset] }) => !asset || isSameAsset(asset.id, assetId)),
    ]);
  });
}

function ofToken(deps: Surroundings, account: Account, hasAssets: boolean): Problem[] {
  const { status, statusReason: reason } = reportStatus(deps, account);
  const problem = (cause: Problem["cause"]): Problem[] => [{ cause, reason, ...WHOLE_ACCOUNT }];
  if (status === "ACTION_REQUIRED") return problem("LOCKED");
  if (status === "EXPIRED" || status === "REVOKED")
    return hasOwnToken(account) || !hasAssets ? problem("TOKEN_ENDED") : [];
  const awaitsRenewal = reason === "RAN_OUT" && account.nextRenewalAt !== null;
  if (status === "EXPIRING" && !awaitsRenewal) return problem("TOKEN_ENDING");
  return account.renewalFailingSince ? problem("RENEWAL_FAILING") : [];
}

function checksOf(group: AlikeAccesses, scopes: string[], wants: Wants): AbilityCheck[] {
  const rights = { ...group, scopes };
  return wantedOf(checkAbilities(rights), rights, wants);
}

/** An asset other than a Page has no access once Meta no longer shows it. One that was never shown has no name either. */
function ofChoice(chosenCount: number, groups: AlikeAccesses[], lost?: Absence): Problem[] {
  const unheld = groups.reduce((left, { count }) => left - count, chosenCount);
  const assetCount = Math.max(unheld, lost?.count ?? 0);
  return assetCount > 0 ? [{ cause: "NOT_REACHED", assets: lost?.assets ?? [], assetCount }] : [];
}

function ofPermissions(
  { scopes }: Account,
  lacked: string[],
  groups: AlikeAccesses[],
  wants: Wants,
): Problem {
  const abilities = groups
    .flatMap((group) => checksOf(group, scopes, wants))
    .filter(({ missingScopes }) => missingScopes.some((scope) => lacked.includes(scope)))
    .map(({ ability }) => ability);
  return {
    cause: "PERMISSION_MISSING",
    scopes: lacked,
    abilities: [...new Set(abilities)],
    ...WHOLE_ACCOUNT,
  };
}

/** What the account as a whole lacks is not told again for its assets. */
function ofAssets(
  { scopes }: Account,
  group: AlikeAccesses,
  wants: Wants,
  lacked: string[],
): Problem[] {
  const { state, statusReason, assets, count: assetCount } = group;
  if (state !== "LIVE") {
    const cause = state === "ACTION_REQUIRED" ? "LOCKED" : "ASSET_LOST";
    const reason = statusReason ?? (state === "EXPIRED" ? "RAN_OUT" : "UNEXPLAINED");
    return group.usesOwnToken ? [] : [{ cause, reason, assets, assetCount }];
  }

  const checks = checksOf(group, scopes, wants);
  const lacks = checks.map(({ ability, missingScopes, missingTasks }) => ({
    ability,
    scopes: missingScopes.filter((scope) => !lacked.includes(scope)),
    tasks: missingTasks,
  }));
  return (["scopes", "tasks"] as const).flatMap((what): Problem[] => {
    const lacking = lacks.filter((each) => each[what].length > 0);
    if (lacking.length === 0) return [];
    return [
      {
        cause: what === "scopes" ? "PERMISSION_MISSING" : "TASK_MISSING",
        abilities: lacking.map(({ ability }) => ability),
        [what]: [...new Set(lacking.flatMap((each) => each[what]))],
        assets,
        assetCount,
      },
    ];
  });
}

async function findPauses(
  { clock }: Surroundings,
  { pauses, assetDirectory }: Store,
  accountIds: string[],
): Promise<Map<string, Problem[]>> {
  const running = await pauses.ofAccounts(accountIds, clock());
  const assetOf = await namedAssets(
    assetDirectory,
    running.map(({ assetId }) => assetId),
  );
  const problems = new Map<string, Problem[]>();
  for (const [accountId, ofAccount] of groupBy(running, (pause) => pause.accountId))
    problems.set(
      accountId,
      ofAccount.map(({ assetId, useCase, endsAt }) => {
        const assets = assetOf(assetId);
        return { cause: "PAUSED", useCase, endsAt, assets, assetCount: assets.length };
      }),
    );
  return problems;
}

/** Problems that differ only in their assets become one. Such pauses end with the last of them. */
export function merged(problems: Problem[]): Problem[] {
  const alike = groupBy(problems, ({ cause, reason, abilities, scopes, tasks, useCase, assets }) =>
    JSON.stringify([cause, reason, abilities, scopes, tasks, useCase, assets.length === 0]),
  );
  return [...alike.values()]
    .map((same): Problem => {
      const ends = same.flatMap(({ endsAt }) => endsAt?.getTime() ?? []);
      return {
        ...same[0],
        endsAt: ends.length > 0 ? new Date(Math.max(...ends)) : undefined,
        assets: same.flatMap(({ assets }) => assets).slice(0, NAMED_ASSETS),
        assetCount: same.reduce((sum, { assetCount }) => sum + assetCount, 0),
      };
    })
    .sort(bySeverity);
}
