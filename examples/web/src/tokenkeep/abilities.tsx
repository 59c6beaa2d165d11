import type { ReactNode } from "react";
import { type Access, type Check, JOBS } from "./assets";
import { LoginButton } from "./remedies";

// A login grants a permission, but only the asset's owner can give a task.
const VERDICTS = [
  { lacksScope: false, lacksTask: false, until: undefined },
  { lacksScope: true, lacksTask: false, until: "you allow it in a new login" },
  { lacksScope: false, lacksTask: true, until: "its owner gives you that access" },
  {
    lacksScope: true,
    lacksTask: true,
    until: "its owner gives you that access and you allow it in a new login",
  },
];

/** What can and cannot be done on one asset, and who can change that. */
export function Abilities({ checks }: { checks: Check[] }): ReactNode {
  return VERDICTS.map(({ lacksScope, lacksTask, until }) => {
    const verbs = checks
      .filter(({ missingScopes }) => missingScopes.length > 0 === lacksScope)
      .filter(({ missingTasks }) => missingTasks.length > 0 === lacksTask)
      .map(({ ability }) => JOBS[ability].verb);
    if (verbs.length === 0) return null;
    const type = until ? "disjunction" : "conjunction";
    const jobs = new Intl.ListFormat("en-GB", { type }).format(verbs);
    return (
      <p key={until ?? "can"} className="muted">
        {until ? (
          <>
            <b className={lacksTask ? "warn" : undefined}>Cannot {jobs}</b> until {until}.
          </>
        ) : (
          <b className="good">Can {jobs}.</b>
        )}
      </p>
    );
  });
}

/** One login for each job that lacks a permission on any of these assets. */
export function AbilityLogins({ accesses }: { accesses: Access[] }): ReactNode {
  const gaps = accesses.flatMap(({ asset: { kind }, abilities }) =>
    abilities.flatMap((check) => (check.missingScopes.length > 0 ? { ...check, kind } : [])),
  );
  if (gaps.length === 0) return null;
  return (
    <div className="well buttons" role="group" aria-label="Allow more">
      <p className="muted">Log in again to allow more. Your choice stays as it is.</p>
      {unique(gaps.map(({ ability }) => ability)).map((ability) => {
        const own = gaps.filter((gap) => gap.ability === ability);
        const wish = {
          jobs: { abilities: [ability], assetKinds: unique(own.map(({ kind }) => kind)) },
          missingScopes: unique(own.flatMap(({ missingScopes }) => missingScopes)),
        };
        return (
          <LoginButton key={ability} wish={wish} primary={false}>
            {`Allow ${JOBS[ability].noun}`}
          </LoginButton>
        );
      })}
    </div>
  );
}

function unique<Item>(items: Item[]): Item[] {
  return [...new Set(items)];
}
