import { groupBy } from "../../lists.js";
import type { Asset } from "../../meta/asset-kinds.js";
import type { Subject } from "../../store/assets/accesses.js";
import type { RefusedCall } from "../../store/audit/refused-calls.js";
import type { Account } from "../../store/entities/account.js";
import type { Dependencies } from "../dependencies.js";
import { answer, merged, type Question } from "./find-problems.js";
import { type AnyCause, bySeverity, type Problem, yieldsToLogin } from "./problem.js";
import { findRefusals, isRateLimit, type Refusal, unexplained } from "./refusals.js";

export type Mender = "PERSON" | "PERSON_AT_META" | "ASSET_OWNER" | "COMPANY" | "NOBODY";

type Finding = Problem<AnyCause> & { refusal?: RefusedCall };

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
  const refusalsOf = await findRefusals(deps, ids);
  const questions = subjects.flatMap((subject) => {
    const account = accounts.get(subject.accountId);
    return account
      ? [{ ...subject, subject, account, wants: { scopes: account.withdrawnScopes } }]
      : [];
  });
  const problemsOf = await answer(deps, store, questions);
  const followUps = await problemsOfRefusedAssets(deps, questions, refusalsOf);
  const absences = await store.absentAssets.of(
    questions.map(({ accountId }) => accountId),
    questions.map(({ assetId }) => assetId),
  );
  const unchosen = new Set(absences.filter(({ isChosen }) => !isChosen).map(({ range }) => range));

  const diagnoses = new Map(
    questions.map(({ subject, account }, index) => {
      const problems = problemsOf[index] ?? [];
      const problemsOn = followUps[index] ?? new Map<string, Problem[]>();
      const lacks = [...problemsOn.values()].flat().flatMap((each) => untoldLack(each, problems));
      const known = merged([...problems, ...lacks]);
      const findings: Finding[] = unchosen.has(index)
        ? [{ cause: "NOT_CHOSEN", assets: [], assetCount: 1 }]
        : [...known, ...unexplained(refusalsOf(subject), problems, problemsOn)].sort(bySeverity);
      return [subject, findings.map((each) => ({ ...each, mender: menderOf(each, account) }))];
    }),
  );
  return subjects.map((subject) => diagnoses.get(subject) ?? []);
}

/** For each question, the problems of each asset for which a call was refused, with the refused jobs wanted. */
async function problemsOfRefusedAssets(
  deps: Pick<Dependencies, "reports" | "clock" | "policy">,
  questions: (Question & Subject)[],
  refusalsOf: (subject: Subject) => Refusal[],
): Promise<Map<string, Problem[]>[]> {
  const followUps = questions.flatMap((question, index) =>
    [...groupBy(refusalsOf(question), ({ asset }) => asset)].flatMap(([asset, refusals]) => {
      if (!asset) return [];
      const abilities = refusals.flatMap(({ barredJob }) => barredJob?.ability ?? []);
      const wants = { scopes: [], abilities, assetKinds: [asset.kind] };
      return { index, account: question.account, assetId: asset.id, wants };
    }),
  );
  const answers = followUps.length > 0 ? await answer(deps, deps.reports, followUps) : [];
  const problemsOn = questions.map(() => new Map<string, Problem[]>());
  for (const [place, { index, assetId }] of followUps.entries())
    problemsOn[index]?.set(assetId, answers[place] ?? []);
  return problemsOn;
}

/** A permission or task that an account never had matters once a call has needed it. */
function untoldLack(ofAsset: Problem, problems: Problem[]): Problem[] {
  const what = ofAsset.scopes ? "scopes" : "tasks";
  const told = problems.filter(
    (each) => each.cause === ofAsset.cause && mayConcern(each, ofAsset.assets[0]),
  );
  const missing = ofAsset[what]?.filter((one) => !told.some((each) => each[what]?.includes(one)));
  if (!missing?.length) return [];
  const untold = ofAsset.abilities?.filter(
    (one) => !told.some((each) => each.abilities?.includes(one)),
  );
  return [{ ...ofAsset, [what]: missing, abilities: untold?.length ? untold : ofAsset.abilities }];
}

/** False only if the problem names all its assets, and this is none of them. */
function mayConcern({ assets, assetCount }: Problem, asset: Asset | undefined): boolean {
  const namesAll = assetCount > 0 && assetCount === assets.length;
  return !namesAll || assets.some(({ id }) => id === asset?.id);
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
      return finding.refusal && isRateLimit(finding.refusal) ? "NOBODY" : "COMPANY";
  }
}
