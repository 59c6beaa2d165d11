import type { ReactNode } from "react";
import type { LinkedAccount, Problem } from "../api/fragments";
import { counted } from "../words/format";
import { CAUSE_WORDS, problemInWords, remedyInWords, WORKS } from "../words/problems";
import { Badge } from "./badge";
import { AssetLinks } from "./names";
import { Notice } from "./notice";
import { Time } from "./time";

// Every view tells how an account or an asset stands through these, from the API's `problems`.

/** The worst of some problems, in a word. */
export function Verdict({ problems }: { problems: readonly Problem[] | null }): ReactNode {
  if (!problems) return <Badge tone="neutral" label="Not known" />;
  const [worst] = problems;
  return <Badge {...(worst ? CAUSE_WORDS[worst.cause] : WORKS)} />;
}

/** The same with its sentence, for a row of a list. */
export function Headline({ problems }: { problems: readonly Problem[] | null }): ReactNode {
  const [worst, ...others] = problems ?? [];
  return (
    <div className="verdict">
      <Verdict problems={problems} />
      {worst && (
        <span className="soft">
          <Sentence problem={worst} />
          {others.length > 0 && ` It has ${counted(others.length, "more problem", "more problems")}.`}
        </span>
      )}
    </div>
  );
}

interface Props {
  problems: readonly Problem[];
  account: LinkedAccount;
  /** False where the view is that of the one asset concerned. */
  namesAssets: boolean;
}

/** Each problem in full, with who can mend it. */
export function Problems({ problems, account, namesAssets }: Props): ReactNode {
  return problems.map((problem, index) => (
    <Notice key={index} tone={CAUSE_WORDS[problem.cause].tone} title={<Sentence problem={problem} />}>
      {namesAssets && problem.concerns.assets.length > 0 && (
        <p>
          This concerns <AssetLinks {...problem.concerns} />.
        </p>
      )}
      <p>{remedyInWords(problem, account)}</p>
    </Notice>
  ));
}

function Sentence({ problem }: { problem: Problem }): ReactNode {
  const { endsAt, refusal } = problem;
  return (
    <>
      {problemInWords(problem)}
      {endsAt && (
        <>
          {" "}
          The pause ends <Time at={endsAt} />.
        </>
      )}
      {refusal && (
        <>
          {" "}
          That was <Time at={refusal.refusedAt} />.
        </>
      )}
    </>
  );
}
