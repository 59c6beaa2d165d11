import { MINUTE } from "../../clock.js";
import type { MetaApp } from "../../config/values.js";
import type { SignedRequest } from "../../meta/callbacks.js";
import { keyedDigest } from "../../sealing/digest.js";
import type { Account } from "../../store/entities/account.js";
import { type Dependencies, inTransaction } from "../dependencies.js";
import { mayStillWork } from "../status.js";
import { askMeta, requireAnswers } from "../watch/ask-meta.js";
import { eraseDeviceIds } from "./erase-device-ids.js";
import { removeAccounts } from "./remove-accounts.js";
import { tombstoneOf } from "./tombstones.js";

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
async function erasePerson(
  deps: Dependencies,
  app: MetaApp,
  metaUserId: string,
  issuedAt: Date,
): Promise<string> {
  // A repeated request gets the same code, and so cannot delete an account connected since.
  const code = keyedDigest(app.secret, ["deletion", metaUserId, issuedAt.toISOString()]).slice(
    0,
    24,
  );
  await inTransaction(deps, { metaUserId }, async (tx) => {
    await tx.store.accounts.lockPerson({ appId: app.id, metaUserId });
    if (await tx.store.deletions.findReceipt(code)) return;
    const accounts = await tx.store.accounts.ofPersons(app.id, [metaUserId]);
    const personHash = tombstoneOf(app, metaUserId);
    await removeAccounts(tx, accounts, "data_deletion", personHash);
    const formerUserIds = await tx.store.deletions.takeFormerUsers(personHash);
    for (const userId of [...accounts.map((account) => account.userId), ...formerUserIds])
      await eraseDeviceIds(tx.store, userId);
    await tx.store.deletions.addReceipt(code, tx.clock());
  });
  return code;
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
