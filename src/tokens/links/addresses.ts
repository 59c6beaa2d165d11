import { randomBytes } from "node:crypto";
import { redirectUriSetting } from "../../config/meta-apps.js";
import { isLoopback, type MetaApp } from "../../config/values.js";
import { MetaError } from "../../meta-error.js";
import type { Link } from "../../store/entities/link.js";
import { invalidInput } from "../input.js";

const MAX_RETURN_URL = 2000;

export const newLinkSecret = (): string => `tkr_${randomBytes(32).toString("base64url")}`;

/** The secret at the start of some text, without what a mail program has added, such as a full stop. */
export const readLinkSecret = (text: string): string | undefined =>
  /^tkr_[\w-]{43}(?![\w-])/.exec(text)?.[0];

export const linkUrl = (publicUrl: string, kind: Link["kind"], secret: string): string =>
  `${publicUrl}/${kind}/${secret}`;

/** Where Meta's dialog sends the browser back to, from either kind of link. */
export const linkCallback = (publicUrl: string): string => `${publicUrl}/reconnect/callback`;

/** The callback's address. It throws unless the app has that among its redirect URIs. */
export function requireCallback(app: MetaApp, publicUrl: string): string {
  const callback = linkCallback(publicUrl);
  if (app.redirectUris.includes(callback)) return callback;
  throw new MetaError(
    "APP_MISCONFIGURED",
    `Links need the redirect URI ${callback} for Meta app ${app.id}. The gateway's operator must add it at the end of ${redirectUriSetting(app)}, and in Meta's App Dashboard. It begins with PUBLIC_URL.`,
  );
}

export function checkReturnUrl(text: string | undefined): string | null {
  if (text === undefined) return null;
  const url = URL.parse(text);
  const isSafe =
    url?.protocol === "https:" || (url?.protocol === "http:" && isLoopback(url.hostname));
  if (isSafe && !url.username && !url.password && url.href.length <= MAX_RETURN_URL)
    return url.href;
  throw invalidInput(
    `returnUrl must be an https or a loopback address of at most ${MAX_RETURN_URL} characters, without a user name.`,
  );
}
