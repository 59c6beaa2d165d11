import type { ReactNode } from "react";
import type { AbilityCheck, LinkedAccount } from "../api/fragments";
import { ReconnectButton } from "../links/reconnect-button";
import { jobsInWords } from "../words/assets";
import { listed } from "../words/format";

interface Props {
  checks: readonly AbilityCheck[];
  account: LinkedAccount;
}

/** What an account with a working token can do on an asset, and what each other job would take. */
export function Abilities({ checks, account }: Props): ReactNode {
  const lacking = checks.filter((each) => each.missingScopes.length + each.missingTasks.length > 0);
  const able = checks.filter((each) => !lacking.includes(each));
  const jobsOf = (some: readonly AbilityCheck[]): string =>
    jobsInWords(some.map(({ ability }) => ability));
  const asksByName = account.kind !== "SYSTEM_USER" && !account.configId;
  return (
    <div className="abilities">
      {able.length > 0 && <p>It has what it needs to {jobsOf(able)}.</p>}
      {lacking.length > 0 && (
        <details>
          <summary>It lacks something to {jobsOf(lacking)}</summary>
          <ul>
            {lacking.map(({ ability, missingScopes, missingTasks }) => (
              <li key={ability} className="stack">
                <p>
                  To {jobsInWords([ability])}, it needs{" "}
                  {listed([...missingScopes, ...missingTasks.map((task) => `the task ${task}`)])}.
                  {missingTasks.length > 0 && " Only the asset's owner can give a task."}
                  {missingScopes.length > 0 &&
                    !asksByName &&
                    " Its permissions come from its configuration or its Business Settings at Meta."}
                </p>
                {missingScopes.length > 0 && asksByName && (
                  <ReconnectButton account={account} scopes={missingScopes}>
                    {`Copy a link that asks to ${jobsInWords([ability])}`}
                  </ReconnectButton>
                )}
              </li>
            ))}
          </ul>
        </details>
      )}
    </div>
  );
}
