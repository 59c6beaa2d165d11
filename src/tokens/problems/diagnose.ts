import type { Subject } from "../../store/assets/accesses.js";
import type { RefusedCall } from "../../store/audit/refused-calls.js";
import type { Account } from "../../store/entities/account.js";
import type { Dependencies } from "../dependencies.js";
import { answer } from "./find-problems.js";
import { type AnyCause, bySeverity, type Problem, yieldsToLogin } from "./problem.js";
import { findRefusals, isRateLimit, unexplained } from "./refusals.js";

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
    if (!account) return [];
    // A permission that the account never had matters once a call has needed it.
    const jobs = refusalsOf(subject).flatMap(({ barredJob }) => barredJob ?? []);
    const wants = {
      scopes: account.withdrawnScopes,
      abilities: jobs.map(({ ability }) => ability),
      assetKinds: jobs.map(({ kind }) => kind),
    };
    return [{ ...subject, subject, account, wants }];
  });
  const problems = await answer(deps, store, questions);
  const absences = await store.absentAssets.of(
    questions.map(({ accountId }) => accountId),
    questions.map(({ assetId }) => assetId),
  );
  const unchosen = new Set(absences.filter(({ isChosen }) => !isChosen).map(({ range }) => range));

  const diagnoses = new Map(
    questions.map(({ subject, account }, index) => {
      const known = problems[index] ?? [];
      const findings: Finding[] = unchosen.has(index)
        ? [{ cause: "NOT_CHOSEN", assets: [], assetCount: 1 }]
        : [...known, ...unexplained(refusalsOf(subject), known)].sort(bySeverity);
      return [subject, findings.map((each) => ({ ...each, mender: menderOf(each, account) }))];
    }),
  );
  return subjects.map((subject) => diagnoses.get(subject) ?? []);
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
