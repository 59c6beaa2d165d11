import type { ReactNode } from "react";
import type { LinkedAccount, Problem } from "../api/fragments";
import { counted } from "../words/format";
import { CAUSE_WORDS, problemInWords, remedyInWords, WORKS } from "../words/problems";
import { Badge } from "./badge";
import { AssetLinks } from "./names";
import { Notice } from "./notice";
import { Time } from "./time";

// Every view tells how an account or an asset stands through these, from the API's `problems`.

interface Listed {
  problems: readonly Problem[] | null;
  /** True where the problems are those with one asset, which then needs no naming. */
  isOfOneAsset?: boolean;
}

/** The worst of some problems, in a word. */
export function Verdict({ problems }: Listed): ReactNode {
  if (!problems) return <Badge tone="neutral" label="Not known" />;
  const [worst] = problems;
  return <Badge {...(worst ? CAUSE_WORDS[worst.cause] : WORKS)} />;
}

/** The same with its sentence, for a row of a list. */
export function Headline({ problems, isOfOneAsset = false }: Listed): ReactNode {
  const [worst, ...others] = problems ?? [];
  return (
    <div className="verdict">
      <Verdict problems={problems} />
      {worst && (
        <span className="soft">
          <Sentence problem={worst} isOfOneAsset={isOfOneAsset} />
          {others.length > 0 &&
            ` It has ${counted(others.length, "more problem", "more problems")}.`}
        </span>
      )}
    </div>
  );
}

/** Each problem in full, with who can mend it. */
export function Problems({
  problems,
  account,
  isOfOneAsset = false,
}: Listed & { account: LinkedAccount }): ReactNode {
  return problems?.map((problem, index) => (
    <Notice
      key={index}
      tone={CAUSE_WORDS[problem.cause].tone}
      title={<Sentence problem={problem} isOfOneAsset={isOfOneAsset} />}
    >
      {!isOfOneAsset && problem.concerns.assets.length > 0 && (
        <p>
          This concerns <AssetLinks {...problem.concerns} />.
        </p>
      )}
      <p>{remedyInWords(problem, account)}</p>
    </Notice>
  ));
}

function Sentence({
  problem,
  isOfOneAsset,
}: {
  problem: Problem;
  isOfOneAsset: boolean;
}): ReactNode {
  const { endsAt, refusal } = problem;
  return (
    <>
      {problemInWords(problem, isOfOneAsset)}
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
