import type { MetaApp } from "../../config/values.js";
import { attempt, MetaError } from "../../meta-error.js";
import { OBJECT_NOT_VISIBLE } from "../../meta/classify.js";
import { misconfigured, refusedDuringHold } from "../../meta/failures.js";
import type { Features, DepartingAccount } from "../../meta/kind.js";
import { featureOf } from "../../meta/kinds.js";
import type { Account } from "../../store/entities/account.js";
import { type Dependencies, inTransaction, type Transaction } from "../dependencies.js";
import { type AccountChoice, findAccount } from "../find-account.js";
import { hasOwnToken, mayStillWork } from "../status.js";
import { askMeta, requireAnswers } from "../watch/ask-meta.js";
import { verifyTokens } from "../watch/verify-tokens.js";
import { removeAccounts } from "./remove-accounts.js";
import { tombstonesOf } from "./tombstones.js";

const APP_NOT_INSTALLED = 458;

export interface DisconnectRequest extends AccountChoice {
  /** Also removes the app at Meta, which kills every token of the person, on every device. */
  deauthorize: boolean;
}

/** Deletes an account and returns its id. If Meta is to be told and cannot be, nothing is deleted. */
export async function disconnectAccount(
  deps: Dependencies,
  request: DisconnectRequest,
): Promise<string> {
  const account = await findAccount(deps.store, request);
  if (request.deauthorize) {
    const deauthorize = featureOf(account, "deauthorize");
    await requireStanding(deps, account);
    await removeAppAtMeta(deps, account, deauthorize);
  }

  await inTransaction(deps, account, async (tx) => {
    const othersIds = await removeOwnAccount(tx, deps.graph.apps, account);
    if (request.deauthorize)
      await tx.store.jobs.forAccounts("verify_account", othersIds, { isUrgent: true });
  });
  return account.id;
}

/** Deletes one user's account, and returns the ids of the accounts that other users have for its person. */
export async function removeOwnAccount(
  tx: Transaction,
  apps: readonly MetaApp[],
  account: Account,
): Promise<string[]> {
  // An app that has left the settings has no logins in flight, so any tombstone will do for it.
  const app = apps.find(({ id }) => id === account.appId);
  const tombstone = app ? tombstonesOf(app, account.metaUserId, account.userId)[0] : account.id;

  await tx.store.accounts.lockPerson(account);
  const ofPerson = await tx.store.accounts.ofPersons(account.appId, [account.metaUserId]);
  const own = ofPerson.filter(({ id }) => id === account.id);
  await removeAccounts(tx, own, "disconnected", tombstone);
  if (app && (await tx.store.auditLog.mayNameDevices(account.userId))) {
    const { userId, metaUserId, otherMetaUserId } = account;
    for (const id of [metaUserId, otherMetaUserId].filter((each) => each !== null))
      await tx.store.deletions.rememberUser({
        personHash: tombstonesOf(app, id)[0],
        userId,
        leftAt: tx.clock(),
      });
  }
  return ofPerson.map(({ id }) => id).filter((id) => id !== account.id);
}

/** Someone whom a password change has locked out must not end the tokens of whoever came after. */
async function requireStanding(deps: Dependencies, given: Account): Promise<void> {
  const { id, userId, appId, metaUserId } = given;
  if (!hasOwnToken(given)) {
    throw new MetaError(
      "WRONG_TOKEN_TYPE",
      "This account holds only Page tokens, which give no right to remove the app for their person. Disconnect without deauthorize.",
    );
  }
  const ofPerson = await deps.store.accounts.ofPersons(appId, [metaUserId]);
  if (!ofPerson.some((other) => other.id !== id && other.state !== "REVOKED")) return;

  const { account, failure, isHeld } = await verifyTokens(deps, { userId, accountId: id });
  if (failure) throw failure;
  if (isHeld) throw refusedDuringHold({});
  const grants = await deps.store.grants.ofAccount(id);
  if ([account, ...grants].some(({ state }) => state === "LIVE")) return;
  throw new MetaError(
    "TOKEN_REVOKED",
    "This account has no working token, and another user has connected the same person. Log in again first, or disconnect without deauthorize.",
  );
}

async function removeAppAtMeta(
  deps: Dependencies,
  account: Account,
  deauthorize: Features["deauthorize"],
): Promise<void> {
  const { graph, store } = deps;
  const meta = graph.client(account);
  const openTokens: DepartingAccount["openTokens"] = async () => ({
    current: store.accounts.openToken(account),
    previous: (await store.previousTokens.ofAccount(account.id)).map((each) =>
      store.previousTokens.openToken(account, each),
    ),
  });
  const outcome = await attempt(deauthorize(meta, { metaUserId: account.metaUserId, openTokens }));
  if (!(outcome instanceof MetaError) || outcome.details.graphSubcode === APP_NOT_INSTALLED) return;
  if (outcome.details.graphSubcode !== OBJECT_NOT_VISIBLE) throw outcome;

  // An app cannot see a person who has removed it. The error has other causes, so the token must agree.
  const finding = requireAnswers(await askMeta(deps, meta, [account], {}), deps.clock())[0]
    ?.finding;
  if (finding && !mayStillWork(finding.state)) return;
  throw misconfigured(
    "Meta does not let the app remove itself for this person",
    "check the app's standing in Meta's App Dashboard",
    outcome.details,
  );
}
