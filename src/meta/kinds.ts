import type { MetaApp, PlatformName } from "../config/values.js";
import { MetaError } from "../meta-error.js";
import { entriesOf } from "./asset-kinds.js";
import { facebook } from "./facebook/client.js";
import { systemUser } from "./facebook/system-user.js";
import { facebookUser } from "./facebook/user.js";
import { instagram, instagramAccount } from "./instagram/instagram.js";
import type { Features, Platform, TokenKind } from "./kind.js";
import { threads, threadsAccount } from "./threads/threads.js";
import type { AccountKind } from "./tokens.js";

export const PLATFORMS: Record<PlatformName, Platform> = { facebook, instagram, threads };

const KINDS: Record<AccountKind, TokenKind> = {
  FACEBOOK_USER: facebookUser,
  SYSTEM_USER: systemUser,
  INSTAGRAM: instagramAccount,
  THREADS: threadsAccount,
};

/** What an operation that names no account considers: the first of these that the user has. */
export const DEFAULT_KINDS: AccountKind[] = ["FACEBOOK_USER", "SYSTEM_USER"];

const LACKS: Record<keyof Features, ConstructorParameters<typeof MetaError>> = {
  pages: ["WRONG_TOKEN_TYPE", "has no Pages."],
  assets: ["WRONG_TOKEN_TYPE", "reaches no asset but itself."],
  devices: ["WRONG_TOKEN_TYPE", "cannot make client codes. Only a Facebook user token can."],
  deauthorize: [
    "WRONG_TOKEN_TYPE",
    "cannot be de-authorised by a server. Disconnect without deauthorize, and have the person remove the app in their own settings.",
  ],
  renewal: [
    "WRONG_TOKEN_TYPE",
    "cannot be renewed by a server. The person must log in again.",
    { action: "LOG_IN_AGAIN" },
  ],
  revoke: ["WRONG_TOKEN_TYPE", "cannot be revoked by a server. Leave revokePrevious out."],
};

export function platformOf({ platform }: MetaApp): Platform {
  return PLATFORMS[platform];
}

/** The platform whose tokens begin like this one, if any does. */
export function platformOfToken(token: string): Platform | undefined {
  return Object.values(PLATFORMS).find(({ tokenPrefix }) => token.search(tokenPrefix) === 0);
}

export function kindOf({ kind }: { kind: AccountKind }): TokenKind {
  return KINDS[kind];
}

/** The platform whose hosts take an account's tokens. */
export function platformNameOf(kind: AccountKind): PlatformName {
  return entriesOf(PLATFORMS).find(([, { loginKind }]) => loginKind === kind)?.[0] ?? "facebook";
}

export function hasPages(app: MetaApp): boolean {
  return KINDS[platformOf(app).loginKind].pages !== undefined;
}

/** How an account does something. It throws the error for its caller if the kind cannot. */
export function featureOf<Name extends keyof Features>(
  account: { kind: AccountKind },
  name: Name,
): Features[Name] {
  const features: Partial<Features> = kindOf(account);
  const feature = features[name];
  if (feature) return feature;
  const [code, lack, details] = LACKS[name];
  throw new MetaError(code, `This account holds ${kindOf(account).label}, which ${lack}`, details);
}
