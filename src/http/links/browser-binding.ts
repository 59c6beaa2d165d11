import { randomBytes } from "node:crypto";
import { parseCookie, stringifySetCookie } from "cookie";
import { DAY, MINUTE, SECOND } from "../../clock.js";
import { digest, isSameSecret } from "../../sealing/digest.js";

// A browser that presses a link's button gets two cookies, and pressing it stores nothing.
// The visitor's cookie goes only to the link's own pages, and names the browser there.
// The login's cookie goes only to the callback. It holds the link, the visitor and a random text, and
// Meta gets its hash as the `state`. So only that browser can finish the login, and Meta never sees the link.

const VISITOR = { name: "tokenkeep_visitor", lasts: 30 * DAY };
const LOGIN_LASTS = 30 * MINUTE;

/** Each login has a cookie of its own, so that two tabs do not undo each other. */
const nameOfLogin = (state: string): string => `tokenkeep_${state.slice(0, 16)}`;

export const newVisitor = (): string => randomBytes(32).toString("base64url");

export function visitorOf(cookieHeader = ""): string | undefined {
  return /^[\w-]{43}$/.exec(parseCookie(cookieHeader)[VISITOR.name] ?? "")?.[0];
}

export function visitorCookie(visitor: string, linkUrl: string): string {
  return cookieFor(linkUrl, VISITOR.name, visitor, VISITOR.lasts);
}

/** A new login's `state`, and the Set-Cookie header that ties it to the browser. */
export function bindLogin(
  secret: string,
  visitor: string,
  callbackUrl: string,
): { state: string; cookie: string } {
  const value = `${secret}.${visitor}.${randomBytes(16).toString("base64url")}`;
  const state = digest(value);
  return { state, cookie: cookieFor(callbackUrl, nameOfLogin(state), value, LOGIN_LASTS) };
}

/** The link and the visitor with which this browser began this login, if it did. */
export function loginOf(
  state: string,
  cookieHeader = "",
): { secret: string; visitor: string } | undefined {
  const value = parseCookie(cookieHeader)[nameOfLogin(state)];
  const [secret, visitor] = value && isSameSecret(digest(value), state) ? value.split(".") : [];
  return secret && visitor ? { secret, visitor } : undefined;
}

function cookieFor(url: string, name: string, value: string, lastsMs: number): string {
  const { pathname, protocol } = new URL(url);
  return stringifySetCookie({
    name,
    value,
    path: pathname,
    maxAge: lastsMs / SECOND,
    httpOnly: true,
    secure: protocol === "https:",
    // A strict cookie would come along neither from an email nor on the way back from Meta.
    sameSite: "lax",
  });
}
