import { groupBy } from "../../lists.js";
import type { Subject } from "../../store/assets/accesses.js";
import type { RefusedCall } from "../../store/audit/refused-calls.js";
import type { Account } from "../../store/entities/account.js";
import type { Dependencies } from "../dependencies.js";
import { answer, merged, type Question } from "./find-problems.js";
import { type AnyCause, bySeverity, mayConcern, type Problem, yieldsToLogin } from "./problem.js";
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
  const lacksOf = await lacksOfRefusedCalls(deps, questions, refusalsOf);
  const absences = await store.absentAssets.of(
    questions.map(({ accountId }) => accountId),
    questions.map(({ assetId }) => assetId),
  );
  const unchosen = new Set(absences.filter(({ isChosen }) => !isChosen).map(({ range }) => range));

  const diagnoses = new Map(
    questions.map(({ subject, account }, index) => {
      const [problems, lacks] = [problemsOf[index] ?? [], lacksOf[index] ?? []];
      const known = merged([...problems, ...lacks.filter((lack) => isNews(lack, problems))]);
      const findings: Finding[] = unchosen.has(index)
        ? [{ cause: "NOT_CHOSEN", assets: [], assetCount: 1 }]
        : [...known, ...unexplained(refusalsOf(subject), { problems, lacks })].sort(bySeverity);
      return [subject, findings.map((each) => ({ ...each, mender: menderOf(each, account) }))];
    }),
  );
  return subjects.map((subject) => diagnoses.get(subject) ?? []);
}

function isNews(lack: Problem, problems: Problem[]): boolean {
  const missingOf = ({ scopes, tasks }: Problem): string[] => scopes ?? tasks ?? [];
  const told = problems.filter((each) => mayConcern(each, lack.assets[0])).flatMap(missingOf);
  return missingOf(lack).some((each) => !told.includes(each));
}

/** A permission or task that an account never had matters once a call has needed it. */
async function lacksOfRefusedCalls(
  deps: Pick<Dependencies, "reports" | "clock" | "policy">,
  questions: (Question & Subject)[],
  refusalsOf: (subject: Subject) => Refusal[],
): Promise<Problem[][]> {
  const followUps = questions.flatMap((question, index) => {
    const barred = refusalsOf(question).flatMap(({ asset, barredJob }) =>
      asset && barredJob ? [{ assetId: asset.id, ...barredJob }] : [],
    );
    return [...groupBy(barred, ({ assetId }) => assetId)].map(([assetId, jobs]) => {
      const abilities = jobs.map(({ ability }) => ability);
      const wants = { scopes: [], abilities, assetKinds: [jobs[0].kind] };
      return { index, account: question.account, assetId, wants };
    });
  });
  const answers = followUps.length > 0 ? await answer(deps, deps.reports, followUps) : [];
  const lacks = questions.map((): Problem[] => []);
  for (const [place, { index }] of followUps.entries())
    lacks[index]?.push(...(answers[place] ?? []).filter(({ abilities }) => abilities));
  return lacks;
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
