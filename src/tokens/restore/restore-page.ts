import { attempt, MetaError } from "../../meta-error.js";
import { isPassing } from "../../meta/failures.js";
import type { GraphClient } from "../../meta/graph-client.js";
import { pageReply } from "../../meta/replies.js";
import type { Account } from "../../store/entities/account.js";
import type { Grant } from "../../store/pages/grants.js";
import type { Dependencies } from "../dependencies.js";
import { invalidInput } from "../input.js";
import { lastsAsLong, storePageToken } from "../login/store-page-token.js";
import { takeChoice } from "./restore-choice.js";
import type { ExportedAccount } from "./restore-login.js";

export interface ExportedPage extends Pick<
  Grant,
  "pageId" | "instagramAccountId" | "tasks" | "withheldScopes"
> {
  accessToken: string;
}

export interface RestoredPage {
  /** Absent only in a dry run. */
  account: Account | undefined;
  kept: boolean;
}

/** Stores an exported Page token once Meta has shown that it works. `account` is its owner, if that is stored. */
export async function restorePage(
  deps: Dependencies,
  owner: ExportedAccount,
  { pageId, accessToken, instagramAccountId, tasks, withheldScopes }: ExportedPage,
  { account, dryRun }: { account: Account | undefined; dryRun: boolean },
): Promise<RestoredPage> {
  const { userId, appId, metaUserId, kind, name, configId, choice } = owner;
  const meta = deps.graph.client({ appId, userId });
  const [stored] = account ? await deps.store.grants.ofPages(account.id, [pageId]) : [];
  const version = await deps.store.nextVersion();
  const proven = await meta.adopt(accessToken);
  // Under any other account, the Page would escape the choice that it was exported with.
  const isOwners = [metaUserId, account?.otherMetaUserId].includes(proven.metaUserId);
  if (!("page" in proven) || proven.page.id !== pageId || !isOwners)
    throw invalidInput("Meta says that this is not the account's token for this Page.");
  if (stored && lastsAsLong(deps.clock(), stored, proven.expiresAt)) return { account, kept: true };
  if (dryRun) return { account, kept: false };

  const linked = instagramAccountId ? await linkedInstagramAccount(meta, accessToken) : undefined;
  const page = { ...proven.page, instagramAccountId: linked };
  return storePageToken(deps, userId, { ...proven, metaUserId, page }, version, {
    onlyIfLonger: true,
    known: { account: { kind, name, configId }, tasks, withheldScopes },
    choose: (tx, locked) => takeChoice(tx, locked, choice),
  });
}

/** The Page's own token can tell this, so it also works where the account's token has expired. */
async function linkedInstagramAccount(
  meta: GraphClient,
  token: string,
): Promise<string | undefined> {
  const fields = "id,instagram_business_account";
  const reply = await attempt(meta.read("/me", token, { fields }, pageReply));
  if (!(reply instanceof MetaError)) return reply.instagram_business_account?.id;
  if (isPassing(reply)) throw reply;
  return undefined;
}
