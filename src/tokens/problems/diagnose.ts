import { DAY, later } from "../../clock.js";
import { groupBy } from "../../lists.js";
import { NAMED_ASSETS, type Subject } from "../../store/assets/accesses.js";
import type { RefusedCall } from "../../store/audit/refused-calls.js";
import type { Account } from "../../store/entities/account.js";
import type { Dependencies } from "../dependencies.js";
import { answer } from "./find-problems.js";
import { isSameAsset, namedAssets } from "./named-assets.js";
import { type AnyCause, bySeverity, type Problem, yieldsToLogin } from "./problem.js";

/** A customer's complaint may reach an operator hours after the call. */
const REFUSALS_LAST = DAY;

/** An account's refusals with other codes than the newest few are left to its history. */
const CODES_TOLD = 3;

export type Mender = "PERSON" | "PERSON_AT_META" | "ASSET_OWNER" | "COMPANY" | "NOBODY";

type Finding = Problem<AnyCause> & {
  /** The newest of the calls that Meta has refused with one code. */
  refusal?: RefusedCall;
};

/** A problem as an operator is told of it. */
export type Diagnosis = Finding & { mender: Mender };

/** The problems of each subject, with what only an operator is told. An account that has gone has none. */
export async function diagnose(
  deps: Pick<Dependencies, "reports" | "clock" | "policy">,
  subjects: readonly Subject[],
): Promise<Diagnosis[][]> {
  const { reports: store } = deps;
  const ids = [...new Set(subjects.map(({ accountId }) => accountId))];
  const accounts = new Map((await store.accounts.withIds(ids)).map((each) => [each.id, each]));
  const questions = subjects.flatMap((subject) => {
    const account = accounts.get(subject.accountId);
    return account
      ? [{ ...subject, subject, account, wants: { scopes: account.withdrawnScopes } }]
      : [];
  });
  const problems = await answer(deps, store, questions);
  const absences = await store.absentAssets.of(
    questions.map(({ accountId }) => accountId),
    questions.map(({ assetId }) => assetId),
  );
  const unchosen = new Set(absences.filter(({ isChosen }) => !isChosen).map(({ range }) => range));
  const refusalsOf = await findRefusals(deps, ids);

  const diagnoses = new Map(
    questions.map(({ subject, account }, index) => {
      const findings: Finding[] = unchosen.has(index)
        ? [{ cause: "NOT_CHOSEN", assets: [], assetCount: 1 }]
        : [...(problems[index] ?? []), ...refusalsOf(subject)].sort(bySeverity);
      return [subject, findings.map((each) => ({ ...each, mender: menderOf(each, account) }))];
    }),
  );
  return subjects.map((subject) => diagnoses.get(subject) ?? []);
}

async function findRefusals(
  { reports, clock }: Pick<Dependencies, "reports" | "clock">,
  accountIds: string[],
): Promise<(subject: Subject) => Finding[]> {
  const calls = await reports.refusedCalls.ofAccounts(accountIds, later(clock(), -REFUSALS_LAST));
  const assetOf = await namedAssets(
    reports.assetDirectory,
    calls.flatMap(({ objectId, pageId }) => [objectId, pageId]),
  );
  // A Page's token also serves its Instagram account, which the path then names.
  const named = calls.map((call) => ({
    call,
    asset: assetOf(call.objectId)[0] ?? assetOf(call.pageId)[0],
  }));
  const ofAccount = groupBy(named, ({ call }) => call.accountId);

  return ({ accountId, assetId }) => {
    const own = (ofAccount.get(accountId) ?? []).filter(
      ({ asset }) => assetId === undefined || (asset && isSameAsset(asset.id, assetId)),
    );
    const alike = groupBy(own, ({ call }) => [call.graphCode, call.graphSubcode].join());
    return [...alike.values()].slice(0, CODES_TOLD).map((same) => {
      const assets = [...new Set(same.flatMap(({ asset }) => asset ?? []))];
      return {
        cause: "CALLS_REFUSED",
        refusal: same[0].call,
        assets: assets.slice(0, NAMED_ASSETS),
        assetCount: assets.length,
      };
    });
  };
}

function menderOf(finding: Finding, { kind, configId }: Account): Mender {
  // A system user that was made in Business Manager has no dialog.
  const hasDialog = kind !== "SYSTEM_USER" || configId !== null;
  if (yieldsToLogin(finding) || finding.cause === "NOT_CHOSEN")
    return hasDialog ? "PERSON" : "COMPANY";
  switch (finding.cause) {
    case "LOCKED":
      return "PERSON_AT_META";
    case "ASSET_LOST":
    case "TASK_MISSING":
      return "ASSET_OWNER";
    case "PAUSED":
      return "NOBODY";
    default:
      return "COMPANY";
  }
}
