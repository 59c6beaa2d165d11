import { Fragment, type ReactNode } from "react";
import type { NamedAccount, NamedAsset, SomeAssets } from "../api/fragments";
import { ASSET_KIND_WORDS } from "../words/assets";
import { formatNumber } from "../words/format";

/** A name of spaces, marks and characters without width would make a link that cannot be pressed. */
function isVisible(name: string | null): name is string {
  return /[^\s\p{Default_Ignorable_Code_Point}\p{Cc}\p{Cf}\p{M}\u2800]/u.test(name ?? "");
}

export function nameOfAccount({ name, username, userId }: NamedAccount): string {
  if (isVisible(name)) return name;
  return isVisible(username) ? `@${username}` : `Unnamed account of ${userId}`;
}

export function nameOfAsset({ id, kind, name }: NamedAsset): string {
  if (!isVisible(name)) return `${ASSET_KIND_WORDS[kind].label} ${id}`;
  return kind === "INSTAGRAM_ACCOUNT" || kind === "THREADS_PROFILE" ? `@${name}` : name;
}

// Strangers write these names, so each is isolated from the direction of the text around it.

export function AccountLink({ account }: { account: NamedAccount }): ReactNode {
  return (
    <a className="name" href={`#/accounts/${account.id}`}>
      <bdi>{nameOfAccount(account)}</bdi>
    </a>
  );
}

/** Names are not unique, so the user goes with each. */
export function AccountOfUser({
  account,
  detail,
}: {
  account: NamedAccount;
  detail?: string;
}): ReactNode {
  return (
    <div>
      <AccountLink account={account} />
      <span className="soft line">
        User <bdi>{account.userId}</bdi>
        {detail && ` · ${detail}`}
      </span>
    </div>
  );
}

export function AssetLink({ asset }: { asset: NamedAsset }): ReactNode {
  return (
    <a className="name" href={`#/assets/${asset.id}`}>
      <bdi>{nameOfAsset(asset)}</bdi>
    </a>
  );
}

/** Such as "One, Two and 30 more". */
export function AssetLinks({ count, assets }: SomeAssets): ReactNode {
  return (
    <>
      {assets.map((asset, index) => (
        <Fragment key={asset.id}>
          {index > 0 && (index === count - 1 ? " and " : ", ")}
          <AssetLink asset={asset} />
        </Fragment>
      ))}
      {count > assets.length && ` and ${formatNumber(count - assets.length)} more`}
    </>
  );
}
