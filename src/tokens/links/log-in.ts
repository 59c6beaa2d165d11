import { MetaError } from "../../meta-error.js";
import { digest } from "../../sealing/digest.js";
import type { Link } from "../../store/entities/link.js";
import { holdChoice } from "../assets/choose-assets.js";
import { auditAlone } from "../audit.js";
import { type Dependencies, inTransaction, type Transaction } from "../dependencies.js";
import { removeOwnAccount } from "../leave/disconnect-account.js";
import { chooseAuthType } from "../login/begin-login.js";
import { type StoredLogin, storeLogin } from "../login/store-login.js";
import { loginVersionOf } from "../status.js";
import { requireCallback } from "./addresses.js";
import { countStep, endOfLink, isLater, LinkRefusal, type Visit } from "./visit.js";

/** The query parameters with which Meta's dialog sent the browser back. */
export interface DialogReturn {
  state: string;
  code?: string;
  error?: string;
}

/** The address of Meta's dialog. A permission may have been declined at any earlier login to the app, so it is offered again. */
export function dialogOf(
  deps: Dependencies,
  { link: { scopes, configId }, app, account }: Visit,
  { publicUrl, state }: { publicUrl: string; state: string },
): string {
  return deps.graph.client({ appId: app.id }).dialogUrl({
    redirectUri: requireCallback(app, publicUrl),
    state,
    scopes,
    configId: configId ?? undefined,
    authType: chooseAuthType(deps, account ? [account] : [], scopes) ?? "rerequest",
  });
}

/** Acts on a return from the dialog, unless that has been done, and notes how it ended. */
export async function finishLogin(
  deps: Dependencies,
  visit: Visit,
  back: DialogReturn,
  publicUrl: string,
): Promise<void> {
  const { link, userId, account, visitorHash = "" } = visit;
  const key = { linkId: link.id, hash: digest(`${back.state} ${back.code ?? ""}`) };
  const version = await inTransaction(deps, key, async (tx) => {
    await tx.store.links.lock(link.id);
    if (await tx.store.links.hasAttempt(key)) return undefined;
    if (!(await countStep(tx, link, back.code === undefined ? "ended" : "tried")))
      throw new LinkRefusal("TOO_MANY_ATTEMPTS");
    const drawn = String(await tx.store.nextVersion());
    await tx.store.links.addAttempt({ ...key, version: drawn, visitorHash, begunAt: tx.clock() });
    return drawn;
  });
  if (version === undefined) return;

  try {
    if (back.error === "access_denied")
      throw new MetaError("LOGIN_CANCELLED", "The person cancelled the login.");
    if (back.code === undefined) throw new LinkRefusal("DIALOG_FAILED");
    await logIn(deps, visit, { code: back.code, version, publicUrl });
  } catch (error) {
    // After any other fault the token may yet be stored, so the outcome stays unknown.
    if (!(error instanceof LinkRefusal || error instanceof MetaError)) throw error;
    await deps.store.links.failAttempt(key, error.code);
    await auditAlone(deps, [
      { action: link.kind, outcome: error.code, userId, accountId: account?.id },
    ]);
  }
}

async function logIn(
  deps: Dependencies,
  visit: Visit,
  { code, version, publicUrl }: { code: string; version: string; publicUrl: string },
): Promise<void> {
  const { link, userId, app, account } = visit;
  const meta = deps.graph.client(account ?? { appId: app.id, userId });
  const { obtained } = await meta.redeemLoginCode(code, requireCallback(app, publicUrl));
  const isOther =
    account && (obtained.metaUserId !== account.metaUserId || obtained.kind !== account.kind);
  if (isOther && !mayChangeAccount(link, visit)) throw new LinkRefusal("WRONG_PERSON");

  let replaced: Link | undefined;
  await storeLogin(deps, userId, obtained, BigInt(version), {
    handsOver: false,
    configId: link.configId,
    async beforeCommit(tx, stored) {
      replaced = (await claimLink(tx, visit, stored, version)) ?? replaced;
    },
  });
  if (replaced) await removeIfUnused(deps, replaced);
}

/** Whoever finds that they took the wrong account at Meta may take another, until they have chosen. */
function mayChangeAccount(link: Link, { visitorHash }: Visit): boolean {
  return link.kind === "connect" && link.visitorHash === visitorHash && link.chosenVersion === null;
}

/**
 * Ties the link to the account and the browser. It may have ended, or been claimed, while Meta was being
 * asked. Returns the link as it was, if it had another account.
 */
async function claimLink(
  tx: Transaction,
  visit: Visit,
  { account, previous }: StoredLogin,
  version: string,
): Promise<Link | undefined> {
  const link = await tx.store.links.lock(visit.link.id);
  if (!link) throw new LinkRefusal("LINK_UNKNOWN");
  if (link.loginVersion === version) return undefined;
  const end = endOfLink(link, tx.clock());
  if (end) throw new LinkRefusal(end);

  const isSame = link.accountId === account.id;
  const isLatest = isLater(version, link.loginVersion);
  if (link.accountId && !isSame && !(isLatest && mayChangeAccount(link, visit)))
    throw new LinkRefusal("WRONG_PERSON");
  if (!isLatest) return undefined;

  if (link.kind === "connect") await holdChoice(tx, account);
  await tx.store.links.update(link.id, {
    accountId: account.id,
    visitorHash: visit.visitorHash,
    loginVersion: version,
    madeAccount: previous
      ? isSame && link.madeAccount && loginVersionOf(previous) === link.loginVersion
      : true,
  });
  return link.accountId && !isSame ? link : undefined;
}

/** So that one link leaves one account behind. `link` is as it was before it changed its account. */
async function removeIfUnused(deps: Dependencies, link: Link): Promise<void> {
  const [left] =
    link.accountId && link.madeAccount ? await deps.store.accounts.withIds([link.accountId]) : [];
  if (!left) return;
  await inTransaction(deps, left, async (tx) => {
    const { accounts, accesses, links, users } = tx.store;
    await accounts.lockPerson(left);
    await users.lock(left.userId);
    const locked = await accounts.lock({ id: left.id });
    if (!locked || loginVersionOf(locked) !== link.loginVersion) return;
    if ((await accesses.alike([left.id], tx.clock())).length > 0) return;
    if (!(await links.existFor(left.id))) await removeOwnAccount(tx, deps.graph.apps, locked);
  });
}
