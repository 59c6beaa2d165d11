import { isOwners } from "../../tokens/links/visit.js";
import { html } from "../html.js";
import { paragraphs, type PlainPage } from "../plain-page.js";
import type { Scene } from "./scene.js";

type Explanation = [status: number, title: string, advice: string];

/** For a link that cannot be opened, and for a step that could not be taken. Without a code, the fault is the gateway's own. */
export function refusalPage(code?: string): PlainPage {
  const [status, title, advice] = explainRefusal(code);
  return { status, title, content: paragraphs(advice) };
}

/** For a login that is known to have stored nothing. */
export function failedLoginPage(scene: Scene, code: string): PlainPage {
  const [status, title, advice] = explainLogin(scene, code);
  const hasEarlier = isOwners(scene.visit);
  return {
    status,
    title,
    content: [
      paragraphs(
        `${advice} ${hasEarlier ? "Your earlier login is still saved." : "Nothing was saved."}`,
      ),
      scene.loginButton("Try again"),
      hasEarlier &&
        scene.link.kind === "connect" &&
        html`<a class="button quiet" href="${scene.urls.picker}">Go on with your earlier login</a>`,
      scene.wayBack(code === "LOGIN_CANCELLED" ? "cancelled" : "failed"),
    ],
  };
}

export function unfinishedPage(scene: Scene, isOverdue: boolean): PlainPage {
  if (!isOverdue) {
    return {
      status: 200,
      title: "Finishing your login",
      content: paragraphs("This takes a moment. The page reloads by itself."),
      reloadsItself: true,
    };
  }
  return {
    status: 200,
    title: "It is not known whether your login was saved",
    content: [
      paragraphs("It was interrupted on our side. Logging in again does no harm."),
      scene.loginButton("Try again"),
    ],
  };
}

/** For a picker that has no list to show. */
export function unlistedPage(scene: Scene, isPassing: boolean): PlainPage {
  const { platform, urls } = scene;
  return {
    status: isPassing ? 503 : 409,
    title: isPassing
      ? `${platform} is not available just now`
      : `${platform} did not give the list`,
    content: [
      paragraphs(
        isPassing
          ? "Your login is saved, but the list to choose from could not be fetched. Try again in a few minutes."
          : `${platform} does not accept your login for this, or no longer does. Check at ${platform} that the account is not locked, and log in again.`,
      ),
      isPassing
        ? html`<a class="button" href="${urls.picker}">Try again</a>`
        : scene.loginButton("Log in again"),
    ],
  };
}

function explainRefusal(code: string | undefined): Explanation {
  switch (code) {
    case "LINK_UNKNOWN":
      return [
        404,
        "This link is not valid",
        "Check that you have the whole link. If you do, it ended long ago: ask whoever sent it for a new one.",
      ];
    case "LINK_EXPIRED":
      return [
        410,
        "This link has expired",
        "If you still need it, ask whoever sent it for a new one.",
      ];
    case "LINK_REVOKED":
      return [
        410,
        "This link was withdrawn",
        "Whoever sent it has ended it. If you still need it, ask them for a new one.",
      ];
    case "LINK_USED":
      return [
        410,
        "This link has already been used",
        "An account was connected with it. If that was not you, or you have been asked to log in again since then, tell whoever sent it.",
      ];
    case "ACCOUNT_DELETED":
    case "NOT_CONNECTED":
      return [
        410,
        "This account is no longer connected",
        "The account that this link was for has been removed, so the link cannot bring it back. To use the service again, ask whoever sent the link how to connect afresh.",
      ];
    case "OTHER_BROWSER":
      return [
        400,
        "This login could not be finished here",
        "It began over 30 minutes ago, or in another browser, or this browser blocks cookies. Open the link that you were sent again, and stay in one browser. The link shows how things stand.",
      ];
    case "TOO_MANY_ATTEMPTS":
      return [
        429,
        "This link has been tried too often",
        "Open the link that you were sent again in an hour.",
      ];
    case "INVALID_INPUT":
      return [
        400,
        "That could not be read",
        "Go back and try again. At most 10,000 things can be connected at once.",
      ];
    case "APP_MISCONFIGURED":
    case "REDIRECT_URI_MISMATCH":
      return [
        503,
        "This service is not set up for the login",
        "That is not your fault. Tell whoever sent you the link. It will work once they have mended this.",
      ];
    default:
      return [
        503,
        "This service is not available just now",
        "It is not known whether your last step went through. Open the link that you were sent again in a few minutes. It shows how things stand.",
      ];
  }
}

function explainLogin({ link, platform, visit }: Scene, code: string): Explanation {
  if (code === "WRONG_PERSON" && visit.account?.kind === "SYSTEM_USER") {
    return [
      403,
      "That is a different business login",
      `It is for another business, or ${platform} has made a new login for yours, which this link cannot take. If you chose the right business, ask whoever sent the link for a new connect link.`,
    ];
  }
  switch (code) {
    case "WRONG_PERSON":
      return [
        403,
        "That is a different account",
        link.kind === "connect"
          ? `This link is already in use for another ${platform} account. Switch to that one and try again, or ask whoever sent the link for a new one.`
          : `This link is for another ${platform} account than the one that you logged in with. Switch to the account that was connected before and try again, or pass the link on to its owner.`,
      ];
    case "LOGIN_CANCELLED":
      return [200, "You cancelled the login", "The link still works."];
    case "ACCOUNT_CHECKPOINT":
      return [
        409,
        `${platform} has locked this account`,
        `Log in at ${platform} and follow its steps. Then try again.`,
      ];
    case "META_UNAVAILABLE":
    case "RATE_LIMITED":
      return [
        503,
        `${platform} is not available just now`,
        "The link still works. Try again in a few minutes.",
      ];
    case "LIMIT_REACHED":
      return [
        409,
        "There is no room for another account",
        "Tell whoever sent you the link. It will work once they have removed one.",
      ];
    case "APP_MISCONFIGURED":
    case "REDIRECT_URI_MISMATCH":
      return explainRefusal(code);
    default:
      return [
        400,
        "The login did not go through",
        `${platform} did not accept it. Try again. If this keeps happening, tell whoever sent you the link.`,
      ];
  }
}
