import type { ReactNode } from "react";
import { ForLogin, useConnection } from "./connection-context";
import { Notice } from "./elements";
import type { LastLogin } from "./last-login";
import { type Account, nameOfAccount } from "./overview";
import { Problem } from "./problem";
import { LoginButton } from "./remedies";

/** How the last login ended, unless the accounts below say it all. */
export function LoginNotices({ accounts }: { accounts: Account[] }): ReactNode {
  const { last, pending, failure, run } = useConnection().login;
  if (pending) return null;
  const { target, outcome } = last;
  const stored = storedBy(last, accounts);
  const meant = accounts.find(({ id }) => id === target.accountId);
  const again = <LoginButton>Log in again</LoginButton>;

  return (
    <ForLogin {...target}>
      {isInDoubt(last, accounts) && (
        <Notice
          tone="warn"
          title="We do not know whether your login finished"
          text="No answer has reached this page. It keeps checking, or you can log in again."
          remedy={again}
        />
      )}
      {stored && meant && stored !== meant && last.isUntouched(meant) && (
        <Notice
          tone="warn"
          title="You logged in as someone else"
          text={
            <>
              <bdi>{nameOfAccount(stored)}</bdi> is connected now, and nothing has changed for{" "}
              <bdi>{nameOfAccount(meant)}</bdi>. If that was a mistake, switch accounts at{" "}
              {target.platform.name} and log in again. You can disconnect either below.
            </>
          }
          remedy={again}
        />
      )}
      {failure && outcome?.unansweredSince === undefined && (
        <Problem
          failure={failure}
          retry={() => {
            run(target);
          }}
        />
      )}
    </ForLogin>
  );
}

/** Whether a login has had no answer, and has left no trace in the accounts either. */
export function isInDoubt(last: LastLogin, accounts: Account[]): boolean {
  return last.outcome?.unansweredSince !== undefined && !storedBy(last, accounts);
}

function storedBy(
  { target, outcome, isUntouched }: LastLogin,
  accounts: Account[],
): Account | undefined {
  if (!outcome) return undefined;
  return outcome.accountId === undefined
    ? accounts.find((account) => account.kind === target.platform.kind && !isUntouched(account))
    : accounts.find(({ id }) => id === outcome.accountId);
}
