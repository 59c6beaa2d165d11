import { HOUR, later } from "../../clock.js";
import { ExpectedFailure, MetaError } from "../../meta-error.js";
import { platformOf } from "../../meta/kinds.js";
import type { Account } from "../../store/entities/account.js";
import type { ReconnectLink } from "../../store/entities/reconnect-link.js";
import { auditAlone, ownerOf } from "../audit.js";
import type { Dependencies, Transaction } from "../dependencies.js";
import { chooseAuthType } from "./begin-login.js";
import { declinedOf } from "./complete-login.js";
import { readLinkSecret, requireCallback } from "./create-reconnect-link.js";
import { storeLogin } from "./store-login.js";

/** Anyone who has a link can make its codes up, and each costs a call to Meta. */
const ATTEMPTS_IN_AN_HOUR = 20;

/** A link does not lead to a whole login, for a reason that no `MetaError` names. */
export class LinkRefusal extends ExpectedFailure {
  override readonly name = "LinkRefusal";

  constructor(
    readonly code:
      | "LINK_UNKNOWN"
      | "LINK_EXPIRED"
      | "LINK_USED"
      | "DIALOG_FAILED"
      | "OTHER_BROWSER"
      | "TOO_BUSY"
      | "TOO_MANY_ATTEMPTS"
      | "WRONG_PERSON",
  ) {
    super(code);
  }
}

/** A link that can still be used, and its account. */
export interface OpenLink {
  secret: string;
  link: ReconnectLink;
  account: Account;
  /** Facebook, Instagram or Threads. */
  platform: string;
}

/** Finds the link, and changes nothing. It throws if the link has ended. */
export async function openLink(deps: Dependencies, given: string): Promise<OpenLink> {
  const { reads, graph, clock } = deps;
  const secret = readLinkSecret(given);
  if (secret === undefined) throw new LinkRefusal("LINK_UNKNOWN");
  const link = requireOpen(await reads.reconnectLinks.find(secret), clock());
  const [account] = await reads.accounts.withIds([link.accountId]);
  if (!account) throw new LinkRefusal("LINK_UNKNOWN");
  return { secret, link, account, platform: platformOf(graph.app(account.appId)).label };
}

/** The address of Meta's dialog, which asks for what the account had. */
export function dialogOf(
  deps: Dependencies,
  { link: { scopes, configId }, account }: OpenLink,
  { publicUrl, state }: { publicUrl: string; state: string },
): string {
  const meta = deps.graph.client({ appId: account.appId });
  return meta.dialogUrl({
    redirectUri: requireCallback(meta.app, publicUrl),
    state,
    scopes,
    configId: configId ?? undefined,
    authType: chooseAuthType(deps, [account], scopes),
  });
}

/** Trades the dialog's code, and stores the token if it is the account's own. A failure is audited. */
export async function reconnect(
  base: Dependencies,
  open: OpenLink,
  { publicUrl, code, error: dialogError }: { publicUrl: string; code?: string; error?: string },
): Promise<void> {
  const { link, account } = open;
  const deps: Dependencies = {
    ...base,
    origin: { ...base.origin, actor: { kind: "link", id: link.id } },
  };
  const now = deps.clock();
  // Returns without a code are counted apart, and only to bound their audit records.
  const key = `link ${link.id} ${code === undefined ? "ended" : "tried"}`;
  const { calls } = await deps.store.callCounts.add(key, now, later(now, HOUR));
  if (calls > ATTEMPTS_IN_AN_HOUR) throw new LinkRefusal("TOO_MANY_ATTEMPTS");
  try {
    if (dialogError === "access_denied")
      throw new MetaError("LOGIN_CANCELLED", "The person cancelled the login.");
    if (code === undefined) throw new LinkRefusal("DIALOG_FAILED");
    await logIn(deps, open, code, publicUrl);
  } catch (error) {
    // A browser that sends the callback twice has the code refused the second time.
    if (error instanceof MetaError)
      requireOpen(await deps.store.reconnectLinks.find(open.secret), now);
    if (error instanceof LinkRefusal || error instanceof MetaError)
      await auditAlone(deps, [{ action: "reconnect", outcome: error.code, ...ownerOf(account) }]);
    throw error;
  }
}

async function logIn(
  deps: Dependencies,
  { secret, link, account }: OpenLink,
  code: string,
  publicUrl: string,
): Promise<void> {
  const version = await deps.store.nextVersion();
  const meta = deps.graph.client(account);
  const { obtained } = await meta.redeemLoginCode(code, requireCallback(meta.app, publicUrl));
  if (obtained.metaUserId !== account.metaUserId || obtained.kind !== account.kind)
    throw new LinkRefusal("WRONG_PERSON");

  const missingScopes = declinedOf(link.scopes, obtained);
  // The link may have been used, or its account deleted, while Meta was being asked.
  async function spendLink({ store, clock }: Transaction): Promise<void> {
    requireOpen(await store.reconnectLinks.find(secret), clock());
    if (missingScopes.length === 0) await store.reconnectLinks.markUsed(link, clock());
  }
  await storeLogin(deps, account.userId, obtained, version, {
    handsOver: false,
    configId: link.configId,
    beforeStoring: spendLink,
  });
  if (missingScopes.length > 0)
    throw new MetaError("PERMISSION_MISSING", "The person declined a permission.", {
      missingScopes,
    });
}

function requireOpen(link: ReconnectLink | null, now: Date): ReconnectLink {
  if (!link) throw new LinkRefusal("LINK_UNKNOWN");
  if (link.usedAt) throw new LinkRefusal("LINK_USED");
  if (link.expiresAt <= now) throw new LinkRefusal("LINK_EXPIRED");
  return link;
}
