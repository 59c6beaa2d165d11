import { MINUTE } from "../../clock.js";
import type { MetaApp } from "../../config/values.js";
import type { SignedRequest } from "../../meta/callbacks.js";
import type { Account } from "../../store/entities/account.js";
import { type Dependencies, inTransaction } from "../dependencies.js";
import { mayStillWork } from "../status.js";
import { askMeta, requireAnswers } from "../watch/ask-meta.js";
import { eraseDeviceIds } from "./erase-device-ids.js";
import { removeAccounts } from "./remove-accounts.js";
import { marksOf, tombstonesOf } from "./tombstones.js";

/** Acts on a request for deletion. Returns the confirmation code, unless the request is not believed. */
export async function deletePerson(
  deps: Dependencies,
  app: MetaApp,
  { metaUserId, issuedAt, isOwnSignature }: SignedRequest,
): Promise<string | undefined> {
  if (!isOwnSignature) {
    // Meta may be down just now, or its answers may lag behind its callback.
    const accounts = await deps.store.accounts.ofPersons(app.id, [metaUserId]);
    const ids = accounts.map(({ id }) => id);
    await deps.store.jobs.forAccounts("confirm_deletion", ids, { delayMs: 10 * MINUTE });
    if (await hasWorkingToken(deps, app, metaUserId)) return undefined;
  }
  return erasePerson(deps, app, metaUserId, issuedAt);
}

/** Takes a second look at a request that was signed with another platform's secret. */
export async function confirmDeletion(deps: Dependencies, account: Account): Promise<void> {
  const app = deps.graph.app(account.appId);
  if (!(await hasWorkingToken(deps, app, account.metaUserId)))
    await erasePerson(deps, app, account.metaUserId, deps.clock());
}

/** Deletes all that is stored about a person, for every user. */
function erasePerson(
  deps: Dependencies,
  app: MetaApp,
  metaUserId: string,
  issuedAt: Date,
): Promise<string> {
  // A repeated request gets the same code, and so cannot delete an account connected since.
  const marks = marksOf(app, ["deletion", metaUserId, issuedAt.toISOString()]);
  const codeOf = (mark: string): string => mark.slice(0, 24);
  return inTransaction(deps, { metaUserId }, async (tx) => {
    const { accounts, deletions } = tx.store;
    await accounts.lockPerson({ appId: app.id, metaUserId });
    for (const code of marks.map(codeOf)) if (await deletions.findReceipt(code)) return code;
    const removed = await accounts.ofPersons(app.id, [metaUserId]);
    const personHashes = tombstonesOf(app, metaUserId);
    await removeAccounts(tx, removed, "data_deletion", personHashes[0]);
    const formerUserIds = await deletions.takeFormerUsers(personHashes);
    for (const userId of [...removed.map((account) => account.userId), ...formerUserIds])
      await eraseDeviceIds(tx.store, userId);
    const code = codeOf(marks[0]);
    await deletions.addReceipt(code, tx.clock());
    return code;
  });
}

/** A person asks for deletion as they remove the app, so a true request finds their tokens dead. */
async function hasWorkingToken(
  deps: Dependencies,
  { id: appId }: MetaApp,
  metaUserId: string,
): Promise<boolean> {
  const accounts = await deps.store.accounts.ofPersons(appId, [metaUserId]);
  const asked = await askMeta(deps, deps.graph.client({ appId }), accounts, {});
  const answers = requireAnswers(asked, deps.clock());
  return answers.some(({ finding }) => finding && mayStillWork(finding.state));
}
