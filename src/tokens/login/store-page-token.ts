import { MetaError } from "../../meta-error.js";
import { platformOf } from "../../meta/kinds.js";
import type { LonePageToken } from "../../meta/tokens.js";
import type { Account } from "../../store/entities/account.js";
import type { Grant } from "../../store/pages/grants.js";
import type { PageNews } from "../../store/pages/pages.js";
import { forgetTargets, recordPermissions } from "../assets/record-permissions.js";
import { audit, ownerOf } from "../audit.js";
import { type Dependencies, inTransaction, type Transaction } from "../dependencies.js";
import { announce } from "../events.js";
import { outlasts } from "../expiry.js";
import { invalidInput } from "../input.js";
import { hasOwnToken, isDeauthorized, stateAt } from "../status.js";
import { isRemovedSince, lockForLogin } from "./lock-for-login.js";
import type { LoginOptions } from "./store-login.js";

export interface StoredPageToken {
  account: Account;
  grant: Grant | undefined;
  /** True if the stored grant stayed, and nothing changed. */
  kept: boolean;
}

export interface PageTokenOptions extends Pick<LoginOptions, "onlyIfLonger"> {
  /** What an export says, and a Page token does not show. It is used only for a new account or grant. */
  known?: Pick<Grant, "tasks" | "withheldScopes"> & {
    account: Pick<Account, "kind" | "name" | "configId">;
  };
  /** Stores the account's choice, before the Page is held against it. */
  choose?: (tx: Transaction, locked: Account) => Promise<Account>;
}

/** Whether a grant works, and lasts as long as a token with this expiry. */
export function lastsAsLong(now: Date, grant: Grant, offeredExpiry: Date | null): boolean {
  return stateAt(now, grant) === "LIVE" && !outlasts(offeredExpiry, grant.expiresAt);
}

/** Stores a Page token under its person's account, which is made without a token of its own if need be. */
export function storePageToken(
  deps: Dependencies,
  userId: string,
  { appId, metaUserId, page, token, expiresAt, scopes }: LonePageToken & { page: PageNews },
  version: bigint,
  { onlyIfLonger, known, choose }: PageTokenOptions = {},
): Promise<StoredPageToken> {
  const incoming = { app: deps.graph.app(appId), userId, metaUserId, version };
  return inTransaction(deps, incoming, async (tx) => {
    const { accounts, assets, grants, pages } = tx.store;
    const now = tx.clock();
    const existing = await lockForLogin(tx, incoming);
    if ((existing && isDeauthorized(existing)) || (await isRemovedSince(tx, incoming))) {
      throw new MetaError(
        "TOKEN_REVOKED",
        "The person whom this Page token came from has removed the app. They must log in again.",
      );
    }
    const kind = platformOf(incoming.app).loginKind;
    let account =
      existing ??
      (await accounts.addWithoutToken({ userId, appId, metaUserId, kind, ...known?.account }, now));

    if (choose) account = await choose(tx, account);
    if ((await assets.choiceOf(account.id))?.has(page.id) === false)
      throw invalidInput(
        "The account has not chosen this token's Page. Add it with chooseAssets first.",
      );

    const [stored] = await grants.ofPages(account.id, [page.id]);
    const wasLive = stored !== undefined && stateAt(now, stored) === "LIVE";
    if (stored) {
      const isBetter = onlyIfLonger
        ? lastsAsLong(now, stored, expiresAt)
        : wasLive && outlasts(stored.expiresAt, expiresAt);
      if (isBetter || BigInt(stored.version) > version)
        return { account, grant: stored, kept: true };
    }

    if (scopes && !hasOwnToken(account)) {
      const formerScopes = account.scopes;
      account = await accounts.update(account, { scopes });
      await recordPermissions(tx, account, { formerScopes });
    }
    if (!stored) await forgetTargets(tx, account);
    await pages.save([page]);
    await grants.save(
      account,
      [
        {
          pageId: page.id,
          token,
          tasks: stored ? undefined : known?.tasks,
          expiresAt,
          withheldScopes: (stored ?? known)?.withheldScopes,
        },
      ],
      version,
      now,
    );
    const [grant] = await grants.ofPages(account.id, [page.id]);
    await audit(tx, [{ action: "page.adopted", ...ownerOf(account), pageId: page.id }]);
    if (grant && !wasLive)
      await announce(tx, account, [{ type: "page.granted", pageId: page.id, grant }]);
    return { account, grant, kept: false };
  });
}
